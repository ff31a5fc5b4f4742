//! One breakpoint of a set: its settings and counts, its check, and what it does when that is due.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use breakwhen_ir::{Due, FaultId, State};
use rustc_hash::FxHashSet;

use super::replaced::Replaced;
use super::{Action, BreakpointState, printing};
use crate::breakpoints::dispatch::Check;
use crate::engine::Routine;
use crate::lang::VariableTable;
use crate::lang::template::Template;
use crate::machine::{Description, Nearest};
use crate::store::{Claims, Storage, Use};
use crate::{Fault, Options};

pub(crate) struct Entry {
    pub(crate) state: BreakpointState,
    pub(crate) check: Arc<Check>,
    pub(crate) condition: Option<Arc<Condition>>,
    pub(crate) action: Option<Arc<Action>>,
    pub(crate) log: Option<Arc<Log>>,
    /// Set if it uses variables.
    pub(crate) usage: Option<Arc<Usage>>,
    /// Set for a one-shot. It tells a [copy](Self::share) why the set no longer has it.
    pub(crate) has_fired: Option<Arc<AtomicBool>>,
    /// When its action was last refused a permit.
    pub(crate) refused_at: Option<u64>,
}

/// What a breakpoint has to do with the set's variables.
#[derive(Default)]
pub(crate) struct Usage {
    pub(super) claims: Claims,
    /// Those that its condition reads, and those that its action sets.
    pub(crate) tested: FxHashSet<Storage>,
    pub(crate) changed: Vec<Storage>,
    /// Each place at which one of its sources names one.
    pub(crate) uses: Vec<Use>,
}

/// What gives meaning to a check's faults and slots.
pub(crate) struct Condition {
    pub(crate) faults: Box<[Fault]>,
    pub(crate) variables: Arc<VariableTable>,
    pub(crate) replaced: Replaced,
    /// Those that it was compiled with, since the set's labels may change.
    pub(crate) options: Arc<Options>,
    /// Whether it names the program counter, which its guard may have made a constant.
    pub(crate) reads_counter: bool,
    pub(crate) reads_variables: bool,
}

pub(crate) struct Log {
    pub(crate) template: Template,
    pub(crate) routine: Routine,
    /// Set if the template names labels.
    pub(crate) nearest: Option<Arc<Nearest>>,
    pub(crate) options: Arc<Options>,
}

impl Condition {
    /// Gives its variables their first values.
    pub(crate) fn initialize(&self, routine: &Routine) {
        let mut slots = vec![0; routine.function.slots()];
        self.variables.initialize(&mut slots);
        routine.record.set_slots(&slots);
    }
}

impl Entry {
    /// Whether events are to find its check.
    pub(crate) fn is_live(&self) -> bool {
        self.state.is_enabled() && !self.check.guards.is_empty()
    }

    /// A copy with the same code and records, which can take its place.
    pub(crate) fn share(&self) -> Self {
        Self {
            state: self.state.counted_in(&self.check.routine.record),
            check: self.check.clone(),
            condition: self.condition.clone(),
            action: self.action.clone(),
            log: self.log.clone(),
            usage: self.usage.clone(),
            has_fired: self.has_fired.clone(),
            refused_at: None,
        }
    }

    /// That of its condition, and then any of its action and its template.
    pub(crate) fn routines(&self) -> impl Iterator<Item = &Routine> {
        let (action, log) = (self.action.as_deref(), self.log.as_deref());
        [&self.check.routine]
            .into_iter()
            .chain(action.map(|it| &it.routine))
            .chain(log.map(|it| &it.routine))
    }

    /// Makes the next evaluation the first, as far as `prev` and `changed` know.
    pub(crate) fn clear_history(&self) {
        let variables = self.condition.as_ref().map_or(0, |it| it.variables.list().len());
        self.check.routine.clear_slots(variables);
        self.routines().skip(1).for_each(|routine| routine.clear_slots(0));
    }

    /// Takes the lines that its condition has printed, and says why it is due apart from those, if it is.
    #[inline]
    pub(crate) fn take_lines(&self, due: Due, write: &mut dyn FnMut(&str)) -> Option<Due> {
        match &self.condition {
            Some(condition) if !condition.variables.output.slots().is_empty() => {
                printing::take_lines(condition, &self.check.routine.record, due, write)
            }
            _ => Some(due),
        }
    }

    /// The fault with a number, and that number too if the condition has ended there, and not the action.
    pub(crate) fn fault_of_step(&self, number: FaultId) -> (Option<Fault>, Option<FaultId>) {
        let own = self.condition.as_ref().map_or(&[][..], |condition| &condition.faults);
        match number.index().checked_sub(own.len()) {
            Some(later) => (self.fault_of_action(FaultId::new(later)), None),
            None => (Some(own[number.index()]), Some(number)),
        }
    }

    pub(crate) fn fault_of_action(&self, number: FaultId) -> Option<Fault> {
        Some(self.action.as_ref()?.fault(number, self.state.settings.given_action()?))
    }

    pub(crate) fn uses(&self) -> &[Use] {
        self.usage.as_ref().map_or(&[], |usage| &usage.uses)
    }

    /// Takes the history of the same sources, where that is laid out in the same way.
    pub(crate) fn take_history(&self, old: &Self) {
        for (now, before) in self.routines().zip(old.routines()) {
            let count = now.function.slots();
            if count == before.function.slots() {
                now.record.set_slots(&Vec::from_iter(before.record.slots().take(count)));
            }
        }
    }

    /// Takes the values of the variables that the same source had before it was compiled again.
    pub(crate) fn take_variables(&self, old: &Self) {
        let (Some(now), Some(before)) = (&self.condition, &old.condition) else { return };
        for (slot, variable) in now.variables.list().iter().enumerate() {
            let old_slot = before.variables.find(&variable.name);
            if let Some(at) = old_slot.filter(|&at| before.variables.list()[at].ty == variable.ty) {
                self.check.routine.record.set_slot(slot, old.check.routine.record.slot(at));
            }
        }
    }
}

impl Log {
    /// Appends the line of its last run. `slots` is only working space.
    pub(crate) fn write(
        &self,
        line: &mut String,
        slots: &mut Vec<u64>,
        machine: &Description,
        state: State<'_>,
    ) {
        slots.clear();
        slots.extend(self.routine.record.slots());
        let label_at = |bank: Option<u32>, address| {
            let bank = bank.or_else(|| machine.bank_at(state, address));
            self.nearest.as_ref()?.name(machine, bank, address)
        };
        self.template.write(line, slots, state, &label_at);
    }
}
