//! The JIT, in a build that has it.

use std::sync::Arc;

use breakwhen_ir::{Function, Layout};
pub(super) use breakwhen_jit::{Code, Entry, PlainEntry};

use crate::Options;

pub(super) fn compile(
    functions: &[&Function],
    layout: &Arc<Layout>,
    options: &Options,
) -> Result<Vec<Code>, String> {
    breakwhen_jit::compile(functions, layout, options.tuning).map_err(|error| {
        debug_assert!(matches!(error, breakwhen_jit::Error::Unavailable(_)), "{error}");
        error.to_string()
    })
}

/// The assembly of a function, or why there is none.
pub(crate) fn disassemble(function: &Function, layout: &Arc<Layout>, options: &Options) -> String {
    breakwhen_jit::disassemble(function, layout, options.tuning)
        .unwrap_or_else(|error| error.to_string())
}
