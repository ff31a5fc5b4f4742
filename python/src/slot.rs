//! The place through which both Python and Unicorn's hooks reach a session.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell, RefMut};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, ThreadId};

use pyo3::exceptions::PyRuntimeError;
use pyo3::{PyResult, Python};

use crate::session::Session;

/// It is never freed, because a block that is running can still call a hook that has been removed.
/// Its session is never borrowed while Python code runs.
#[derive(Default)]
pub(crate) struct Slot {
    session: RefCell<Option<Box<Session>>>,
    runner: Cell<Option<ThreadId>>,
    /// Whether there is one, for hooks, which do not have the GIL.
    has_runner: AtomicBool,
    /// Whether a hook has been called in a run that C code has started.
    has_seen_other_runs: AtomicBool,
    /// Whether the run has a hook on every instruction, and whether another thread has called `emu_stop`.
    has_exact_stops: Cell<bool>,
    is_told_to_stop: AtomicBool,
}

// SAFETY: the `Cell`s are used only under the GIL. `session` is used under the GIL if there is no runner,
// and otherwise only by the runner's thread. A lock would cost more than the rest of an event.
unsafe impl Sync for Slot {}

impl Slot {
    pub(crate) fn new() -> &'static Self {
        Box::leak(Box::default())
    }

    /// Runs the body of a hook. If we have not started the run, any thread may be using the session, so it takes the GIL.
    #[inline(always)]
    pub(crate) fn enter(&self, hook: impl FnOnce()) {
        if self.has_runner.load(Relaxed) { hook() } else { self.enter_other_run(hook) }
    }

    #[cold]
    #[inline(never)]
    fn enter_other_run(&self, hook: impl FnOnce()) {
        self.has_seen_other_runs.store(true, Relaxed);
        with_gil(|_| hook());
    }

    pub(crate) fn has_seen_other_runs(&self) -> bool {
        self.has_seen_other_runs.load(Relaxed)
    }

    /// For a hook that has been [entered](Self::enter).
    #[inline(always)]
    pub(crate) fn in_hook(&self) -> Option<RefMut<'_, Session>> {
        RefMut::filter_map(self.session.try_borrow_mut().ok()?, |session| session.as_deref_mut())
            .ok()
    }

    /// For a call from Python.
    pub(crate) fn session(&self, py: Python<'_>) -> PyResult<RefMut<'_, Session>> {
        let session = if self.is_running_elsewhere(py) { None } else { self.in_hook() };
        session.ok_or_else(|| PyRuntimeError::new_err("the emulator is running in another thread"))
    }

    /// Gives back the session that was there.
    pub(crate) fn replace(&self, py: Python<'_>, session: Option<Session>) -> Option<Box<Session>> {
        if self.is_running_elsewhere(py) {
            None
        } else {
            self.session.replace(session.map(Box::new))
        }
    }

    /// Keeps other threads from the session while this one runs the emulator.
    pub(crate) fn as_runner<T>(&self, _: Python<'_>, run: impl FnOnce() -> T) -> T {
        let outer = self.runner.replace(Some(thread::current().id()));
        self.has_runner.store(true, Relaxed);
        let result = run();
        self.runner.set(outer);
        self.has_runner.store(outer.is_some(), Relaxed);
        self.is_told_to_stop.fetch_and(outer.is_some(), Relaxed);
        result
    }

    pub(crate) fn note_exact_stops(&self, _: Python<'_>, are_exact: bool) {
        self.has_exact_stops.set(are_exact);
    }

    /// Another thread has called `emu_stop`. Returns whether Unicorn has to be told, because no hook may come.
    pub(crate) fn note_stop_from_elsewhere(&self, _: Python<'_>) -> bool {
        self.is_told_to_stop.store(true, Relaxed);
        !self.has_exact_stops.get()
    }

    pub(crate) fn is_told_to_stop(&self) -> bool {
        self.is_told_to_stop.load(Relaxed)
    }

    pub(crate) fn is_running_elsewhere(&self, _: Python<'_>) -> bool {
        self.runner.get().is_some_and(|runner| runner != thread::current().id())
    }
}

/// Takes the GIL in a hook. PyO3 alone might not: it does not see `ctypes` let go of it.
pub(crate) fn with_gil<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    // SAFETY: Python is running, since it has started the emulator.
    let state = unsafe { pyo3::ffi::PyGILState_Ensure() };
    let result = Python::attach(work);
    // SAFETY: this pairs with the call above.
    unsafe { pyo3::ffi::PyGILState_Release(state) };
    result
}
