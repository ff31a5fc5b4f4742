//! Does what the inline part of an event has left. Nothing here compiles.

use breakwhen_ir::{Answer, Due, resume_panic};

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
    due: &'a mut Vec<(BreakpointId, Due)>,
    /// Nothing more is run then. But what is due is still taken, so that no later event finds it.
    has_panicked: bool,
}

impl<S> Dispatcher<S> {
    /// Lists the breakpoints that are due.
    pub(crate) fn finish(
        &mut self,
        state: &S,
        event: &Event,
        left: Unfinished,
        due: &mut Vec<(BreakpointId, Due)>,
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
            if may_be_due {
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
        match (check.record.take_due(), check.owner) {
            (None, _) => {}
            (Some(due), Owner::Breakpoint(id)) => self.due.push((id, due)),
            (Some(_), Owner::Lookup(id)) => {
                for member in filing.lookup(id).found(self.bus, self.lane, self.address) {
                    if self.ask(&member.handler) {
                        self.take_due(filing, member);
                    }
                }
            }
        }
    }
}
