//! Does what the inline part of an event has left. Nothing here compiles.

use breakwhen_ir::{Answer, Due, State, resume_panic};

use super::check::Source;
use super::filter::Size;
use super::lanes::{BusId, Lane};
use super::{Dispatcher, Stage, Unfinished};
use crate::{BreakpointId, Event, EventKind};

/// A breakpoint whose condition has left something to do.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub(crate) id: BreakpointId,
    pub(crate) due: Due,
    /// False if it uses no variable, or only its action is left to do.
    pub(crate) may_show_variables: bool,
}

impl Dispatcher {
    /// Runs the rest of the event's conditions, and lists those that are due, in any order.
    #[inline]
    pub(crate) fn finish(
        &mut self,
        state: State<'_>,
        event: &Event,
        left: Unfinished,
        tasks: &mut Vec<Task>,
    ) {
        let (lane, address) = match event.kind() {
            // The inline part has left an instruction's address, if any guard needs that.
            EventKind::Execute => (Lane::EXECUTE, self.instruction),
            EventKind::Exception => (Lane::EXCEPTION, self.code_address(state, event)),
            _ => (Lane::of_access(event), self.cut(event.address())),
        };
        let id = BusId::of(event.kind(), event.space());
        let mut answer = left.answer;
        if left.stage == Stage::Unguarded {
            if answer == Answer::Unasked {
                answer = self.run_unguarded(state, event, id, lane);
            }
            let bus = self.bus(id);
            let goes_on = bus.guarded.has(lane) && bus.filter.passes(lane, address, Size::Any);
            if goes_on && answer != Answer::Panicked {
                answer = Answer::Unasked;
            }
        }
        if answer == Answer::Unasked {
            answer = self.run_at(state, event, id, lane, address);
        }
        // After a panic nothing more is run. But what is due is still taken, so that no later event finds it.
        let mut has_panicked = answer == Answer::Panicked;
        while let Some((check, due)) = self.filing.next_due() {
            match check.tag.source() {
                Source::Breakpoint(id) => {
                    let may_show_variables =
                        check.uses_variables && (due != Due::Held || !check.acts());
                    tasks.push(Task { id, due, may_show_variables })
                }
                Source::Lookup(lookup) => {
                    for member in self.filing.lookup(lookup).found(id, lane, address) {
                        let handler = &member.routine.handler;
                        has_panicked =
                            has_panicked || handler.call(state, event) == Answer::Panicked;
                    }
                }
            }
        }
        self.filing.engine.due.clear();
        if has_panicked {
            self.reset_screens();
            resume_panic();
        }
    }
}
