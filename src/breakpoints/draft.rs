//! Checks and lowers the settings of one breakpoint.

use std::sync::Arc;

use breakwhen_ir::{Builder, Function, Record, passes};

use super::action::{Action, Marks};
use super::compile::Request;
use super::dispatch::{BusId, Guards, Lane};
use super::entry::Condition;
use super::replaced::Replaced;
use super::{Breakpoint, BreakpointId, printing};
use crate::engine::{fits_in_decision, prepare};
use crate::error::{Error, Result};
use crate::guard::{self, Guard, Scope};
use crate::lang::template::{self, Template};
use crate::lang::{self, Goal, Noting, Program, VariableTable};
use crate::machine::Description;
use crate::store::Claims;
use crate::thresholds::Thresholds;
use crate::{Backend, EventKind, Language, Options};

/// A breakpoint that has been checked and lowered, and has no code yet.
pub(super) struct Draft {
    pub(super) id: BreakpointId,
    pub(super) settings: Breakpoint,
    pub(super) events: Box<[EventKind]>,
    pub(super) guards: Guards,
    pub(super) function: Arc<Function>,
    /// What is compiled, if the host's loop can call that directly.
    pub(super) shape: Option<Function>,
    pub(super) record: Record,
    pub(super) condition: Option<Condition>,
    pub(super) log: Option<(Template, Function)>,
    pub(super) action: Option<ActionDraft>,
    pub(super) claims: Claims,
    pub(super) error: Option<Error>,
}

pub(super) struct ActionDraft {
    pub(super) kept: Action,
    pub(super) marks: Marks,
    pub(super) record: Record,
    /// The condition and the action as one, if the library need never come between them.
    pub(super) both: Option<Arc<Function>>,
}

impl Draft {
    pub(super) fn new(
        machine: &Description,
        options: &Arc<Options>,
        request: Request,
    ) -> Result<Self> {
        let Request { id, settings, former_labels, replaced } = request;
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
        let mut claims = Claims::default();
        let mut claim = |program: Program, source: &str| -> Result<Program> {
            let claimed = options
                .store
                .iter()
                .try_for_each(|store| store.claim(&program.uses, &mut claims, replaced.as_deref()));
            claimed.map(|()| program).map_err(|error| error.in_source(source))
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
                template::lower_noting(machine, &options, source, Noting::Nothing)?;
            claim(program, source).map(|program| (template, program.function))
        });
        let log = log.transpose()?;

        let reads_variables = condition.as_ref().is_some_and(|program| !program.uses.is_empty());
        // Banks and mirrors may need a test at each event, and an action a mark. Those go in a condition.
        let needs_condition =
            settings.bank.is_some() || settings.covers_mirrors || action.is_some();
        let (mut function, program) = match condition {
            Some(Program { function, faults, variables, .. }) => {
                (function, Some((faults, variables)))
            }
            None => (
                always(machine),
                needs_condition.then(|| (vec![], VariableTable::new(Language::Vb))),
            ),
        };
        let events = events(
            &settings,
            [&function].into_iter().chain(action.as_ref().map(|it| &it.function)),
        );
        let action = action.map(|program| (program, Marks::new()));
        if let Some((_, marks)) = &action {
            function = marks.marking(&function, &machine.layout);
        }
        if let Some((faults, variables)) = &program {
            function =
                printing::with_reports(function, faults.len(), &variables.output, &machine.layout);
        }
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
        let action = action.map(|(program, marks)| {
            let action = at_any_event(prepare(program.function));
            let both =
                settings.only_counts().then(|| marks.both(&function, &action, &machine.layout));
            let function = Arc::new(prepare(marks.when_pending(&action, &machine.layout)));
            let record = Record::new(function.slots());
            record.set_count(0, u64::MAX);
            let kept = Action { function, faults: program.faults.into(), options: options.clone() };
            ActionDraft { kept, marks, record, both: both.flatten().map(prepare).map(Arc::new) }
        });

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
            Condition {
                faults,
                variables,
                replaced,
                options: options.clone(),
                reads_counter,
                reads_variables,
            }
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
            action,
            claims,
            error: None,
        })
    }

    pub(super) fn broken(
        machine: &Description,
        id: BreakpointId,
        settings: Breakpoint,
        error: Error,
    ) -> Self {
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
            action: None,
            claims: Claims::default(),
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
