//! Makes IR runnable on one backend or the other.

mod executable;
mod handler;
#[cfg_attr(has_jit, path = "with_jit.rs")]
#[cfg_attr(not(has_jit), path = "without_jit.rs")]
mod native;
mod routine;

use std::sync::Arc;

use breakwhen_ir::{DueList, Function, Layout, Step, passes};

pub(crate) use executable::Executable;
pub(crate) use handler::Handler;
pub use handler::RawHandler;
pub(crate) use native::disassemble;
pub(crate) use routine::{Routine, Shapes};

use crate::error::{Error, ErrorKind, Result};
use crate::float_mode::DefaultFloatMode;
use crate::machine::Description;
use crate::{Backend, Options};

pub(crate) fn optimize(function: &Function, layout: &Layout) -> Function {
    let _mode = DefaultFloatMode::enter();
    passes::optimize(function, layout, breakwhen_interp::evaluate)
}

/// The function to run under these options.
pub(crate) fn prepare(function: Function, layout: &Layout, options: &Options) -> Function {
    if options.skips_passes { function } else { optimize(&function, layout) }
}

/// Makes the handlers of one set.
#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) machine: Arc<Description>,
    pub(crate) options: Arc<Options>,
    /// Where they put what is due.
    pub(crate) due: DueList,
}

impl Engine {
    fn may_compile(&self) -> bool {
        cfg!(has_jit) && self.options.backend != Some(Backend::Interpreter)
    }

    fn fits_in_decision(&self, function: &Function) -> bool {
        native::fits_in_decision(function, &self.machine.layout, &self.options)
    }

    /// The [weight](Handler::weight) that a step would have, unless it is too large to be one.
    pub(crate) fn weight(&self, step: Step<'_>) -> Option<usize> {
        let weigh = || native::weight(step, &self.machine.layout, &self.options);
        match try_jit(&self.options, weigh).ok()? {
            Some(weight) => self.fits_in_decision(step.function).then_some(weight),
            None => Some(breakwhen_portable::weight(step)),
        }
    }

    fn compile(&self, lists: &[Vec<Step<'_>>]) -> Result<Option<Vec<Arc<native::DecisionCode>>>> {
        let Self { machine, options, due } = self;
        let codes =
            try_jit(options, || native::compile_decisions(lists, due, &machine.layout, options))?;
        Ok(codes.map(|codes| codes.into_iter().map(Arc::new).collect()))
    }

    /// One handler for each list of steps, whose conditions have weights. There are none if the options
    /// insist on the JIT and it cannot run.
    pub(crate) fn fuse(&self, lists: &[Vec<Step<'_>>]) -> Vec<Handler> {
        match self.compile(lists) {
            Ok(Some(codes)) => {
                let pairs = codes.into_iter().zip(lists);
                pairs.map(|(code, steps)| Handler::compiled(self, code, steps)).collect()
            }
            Ok(None) => lists.iter().map(|steps| Handler::interpreted(self, steps)).collect(),
            Err(_) => vec![],
        }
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
