//! The place through which both Python and Unicorn's hooks reach a session.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell, RefMut};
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
}

// SAFETY: `runner` is used only under the GIL. `session` is used under the GIL if there is no runner,
// and otherwise only by the runner's thread. A lock would cost more than the rest of an event.
unsafe impl Sync for Slot {}

impl Slot {
    pub(crate) fn new() -> &'static Self {
        Box::leak(Box::default())
    }

    /// For a hook, which is on the runner's thread.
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
        let result = run();
        self.runner.set(outer);
        result
    }

    fn is_running_elsewhere(&self, _: Python<'_>) -> bool {
        self.runner.get().is_some_and(|runner| runner != thread::current().id())
    }
}

/// Takes the GIL in a hook. PyO3 alone would not: it has not seen `ctypes` let go of it.
pub(crate) fn with_gil(work: impl FnOnce(Python<'_>)) {
    // SAFETY: Python is running, since it has started the emulator.
    let state = unsafe { pyo3::ffi::PyGILState_Ensure() };
    Python::attach(work);
    // SAFETY: this pairs with the call above.
    unsafe { pyo3::ffi::PyGILState_Release(state) };
}
