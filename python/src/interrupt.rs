//! Lets Ctrl-C end a run in which no hook is being called.
//!
//! Python only notes a signal, and acts on it when it next runs. Hooks give it that chance.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

use pyo3::Python;

use crate::unicorn::Engine;

const SIGINT: c_int = 2;

type Handler = unsafe extern "C" fn(c_int);

// PyO3's declarations have no room for the default action, which is a null pointer.
unsafe extern "C" {
    fn PyOS_setsig(signal: c_int, handler: Option<Handler>) -> Option<Handler>;
    fn PyOS_getsig(signal: c_int) -> Option<Handler>;
}

#[derive(Clone, Copy)]
struct Listener {
    engine: Engine,
    pythons_handler: Handler,
}

static LISTENER: AtomicPtr<Listener> = AtomicPtr::new(null_mut());

unsafe extern "C" fn on_signal(signal: c_int) {
    // SAFETY: this is the handler only while `stopping` has its listener there.
    let Some(&Listener { engine, pythons_handler }) = (unsafe { LISTENER.load(SeqCst).as_ref() })
    else {
        return;
    };
    // SAFETY: it is the handler that this signal had.
    unsafe { pythons_handler(signal) };
    engine.stop();
}

/// Makes SIGINT stop the engine during `run`. Call it on the main thread, while Python handles that signal.
pub(crate) fn stopping<T>(_: Python<'_>, engine: Engine, run: impl FnOnce() -> T) -> T {
    // SAFETY: it only reads the handler.
    let before = unsafe { PyOS_getsig(SIGINT) };
    // The number 1 stands for ignoring the signal.
    let is_usable = |handler: &Handler| *handler as usize != 1 && LISTENER.load(SeqCst).is_null();
    let Some(pythons_handler) = before.filter(is_usable) else { return run() };
    let mut listener = Listener { engine, pythons_handler };
    LISTENER.store(&raw mut listener, SeqCst);
    // SAFETY: ours does only what a handler may.
    unsafe { PyOS_setsig(SIGINT, Some(on_signal)) };
    let result = run();
    // SAFETY: these put back the earlier handler, or one that a callback has installed since.
    unsafe {
        let current = PyOS_setsig(SIGINT, before);
        if current.is_none_or(|handler| handler as usize != on_signal as Handler as usize) {
            PyOS_setsig(SIGINT, current);
        }
    }
    LISTENER.store(null_mut(), SeqCst);
    result
}
