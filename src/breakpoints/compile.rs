//! Turns settings into entries.

use std::sync::Arc;

use breakwhen_ir::{Builder, Function, Record, passes};

use super::dispatch::{BusId, Check, Guards, Key, Lane, Owner};
use super::entry::{Condition, Entry, Log};
use super::replaced::Replaced;
use super::{BatchError, Breakpoint, BreakpointId, BreakpointState, printing};
use crate::engine::{
    Executable, Handler, Shaped, Shapes, fits_in_decision, prepare, unshaped_handler,
};
use crate::error::{Error, Result};
use crate::float_mode::DefaultFloatMode;
use crate::guard::{self, Guard, Scope};
use crate::lang::template::{self, Template};
use crate::lang::{self, Goal, Program, VariableTable};
use crate::machine::Description;
use crate::thresholds::Thresholds;
use crate::{Backend, EventKind, Labels, Language, Machine, Options};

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
}

impl Request {
    pub(super) fn new(id: BreakpointId, settings: Breakpoint) -> Self {
        Self { id, settings, former_labels: None }
    }
}

/// Compiles the breakpoints of one set.
pub(super) struct Compiler<S> {
    pub(super) machine: Machine<S>,
    pub(super) options: Arc<Options>,
    shapes: Shapes<S>,
}

impl<S> Compiler<S> {
    pub(super) fn new(machine: &Machine<S>, options: Arc<Options>) -> Self {
        Self { machine: machine.clone(), options, shapes: Shapes::new(machine) }
    }

    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(super) fn compile(
        &mut self,
        all: impl IntoIterator<Item = Request>,
        on_error: OnError,
    ) -> Result<Vec<Box<Entry<S>>>, BatchError> {
        let _mode = DefaultFloatMode::enter();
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
                Box::new(Log { template, code, slots, options })
            });
            let keys = Key::all(&function, self.machine.description(), &self.options.thresholds);
            let guards =
                if keys.iter().any(Key::is_impossible) { Guards::default() } else { guards };
            let check = Check {
                owner: Owner::Breakpoint(id),
                keys,
                weight: handler.weight(),
                is_one_shot: settings.is_one_shot,
                guards: Arc::new(guards),
                function,
                record,
                handler,
            };
            let mut state = BreakpointState::new(id, settings, events, backend, &check.record);
            state.error = error;
            Ok(Entry { state, check: Arc::new(check), condition, log })
        });
        entries.collect()
    }
}

/// A breakpoint that has been checked and lowered, and has no code yet.
struct Draft {
    id: BreakpointId,
    settings: Breakpoint,
    events: Box<[EventKind]>,
    guards: Guards,
    function: Arc<Function>,
    /// What is compiled, if the host's loop can call that directly.
    shape: Option<Function>,
    record: Record,
    condition: Option<Condition>,
    log: Option<(Template, Function)>,
    error: Option<Error>,
}

