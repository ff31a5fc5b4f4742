//! Does what the inline part of an event has left. Nothing here compiles.

use breakwhen_ir::{Answer, Due, FaultId, resume_panic};

use super::check::{Check, Owner};
use super::filing::Filing;
use super::filter::Size;
use super::lanes::{BusId, Lane};
use super::{Dispatcher, Stage, Unfinished};
use crate::engine::Handler;
use crate::{BreakpointId, Event, EventKind};

/// One event, on its way through the groups.
struct Visit<'a, S> {
    state: &'a S,
    event: &'a Event,
    bus: BusId,
    lane: Lane,
    address: u64,
    due: &'a mut Vec<Task>,
    /// Nothing more is run then. But what is due is still taken, so that no later event finds it.
    has_panicked: bool,
}

/// What is left to do for one breakpoint.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub(crate) id: BreakpointId,
    pub(crate) due: Option<Due>,
    /// Whether its action has yet to run, and how that has failed if it has run.
    pub(crate) is_pending: bool,
    pub(crate) action_fault: Option<FaultId>,
}

impl Task {
    /// Takes from a check all that says so, which no later event then finds.
    fn take<S>(id: BreakpointId, check: &Check<S>) -> Option<Self> {
        let mut task =
            Self { id, due: check.record.take_due(), is_pending: false, action_fault: None };
        if let Some(action) = &check.action {
            task.is_pending = action.is_pending.get() != 0;
            action.is_pending.set(0);
            task.action_fault = action.record.take_due().and_then(Due::fault);
            if let (Some(Due::Faulted(fault)), Some(_)) = (task.due, &action.both) {
                // The condition held, and the fault came before that was counted.
                check.record.note(Ok(true));
                (task.due, task.action_fault) = (None, Some(fault));
            }
        }
        (task.due.is_some() || task.is_pending || task.action_fault.is_some()).then_some(task)
    }
}

impl<S> Dispatcher<S> {
    /// Lists the breakpoints that are due.
    pub(crate) fn finish(
        &mut self,
        state: &S,
        event: &Event,
        left: Unfinished,
        due: &mut Vec<Task>,
    ) {
        let (lane, address) = match event.kind() {
            // The inline part has left an instruction's address, if any guard needs that.
            EventKind::Execute => (Lane::EXECUTE, self.instruction),
            EventKind::Exception => (Lane::EXCEPTION, self.code_address(state, event)),
            _ => (Lane::of_access(event), self.cut(event.address())),
        };
        let bus = BusId::of(event.kind(), event.space());
        let mut visit = Visit { state, event, bus, lane, address, due, has_panicked: false };
        let mut answer = left.answer;
        if left.stage == Stage::Unguarded {
            visit.finish(&self.filing, Stage::Unguarded, answer);
            let bus = self.bus(bus);
            let goes_on = bus.guarded.has(lane) && bus.filter.passes(lane, address, Size::Any);
            answer = match goes_on && !visit.has_panicked {
                true => bus.places.ask_at(state, event, lane, address),
                false => Answer::Nothing,
            };
        }
        if answer == Answer::Unasked {
            self.make_place(bus, lane, address);
        }
        visit.finish(&self.filing, Stage::Guarded, answer);
        if visit.has_panicked {
            resume_panic();
        }
    }
}

impl<S> Visit<'_, S> {
    /// Does what an answer leaves to do in the groups of one stage.
    fn finish(&mut self, filing: &Filing<S>, stage: Stage, answer: Answer) {
        if answer == Answer::Nothing {
            return;
        }
        self.has_panicked |= answer == Answer::Panicked;
        for group in filing.groups.at(self.bus, stage, self.lane, self.address) {
            let mut may_be_due = answer != Answer::Unasked;
            if !may_be_due {
                group.handlers().for_each(|handler| may_be_due |= self.ask(handler));
            }
            // An action may be pending, though its condition has left nothing to do.
            if may_be_due || group.user_of_variables().is_some() {
                group.checks.iter().for_each(|check| self.take_due(filing, check));
            }
        }
    }

    /// Runs a handler, and returns whether anything may be due.
    fn ask(&mut self, handler: &Handler<S>) -> bool {
        if self.has_panicked {
            return false;
        }
        let answer = handler.call(self.state, self.event);
        self.has_panicked = answer == Answer::Panicked;
        answer != Answer::Nothing
    }

    fn take_due(&mut self, filing: &Filing<S>, check: &Check<S>) {
        match check.owner {
            Owner::Breakpoint(id) => self.due.extend(Task::take(id, check)),
            Owner::Lookup(_) if check.record.take_due().is_none() => {}
            Owner::Lookup(id) => {
                for member in filing.lookup(id).found(self.bus, self.lane, self.address) {
                    if self.ask(&member.handler) {
                        self.take_due(filing, member);
                    }
                }
            }
        }
    }
}
