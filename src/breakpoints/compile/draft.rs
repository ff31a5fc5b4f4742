//! Checks and lowers the settings of one breakpoint.

use std::sync::Arc;

use breakwhen_ir::{Builder, Function};

use super::action::Action;
use super::entry::{Condition, Entry, Log};
use super::replaced::Replaced;
use super::{BreakpointState, Compiler, Request, Usage, printing};
use crate::breakpoints::dispatch::{BusId, Check, Guards, Lane, Traits};
use crate::engine::{Engine, Routine, prepare};
use crate::error::{Error, Result};
use crate::guard::{self, Guard, Scope};
use crate::lang::template::{self, Template};
use crate::lang::{self, Goal, Noting, Program, VariableTable};
use crate::machine::Description;
use crate::thresholds::Thresholds;
use crate::{Breakpoint, EventKind, Fault, Language, Options};

/// A breakpoint that has been checked and lowered, and has no code yet.
pub(super) struct Draft {
    events: Box<[EventKind]>,
    guards: Guards,
    routine: Routine,
    condition: Option<Condition>,
    action: Option<Action>,
    log: Option<Log>,
    usage: Usage,
    error: Option<Error>,
}

/// The sources of one breakpoint, as IR.
struct Lowered {
    condition: Option<Program>,
    action: Option<Program>,
    log: Option<(Template, Program)>,
    usage: Usage,
}

impl Lowered {
    fn new(machine: &Description, options: &Options, request: &Request) -> Result<Self> {
        let Request { settings, former_labels, replaced, .. } = request;
        let with_former =
            former_labels.clone().map(|former_labels| Options { former_labels, ..options.clone() });
        let (for_lowering, mut usage) = (with_former.as_ref().unwrap_or(options), Usage::default());
        let mut claim = |program: Program, source: &str| -> Result<Program> {
            let (store, replaced) = (options.store.iter(), replaced.as_ref().map(|it| &it.claims));
            for store in store {
                let claimed = store.claim(&program.uses, &mut usage.claims, replaced);
                claimed.map_err(|error| error.in_source(source))?;
            }
            usage.uses.extend_from_slice(&program.uses);
            Ok(program)
        };
        let condition = settings.condition.as_ref().map(|source| {
            claim(lang::lower(machine, for_lowering, source, Goal::Breakpoint)?, source.text())
        });
        let condition = condition.transpose()?;
        let action = settings.given_action().map(|source| {
            claim(lang::lower_action(machine, for_lowering, source, Noting::Nothing)?, source)
        });
        let action = action.transpose()?;
        let log = settings.template().map(|source| {
            let (template, program) =
                template::lower_noting(machine, options, source, Noting::Nothing)?;
            claim(program, source).map(|program| (template, program))
        });
        let log = log.transpose()?;
        usage.tested =
            condition.iter().flat_map(|it| &it.uses).map(|it| it.storage.clone()).collect();
        let changes = action.iter().flat_map(|it| &it.uses).filter(|it| it.wanted.is_some());
        usage.changed = changes.map(|it| it.storage.clone()).collect();
        Ok(Self { condition, action, log, usage })
    }
}

/// Makes one breakpoint's functions ready for its events.
struct Preparer<'a> {
    engine: &'a Engine,
    options: Arc<Options>,
    events: &'a [EventKind],
}

impl Preparer<'_> {
    fn optimized(&self, function: Function) -> Function {
        prepare(function, &self.engine.machine.layout, &self.options)
    }

    /// Lets an optimized function take the program counter from an event that carries one.
    fn at_any_event(&self, function: Function) -> Function {
        let may_carry_pc = self.events.iter().any(|&kind| kind != EventKind::Execute);
        let carried = may_carry_pc.then(|| self.engine.machine.with_counter_of_event(&function));
        carried.flatten().map_or(function, |(function, _)| self.optimized(function))
    }

    fn routine(&self, function: Function) -> Routine {
        Routine::new(self.engine, self.at_any_event(self.optimized(function)), None)
    }

    /// The function that events run, where they run it, and what it means.
    fn condition(
        &self,
        function: Function,
        (faults, variables): (Vec<Fault>, VariableTable),
        scope: &Scope,
    ) -> (Function, Guards, Condition) {
        let (machine, events) = (&*self.engine.machine, self.events);
        let function =
            printing::with_reports(function, faults.len(), &variables.output, &machine.layout);
        // An observation shows even those that the passes drop.
        let reads_variables = !function.cells().is_empty() || !function.maps().is_empty();
        let function = self.optimized(scope.restrict(machine, function, events));
        let reads_counter = function.insts().any(|(_, inst)| machine.is_counter(inst));
        let (guards, specialized) =
            derive_guards(machine, &function, scope, events, &self.options.thresholds);
        let function = self.at_any_event(specialized.map_or(function, |it| self.optimized(it)));
        let (function, replaced) = Replaced::keep(function, &machine.layout);
        let (faults, variables, options) =
            (faults.into(), variables.into_shared(), self.options.clone());
        (
            function,
            guards,
            Condition { faults, variables, replaced, options, reads_counter, reads_variables },
        )
    }
}