impl Draft {
    fn new(machine: &Description, options: &Arc<Options>, request: Request) -> Result<Self> {
        let Request { id, settings, former_labels } = request;
        let mut options = match settings.reader.filter(|&reader| reader != options.reader) {
            Some(reader) => {
                Arc::new(Options { reader, variables: vec![], ..Options::clone(options) })
            }
            None => options.clone(),
        };
        if let Some(space) = settings.space().and_then(|name| machine.space(name)) {
            Arc::make_mut(&mut options).space = space;
        }
        let with_former = former_labels
            .map(|former_labels| Options { former_labels, ..Options::clone(&options) });
        let for_lowering = with_former.as_ref().unwrap_or(&options);
        let lower = |source| lang::lower(machine, for_lowering, source, Goal::Breakpoint);
        // Banks and mirrors may need a test at each event, which takes a condition to put it in.
        let may_need_test = settings.bank.is_some() || settings.covers_mirrors;
        let (function, program) = match settings.condition.as_ref().map(lower).transpose()? {
            Some(Program { function, faults, variables, .. }) => {
                let function = printing::with_reports(
                    function,
                    faults.len(),
                    &variables.output,
                    &machine.layout,
                );
                (function, Some((faults, variables)))
            }
            None => {
                (always(machine), may_need_test.then(|| (vec![], VariableTable::new(Language::Vb))))
            }
        };
        let log = settings.template().map(|source| template::lower(machine, &options, source));
        let log = log.transpose()?;
        let events = events(&settings, &function);
        let scope = scope(machine, &settings, &events)?;

        let prepare = |function| prepare(function, &machine.layout, &options);
        let at_any_event = |function: Function| {
            let may_carry_pc = events.iter().any(|&kind| kind != EventKind::Execute);
            let carried = may_carry_pc.then(|| machine.with_counter_of_event(&function)).flatten();
            carried.map_or(function, |(function, _)| prepare(function))
        };
        let function = prepare(scope.restrict(machine, function, &events));
        let reads_counter = function.insts().any(|(_, inst)| machine.is_counter(inst));
        let (guards, specialized) =
            derive_guards(machine, &function, &scope, &events, &options.thresholds);
        let function = at_any_event(specialized.map_or(function, prepare));
        let (function, replaced) = Replaced::keep(function, &machine.layout);

        let may_be_direct = program.is_some() && options.backend != Some(Backend::Interpreter);
        let shaped = may_be_direct.then(|| passes::shape(&function, &machine.layout));
        let (shape, constants) =
            shaped.filter(|(shape, _)| fits_in_decision(shape, &machine.layout, &options)).unzip();

        let mut slots = vec![0; function.slots()];
        program.iter().for_each(|(_, variables)| variables.initialize(&mut slots));
        slots.extend(constants.into_iter().flatten());
        let record = Record::new(slots.len());
        record.set_slots(&slots);
        let condition = program.map(|(faults, variables)| {
            let (faults, variables) = (faults.into(), variables.into_shared());
            Condition { faults, variables, replaced, options: options.clone(), reads_counter }
        });
        let log = log.map(|(template, function)| (template, at_any_event(prepare(function))));
        Ok(Self {
            id,
            settings,
            events,
            guards,
            function: Arc::new(function),
            shape,
            record,
            condition,
            log,
            error: None,
        })
    }

    fn broken(machine: &Description, id: BreakpointId, settings: Breakpoint, error: Error) -> Self {
        Self {
            id,
            events: settings.events.clone().unwrap_or_default(),
            settings,
            guards: Guards::default(),
            function: Arc::new(always(machine)),
            shape: None,
            record: Record::new(0),
            condition: None,
            log: None,
            error: Some(error),
        }
    }
}

/// The condition of a breakpoint that has none.
fn always(machine: &Description) -> Function {
    let mut b = Builder::new(&machine.layout);
    let holds = b.constant(true);
    b.finish(holds)
}

/// The guards, and the condition without what those decide, if they decide anything.
fn derive_guards(
    machine: &Description,
    function: &Function,
    scope: &Scope,
    events: &[EventKind],
    thresholds: &Thresholds,
) -> (Guards, Option<Function>) {
    let (mut guards, mut all) = (Guards::default(), vec![]);
    for &kind in events {
        for (width, guard) in Guard::by_width(machine, function, scope, kind, thresholds) {
            if !matches!(&guard, Guard::At(addresses) if addresses.is_empty()) {
                guards.add(BusId::of(kind, scope.space()), Lane::new(kind, width), &guard);
                all.push((kind, guard));
            }
        }
    }
    (guards, guard::specialize(machine, function, &all))
}

/// The kinds of event that were given or, failing that, are implied. A named space has only accesses.
fn events(settings: &Breakpoint, condition: &Function) -> Box<[EventKind]> {
    let listed = settings.events.clone().unwrap_or_else(|| {
        let implied = guard::implied_kinds(condition);
        let accesses: Box<[_]> = implied.iter().copied().filter(|kind| kind.is_access()).collect();
        match settings.space {
            None => implied,
            Some(_) if accesses.is_empty() => [EventKind::Read, EventKind::Write].into(),
            Some(_) => accesses,
        }
    });
    EventKind::ALL.into_iter().filter(|kind| listed.contains(kind)).collect()
}

pub(super) fn scope(
    machine: &Description,
    settings: &Breakpoint,
    events: &[EventKind],
) -> Result<Scope> {
    let mut scope = Scope::new(machine, &settings.ranges, settings.space(), events)?;
    if let Some(bank) = settings.bank {
        scope = scope.in_bank(machine, bank)?;
    }
    Ok(if settings.covers_mirrors { scope.with_mirrors(machine) } else { scope })
}
