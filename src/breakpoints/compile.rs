//! Turns settings into entries.

use std::sync::{Arc, OnceLock};

use super::dispatch::{ActionCode, Check, Guards, Key, Owner};
use super::draft::Draft;
use super::entry::{Entry, Log};
use super::nearest::Nearest;
use super::{BatchError, Breakpoint, BreakpointId, BreakpointState};
use crate::engine::{Executable, Handler, Shaped, Shapes, own_handlers, unshaped_handler};
use crate::error::Result;
use crate::float_mode::DefaultFloatMode;
use crate::store::Claims;
use crate::{Backend, Labels, Machine, Options};

/// What to do with settings that are not valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnError {
    Fail,
    /// Make an entry that has the error, and that no event finds.
    Keep,
}

/// One breakpoint to compile.
#[derive(Clone)]
pub(super) struct Request {
    pub(super) id: BreakpointId,
    pub(super) settings: Breakpoint,
    /// The labels that it was compiled with before, if it is being relabelled.
    pub(super) former_labels: Option<Labels>,
    /// Those of the breakpoint that it is to replace.
    pub(super) replaced: Option<Arc<Claims>>,
}

impl Request {
    pub(super) fn new(id: BreakpointId, settings: Breakpoint) -> Self {
        Self { id, settings, former_labels: None, replaced: None }
    }
}

/// Compiles the breakpoints of one set.
pub(super) struct Compiler<S> {
    pub(super) machine: Machine<S>,
    pub(super) options: Arc<Options>,
    shapes: Shapes<S>,
    /// For the labels of the options.
    nearest: OnceLock<Arc<Nearest>>,
}

impl<S> Compiler<S> {
    pub(super) fn new(machine: &Machine<S>, options: Arc<Options>) -> Self {
        Self {
            machine: machine.clone(),
            options,
            shapes: Shapes::new(machine),
            nearest: OnceLock::new(),
        }
    }

    pub(super) fn set_options(&mut self, options: Arc<Options>) {
        (self.options, self.nearest) = (options, OnceLock::new());
    }

    pub(super) fn nearest(&self) -> &Arc<Nearest> {
        self.nearest.get_or_init(|| Nearest::new(self.machine.description(), &self.options.labels))
    }

    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(super) fn compile(
        &mut self,
        all: impl IntoIterator<Item = Request>,
        on_error: OnError,
    ) -> Result<Vec<Box<Entry<S>>>, BatchError> {
        let _mode = DefaultFloatMode::enter();
        self.options.store.iter().for_each(|store| store.tidy());
        let (mut entries, mut all) = (vec![], all.into_iter().peekable());
        while all.peek().is_some() {
            let start = entries.len();
            let drafts = (start..).zip(all.by_ref().take(self.options.thresholds.batch)).map(
                |(index, request)| {
                    let machine = self.machine.description();
                    match Draft::new(machine, &self.options, request.clone()) {
                        Err(error) if on_error == OnError::Keep => {
                            Ok(Draft::broken(machine, request.id, request.settings, error))
                        }
                        draft => draft.map_err(|error| BatchError { index, error }),
                    }
                },
            );
            let drafts = drafts.collect::<Result<_, _>>()?;
            let batch = self.finish(drafts).map_err(|error| BatchError { index: start, error })?;
            entries.extend(batch.into_iter().map(Box::new));
        }
        Ok(entries)
    }

    /// Makes the code of one batch.
    fn finish(&mut self, mut drafts: Vec<Draft>) -> Result<Vec<Entry<S>>> {
        let shaped = drafts.iter().filter_map(|draft| {
            Some(Shaped {
                condition: &draft.function,
                shape: draft.shape.as_ref()?,
                record: &draft.record,
            })
        });
        let handlers = self.shapes.handlers(&shaped.collect::<Vec<_>>(), &self.options)?;
        if handlers.is_none() {
            drafts.iter_mut().for_each(|draft| draft.shape = None);
        }
        let logs =
            drafts.iter().filter_map(|draft| Some(draft.log.as_ref()?.1.clone().into())).collect();
        let actions =
            drafts.iter().filter_map(|draft| Some((draft.action.as_ref()?, &draft.record)));
        let actions = actions.flat_map(|(action, of_condition)| {
            let both = action.both.as_ref().map(|both| (both, of_condition));
            [(&action.kept.function, &action.record)].into_iter().chain(both)
        });
        let mut actions =
            own_handlers(&self.machine, &actions.collect::<Vec<_>>(), &self.options)?.into_iter();
        let mut handlers = handlers.into_iter().flatten();
        let mut logs = Executable::batch(&self.machine, logs, &self.options)?.into_iter();

        const COMPILED: &str = "each function was compiled";
        let entries = drafts.into_iter().map(|draft| {
            let Draft {
                id,
                settings,
                events,
                guards,
                function,
                shape,
                record,
                condition,
                log,
                action,
                claims,
                error,
            } = draft;
            let (handler, backend) = match (&condition, shape) {
                (None, _) => (Handler::counting(&record), None),
                (_, Some(_)) => (handlers.next().expect(COMPILED), Some(Backend::Jit)),
                (_, None) => {
                    let (handler, backend) =
                        unshaped_handler(&self.machine, &function, &record, &self.options)?;
                    (handler, Some(backend))
                }
            };
            let backend = settings.source().and(backend);
            let log = log.map(|(template, function)| {
                let slots = vec![0; function.slots()].into();
                let (code, options) = (logs.next().expect(COMPILED), self.options.clone());
                let nearest = template.names_labels().then(|| self.nearest().clone());
                Box::new(Log { template, code, slots, nearest, options })
            });
            let keys = Key::all(&function, self.machine.description(), &self.options.thresholds);
            let guards =
                if keys.iter().any(Key::is_impossible) { Guards::default() } else { guards };
            let ignoring = action.as_ref().map(|action| action.marks.ignoring.clone());
            let (action, code) = action
                .map(|action| {
                    let code = ActionCode {
                        is_pending: action.marks.is_pending,
                        ignoring: action.marks.ignoring,
                        handler: actions.next().expect(COMPILED),
                        both: action.both.map(|_| actions.next().expect(COMPILED)),
                        record: action.record,
                    };
                    (Box::new(action.kept), Box::new(code))
                })
                .unzip();
            let uses_variables = !claims.is_empty();
            let check = Check {
                owner: Owner::Breakpoint(id),
                keys: if uses_variables { [].into() } else { keys },
                weight: handler.weight().filter(|_| !uses_variables),
                uses_variables,
                action: code,
                is_one_shot: settings.is_one_shot,
                guards: Arc::new(guards),
                function,
                record,
                handler,
            };
            let mut state =
                BreakpointState::new(id, settings, events, backend, &check.record, ignoring);
            state.error = error;
            Ok(Entry {
                state,
                check: Arc::new(check),
                condition,
                log,
                action,
                claims: uses_variables.then(|| claims.into()),
            })
        });
        entries.collect()
    }
}
