//! For the C API, the fuzzer and the benchmarks of this same version. Anything here may change in
//! any release.
#![allow(unsafe_code)]

use breakwhen_ir::{Length, Start};
#[cfg(feature = "jit")]
pub use breakwhen_jit::{Tuning, codegen_time};

pub use crate::breakpoints::RawGate;
use crate::lang::Goal;
use crate::{Breakpoints, Error, Expression, Machine, Options, Region};

/// Varies how Cranelift compiles.
#[cfg(feature = "jit")]
pub fn tuned(options: Options, tuning: Tuning) -> Options {
    Options { tuning, ..options }
}

/// Compiles a breakpoint's condition by itself. Its history is kept with its variables.
pub fn with_history<S>(
    machine: &Machine<S>,
    source: &str,
    options: &Options,
) -> Result<Expression<S>, Error> {
    Expression::new(machine, source, options, Goal::Breakpoint)
}

/// What an inline filter in another language needs. It holds until the set is next used mutably.
pub fn gate<S>(breakpoints: &mut Breakpoints<S>) -> RawGate {
    breakpoints.raw_gate()
}

/// Finishes an execute event for which the caller has run [`RawGate::screen`] and got this back.
pub fn after_screen<S>(breakpoints: &mut Breakpoints<S>, state: &S, members: u64) -> bool {
    breakpoints.after_screen(state, members)
}

/// `length` bytes at an offset in the state.
///
/// # Safety
/// Every `S` passed to breakwhen must have that many initialised bytes there.
pub unsafe fn inline_region<S>(offset: usize, length: usize) -> Region<S> {
    Region::located(Start::Inline(offset), Length::Fixed(length))
}

/// Bytes that the state points to.
///
/// # Safety
/// Every `S` passed to breakwhen must have a pointer at the first offset and a `usize` at the
/// second, and that many initialised bytes must lie at the pointer.
pub unsafe fn heap_region<S>(pointer_offset: usize, length_offset: usize) -> Region<S> {
    Region::located(Start::Pointer(pointer_offset), Length::Field(length_offset))
}
