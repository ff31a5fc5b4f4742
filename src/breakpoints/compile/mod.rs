//! Turns settings into entries.

mod action;
mod draft;
mod entry;
mod printing;
mod replaced;
mod status;

use std::sync::{Arc, OnceLock};

pub(crate) use action::{Action, Journal};
use draft::Draft;
pub(crate) use draft::scope;
pub(crate) use entry::{Entry, Usage};
pub use status::{BatchError, BreakpointState};

use crate::engine::{Engine, Shapes};
use crate::error::Result;
use crate::float_mode::DefaultFloatMode;
use crate::machine::Nearest;
use crate::{Breakpoint, BreakpointId, Labels, Options};

/// What to do with settings that are not valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnError {
    Fail,
    /// Make an entry that has the error, and that no event finds.
    Keep,
}

/// One breakpoint to compile.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) id: BreakpointId,
    pub(crate) settings: Breakpoint,
    /// The labels that it was compiled with before, if it is being relabelled.
    pub(crate) former_labels: Option<Labels>,
    /// That of the breakpoint that it is to replace.
    pub(crate) replaced: Option<Arc<Usage>>,
    pub(crate) again: Option<Again>,
}

/// What a breakpoint was compiled with, if it is to be compiled just so again. The set's labels may have changed since.
#[derive(Clone)]
pub(crate) struct Again {
    pub(crate) options: Arc<Options>,
    pub(crate) nearest: Option<Arc<Nearest>>,
}

impl Request {
    pub(crate) fn new(id: BreakpointId, settings: Breakpoint) -> Self {
        Self { id, settings, former_labels: None, replaced: None, again: None }
    }
}

/// Compiles the breakpoints of one set.
pub(crate) struct Compiler {
    pub(crate) engine: Engine,
    shapes: Shapes,
    /// For the labels of the options.
    nearest: OnceLock<Arc<Nearest>>,
}

impl Compiler {
    pub(crate) fn new(engine: Engine) -> Self {
        Self { engine, shapes: Shapes::default(), nearest: OnceLock::new() }
    }

    pub(crate) fn set_options(&mut self, options: Arc<Options>) {
        (self.engine.options, self.nearest) = (options, OnceLock::new());
    }

    pub(crate) fn nearest(&self) -> &Arc<Nearest> {
        self.nearest.get_or_init(|| Nearest::new(&self.engine.machine, &self.engine.options.labels))
    }

    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(crate) fn compile(
        &mut self,
        all: &mut dyn Iterator<Item = Request>,
        on_error: OnError,
    ) -> Result<Vec<Box<Entry>>, BatchError> {
        let _mode = DefaultFloatMode::enter();
        self.engine.options.store.iter().for_each(|store| store.tidy());
        let (mut entries, mut all) = (vec![], all.peekable());
        while all.peek().is_some() {
            let (start, mut drafts) = (entries.len(), vec![]);
            for (index, request) in
                (start..).zip(all.by_ref().take(self.engine.options.thresholds.batch))
            {
                drafts.push(match Draft::new(self, &request) {
                    Ok(draft) => (request, draft),
                    Err(error) if on_error == OnError::Keep => {
                        let draft = Draft::broken(&self.engine, &request.settings, error);
                        (request, draft)
                    }
                    Err(error) => return Err(BatchError { index, error }),
                });
            }
            let mut routines: Vec<_> = drafts.iter_mut().flat_map(|one| one.1.routines()).collect();
            let compiled = self.shapes.compile(&self.engine, &mut routines);
            compiled.map_err(|error| BatchError { index: start, error })?;
            let finish =
                |(request, draft): (_, Draft)| Box::new(draft.finish(&self.engine, request));
            entries.extend(drafts.into_iter().map(finish));
        }
        Ok(entries)
    }
}
