//! Carries a host's panic across code that must not unwind.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static PANIC: Cell<Option<Box<dyn Any + Send>>> = const { Cell::new(None) };
}

/// The result of `work`, or `None` if it panicked. The panic is then kept for [`resume_panic`].
#[inline]
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(keep).ok()
}

#[cold]
#[inline(never)]
fn keep(payload: Box<dyn Any + Send>) {
    // A thread that is shutting down has nowhere to keep it, and still gets a panic.
    let _ = PANIC.try_with(|slot| slot.set(Some(payload)));
}

/// Continues the panic that this thread caught last.
#[cold]
pub fn resume_panic() -> ! {
    let payload = PANIC.try_with(Cell::take).ok().flatten();
    panic::resume_unwind(payload.unwrap_or_else(|| Box::new("a callback panicked")))
}
