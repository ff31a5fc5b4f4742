//! The JIT, in a build that has it.

use std::sync::Arc;

use breakwhen_ir::{DueList, Function, Layout, Step};
pub(super) use breakwhen_jit::{
    Code, DecisionCode, Entry, PlainEntry, TruthEntry, needs_default_float_mode, no_truth_entry,
};

use crate::Options;

fn reason(error: breakwhen_jit::Error) -> String {
    debug_assert!(matches!(error, breakwhen_jit::Error::Unavailable(_)), "{error}");
    error.to_string()
}

pub(super) fn compile(
    functions: &[&Function],
    layout: &Arc<Layout>,
    options: &Options,
) -> Result<Vec<Code>, String> {
    breakwhen_jit::compile(functions, layout, options.tuning).map_err(reason)
}

pub(super) fn compile_decisions(
    decisions: &[Vec<Step<'_>>],
    due: &DueList,
    layout: &Arc<Layout>,
    options: &Options,
) -> Result<Vec<DecisionCode>, String> {
    breakwhen_jit::compile_decisions(decisions, due, layout, options.tuning).map_err(reason)
}

pub(super) fn fits_in_decision(function: &Function, layout: &Layout, options: &Options) -> bool {
    breakwhen_jit::fits_in_decision(function, layout, options.tuning)
}

pub(super) fn weight(step: Step<'_>, layout: &Layout, options: &Options) -> Result<usize, String> {
    breakwhen_jit::weight(step, layout, options.tuning).map_err(reason)
}

/// The assembly of a function, or why there is none.
pub(crate) fn disassemble(function: &Function, layout: &Arc<Layout>, options: &Options) -> String {
    breakwhen_jit::disassemble(function, layout, options.tuning)
        .unwrap_or_else(|error| error.to_string())
}