/// The set's options, with the breakpoint's own language and space.
fn options_for(engine: &Engine, settings: &Breakpoint) -> Arc<Options> {
    let mut options = engine.options.clone();
    if let Some(reader) = settings.reader.filter(|&reader| reader != options.reader) {
        options = Arc::new(Options { reader, variables: vec![], ..Options::clone(&options) });
    }
    if let Some(space) = settings.space().and_then(|name| engine.machine.space(name)) {
        Arc::make_mut(&mut options).space = space;
    }
    options
}

impl Draft {
    pub(super) fn new(compiler: &Compiler, request: &Request) -> Result<Self> {
        let (engine, settings) = (&compiler.engine, &request.settings);
        let (machine, again) = (&*engine.machine, request.again.as_ref());
        let options = again.map_or_else(|| options_for(engine, settings), |it| it.options.clone());
        let Lowered { condition, action, log, usage } = Lowered::new(machine, &options, request)?;
        let events = events(settings, condition.iter().chain(&action).map(|it| &it.function));
        let scope = scope(machine, settings, &events)?;
        let preparer = Preparer { engine, options: options.clone(), events: &events };

        // Banks and mirrors may need a test at each event, and an action may be a part of the step.
        let needs_code = condition.is_some()
            || action.is_some()
            || settings.bank.is_some()
            || settings.covers_mirrors;
        let (function, meaning) = match condition {
            Some(Program { function, faults, variables, .. }) => (function, (faults, variables)),
            None => (always(machine), (vec![], VariableTable::new(Language::Vb))),
        };
        let (function, guards, condition) = preparer.condition(function, meaning, &scope);
        let action = action.map(|Program { function, faults, .. }| Action {
            routine: preparer.routine(function),
            faults: faults.into(),
            options: options.clone(),
        });
        let log = log.map(|(template, program)| Log {
            routine: preparer.routine(program.function),
            nearest: match again {
                Some(again) => again.nearest.clone(),
                None => template.names_labels().then(|| compiler.nearest().clone()),
            },
            options,
            template,
        });
        let is_quiet = settings.is_quiet() && condition.variables.output.slots().is_empty();
        let in_step = action.as_ref().filter(|_| is_quiet);
        let in_step =
            in_step.and_then(|action| action.for_step(condition.faults.len(), &machine.layout));
        let routine = Routine::new(engine, function, in_step);
        condition.initialize(&routine);
        let condition = needs_code.then_some(condition);
        Ok(Self { events, guards, routine, condition, action, log, usage, error: None })
    }

    pub(super) fn broken(engine: &Engine, settings: &Breakpoint, error: Error) -> Self {
        Self {
            events: settings.events.clone().unwrap_or_default(),
            guards: Guards::default(),
            routine: Routine::new(engine, always(&engine.machine), None),
            condition: None,
            action: None,
            log: None,
            usage: Usage::default(),
            error: Some(error),
        }
    }

    /// Those that need code.
    pub(super) fn routines(&mut self) -> impl Iterator<Item = &mut Routine> {
        let own = self.condition.is_some().then_some(&mut self.routine);
        let action = self.action.as_mut().map(|action| &mut action.routine);
        [own, action, self.log.as_mut().map(|log| &mut log.routine)].into_iter().flatten()
    }

    pub(super) fn finish(self, engine: &Engine, Request { id, settings, .. }: Request) -> Entry {
        let Self { events, guards, routine, condition, action, log, usage, error } = self;
        let (backend, is_one_shot) =
            (settings.source().and(routine.handler.backend()), settings.is_one_shot);
        let uses_variables = !usage.claims.is_empty();
        let keeps_only_history =
            condition.as_ref().is_some_and(|it| it.variables.list().is_empty());
        let traits = Traits { is_one_shot, uses_variables, keeps_only_history };
        Entry {
            state: BreakpointState::new(id, settings, events, backend, &routine.record, error),
            check: Arc::new(Check::new(engine, id, routine, guards, traits)),
            condition: condition.map(Arc::new),
            action: action.map(Arc::new),
            log: log.map(Arc::new),
            usage: uses_variables.then(|| Arc::new(usage)),
            has_fired: is_one_shot.then(Arc::default),
            refused_at: None,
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
fn events<'a>(
    settings: &Breakpoint,
    functions: impl Iterator<Item = &'a Function> + Clone,
) -> Box<[EventKind]> {
    let listed = settings.events.clone().unwrap_or_else(|| {
        let implied = guard::implied_kinds(functions);
        let accesses: Box<[_]> = implied.iter().copied().filter(|kind| kind.is_access()).collect();
        match settings.space {
            None => implied,
            Some(_) if accesses.is_empty() => [EventKind::Read, EventKind::Write].into(),
            Some(_) => accesses,
        }
    });
    EventKind::ALL.into_iter().filter(|kind| listed.contains(kind)).collect()
}

pub(crate) fn scope(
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
