//! One breakpoint of a set: its settings and counts, its check, and what it does when that is due.

use std::sync::Arc;

use breakwhen_ir::{Answer, Due, FaultId, resume_panic};

use super::BreakpointState;
use super::action::Action;
use super::dispatch::Check;
use super::nearest::Nearest;
use super::replaced::Replaced;
use crate::engine::Executable;
use crate::lang::VariableTable;
use crate::lang::template::Template;
use crate::store::Claims;
use crate::{Event, Fault, Options};

pub(super) struct Entry<S> {
    pub(super) state: BreakpointState,
    pub(super) check: Arc<Check<S>>,
    pub(super) condition: Option<Condition>,
    pub(super) log: Option<Box<Log<S>>>,
    pub(super) action: Option<Box<Action>>,
    /// Set if it uses variables.
    pub(super) claims: Option<Arc<Claims>>,
}

/// What gives meaning to a check's faults and slots.
pub(super) struct Condition {
    pub(super) faults: Box<[Fault]>,
    pub(super) variables: Arc<VariableTable>,
    pub(super) replaced: Replaced,
    /// Those that it was compiled with, since the set's labels may change.
    pub(super) options: Arc<Options>,
    /// Whether it names the program counter, which its guard may have made a constant.
    pub(super) reads_counter: bool,
    pub(super) reads_variables: bool,
}

pub(super) struct Log<S> {
    pub(super) template: Template,
    pub(super) code: Executable<S>,
    pub(super) slots: Box<[u64]>,
    /// Set if the template names labels.
    pub(super) nearest: Option<Arc<Nearest>>,
    pub(super) options: Arc<Options>,
}

impl<S> Entry<S> {
    /// Its check, if events are to find that.
    pub(super) fn live_check(&self) -> Option<Arc<Check<S>>> {
        (self.state.is_enabled() && !self.check.guards.is_empty()).then(|| self.check.clone())
    }

    /// Makes the next evaluation the first, as far as `prev` and `changed` know.
    pub(super) fn clear_history(&mut self) {
        if let Some(condition) = &self.condition {
            let mut slots: Vec<_> = self.check.record.slots().collect();
            slots[condition.variables.list().len()..self.check.function.slots()].fill(0);
            self.check.record.set_slots(&slots);
        }
        self.log.iter_mut().for_each(|log| log.slots.fill(0));
        if let Some(action) = &self.check.action {
            action.record.set_slots(&vec![0; action.record.slots().len()]);
        }
    }

    /// Runs an action that was pending, and gives its fault.
    pub(super) fn act(&self, state: &S, event: &Event) -> Option<FaultId> {
        let action = self.check.action.as_ref()?;
        action.is_pending.set(1);
        if action.handler.call(state, event) == Answer::Panicked {
            resume_panic();
        }
        action.record.take_due().and_then(Due::fault)
    }

    /// Takes the values of the variables that the same source had before it was compiled again.
    pub(super) fn take_variables(&mut self, old: &Self) {
        let Some((new_condition, old_condition)) =
            self.condition.as_ref().zip(old.condition.as_ref())
        else {
            return;
        };
        let mut slots: Vec<_> = self.check.record.slots().collect();
        for (slot, variable) in new_condition.variables.list().iter().enumerate() {
            let old_slot = old_condition.variables.find(&variable.name);
            if let Some(old_slot) =
                old_slot.filter(|&at| old_condition.variables.list()[at].ty == variable.ty)
            {
                slots[slot] = old.check.record.slot(old_slot);
            }
        }
        self.check.record.set_slots(&slots);
    }
}

impl<S> Log<S> {
    /// Appends the line for this event.
    pub(super) fn write(&mut self, line: &mut String, state: &S, event: &Event) {
        let outcome = self.code.run(state, event, &mut self.slots);
        debug_assert!(outcome.is_ok(), "a template has no faults");
        let machine = self.code.machine();
        let label_at = |address| self.nearest.as_ref()?.name_now(machine, state, address);
        self.template.write(line, &self.slots, machine.view(state), &label_at);
    }
}
