//! Makes IR runnable on one backend or the other.

mod executable;
mod handler;
#[cfg_attr(has_jit, path = "with_jit.rs")]
#[cfg_attr(not(has_jit), path = "without_jit.rs")]
mod native;
mod shapes;

use std::sync::Arc;

use breakwhen_ir::{Function, Layout, Record, Step, passes};

pub(crate) use executable::Executable;
pub(crate) use handler::Handler;
pub use handler::RawHandler;
pub(crate) use native::{disassemble, fits_in_decision};
pub(crate) use shapes::{Shaped, Shapes};

use crate::error::{Error, ErrorKind, Result};
use crate::float_mode::DefaultFloatMode;
use crate::{Backend, Machine, Options};

pub(crate) fn optimize(function: &Function, layout: &Layout) -> Function {
    let _mode = DefaultFloatMode::enter();
    passes::optimize(function, layout, breakwhen_interp::evaluate)
}

/// The function to run under these options.
pub(crate) fn prepare(function: Function, layout: &Layout, options: &Options) -> Function {
    if options.skips_passes { function } else { optimize(&function, layout) }
}

/// The [weight](Handler::weight) that a condition would have, unless it is too large to be a step.
pub(crate) fn weight(function: &Function, layout: &Layout, options: &Options) -> Option<usize> {
    match try_jit(options, || native::weight(function, layout, options)).ok()? {
        Some(weight) => fits_in_decision(function, layout, options).then_some(weight),
        None => Some(breakwhen_portable::weight(function)),
    }
}

/// The handler of a condition that [`Shapes`] does not serve: native code in pieces, or the interpreter.
pub(crate) fn unshaped_handler<S>(
    machine: &Machine<S>,
    function: &Arc<Function>,
    record: &Record,
    options: &Options,
) -> Result<(Handler<S>, Backend)> {
    Ok(match Executable::compiled(machine, std::slice::from_ref(function), options)?.pop() {
        Some(executable) => (Handler::indirect(executable, record), Backend::Jit),
        None => {
            let handler = Handler::interpreted(machine, &[Step::Condition(function, record)]);
            (handler, Backend::Interpreter)
        }
    })
}

/// A handler for each condition by itself, with its constants in its code.
pub(crate) fn own_handlers<S>(
    machine: &Machine<S>,
    all: &[(&Arc<Function>, &Record)],
    options: &Options,
) -> Result<Vec<Handler<S>>> {
    let fits =
        |function: &Function| fits_in_decision(function, &machine.description().layout, options);
    let steps: Vec<_> = all
        .iter()
        .filter(|one| fits(one.0))
        .map(|one| vec![Step::Condition(one.0, one.1)])
        .collect();
    let mut fused =
        if steps.is_empty() { vec![] } else { fuse(machine, &steps, options) }.into_iter();
    let handler = |&(function, record): &(&Arc<Function>, &Record)| match fits(function)
        .then(|| fused.next())
        .flatten()
    {
        Some(handler) => Ok(handler),
        None => Ok(unshaped_handler(machine, function, record, options)?.0),
    };
    all.iter().map(handler).collect()
}

/// One handler for each list of steps, whose conditions have weights. There are none if the options
/// insist on the JIT and it cannot run.
pub(crate) fn fuse<S>(
    machine: &Machine<S>,
    lists: &[Vec<Step<'_>>],
    options: &Options,
) -> Vec<Handler<S>> {
    let compile = || native::compile_decisions(lists, &machine.description().layout, options);
    match try_jit(options, compile) {
        Ok(Some(codes)) => {
            let codes = codes.into_iter().map(Arc::new);
            codes.zip(lists).map(|(code, steps)| Handler::compiled(code, steps)).collect()
        }
        Ok(None) => lists.iter().map(|steps| Handler::interpreted(machine, steps)).collect(),
        Err(_) => vec![],
    }
}

/// Runs `compile` unless the options ask for the interpreter. Its failure is an error only if
/// they ask for the JIT.
fn try_jit<T>(options: &Options, compile: impl FnOnce() -> Result<T, String>) -> Result<Option<T>> {
    // Cranelift folds constants with the processor's own arithmetic.
    let _mode = DefaultFloatMode::enter();
    match options.backend {
        Some(Backend::Interpreter) => Ok(None),
        Some(Backend::Jit) => {
            compile().map(Some).map_err(|reason| Error::general(ErrorKind::Backend, reason))
        }
        None => Ok(compile().ok()),
    }
}
