//! The calls in an emulator's loop, and what happens to an event that compiled code cannot finish.

use breakwhen_ir::{Due, EventField, Inst};

use super::dispatch::{AccessFilter, Size, Stage, Task, Unfinished};
use super::entry::Entry;
use super::hits::observe_now;
use super::{Breakpoints, Resume, printing};
use crate::{BreakpointId, Data, Event, EventKind, Observation};

/// Each takes as long as reading its source. Any further hits show their variables as the actions left them.
const MOST_OBSERVED: usize = 8;

impl<S> Breakpoints<S> {
    /// Call this before each instruction. It returns whether to stop.
    ///
    /// After it has returned true, the next call passes over that same instruction, so resuming
    /// is just a matter of entering the loop again. If you run the instruction without making
    /// that call, use [`forget_stop`](Self::forget_stop).
    ///
    /// # Panics
    /// If a getter, a memory callback or the logger panics. The set stays usable.
    #[inline(always)]
    pub fn on_execute(&mut self, state: &S) -> bool {
        let left = self.dispatcher.ask_execute(state, &Event::EXECUTE);
        !left.is_done() && self.finish(state, &Event::EXECUTE, left)
    }

    /// Call this when the CPU has read `data`, whose type gives the size of the access. It returns
    /// whether to stop, and panics as [`on_execute`](Self::on_execute) does.
    #[inline(always)]
    pub fn on_read(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let size = Size::of(&address);
        self.on_access(state, Event::read(address, data), size)
    }

    /// Call this when the CPU is about to write `data`. See [`on_read`](Self::on_read).
    #[inline(always)]
    pub fn on_write(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let size = Size::of(&address);
        self.on_access(state, Event::write(address, data), size)
    }

    #[inline(always)]
    fn on_access(&mut self, state: &S, event: Event, size: Size) -> bool {
        if !self.dispatcher.wants_access(&event, size) {
            return false;
        }
        // A copy, so that the event is put in memory only from here on.
        let event = &{ event };
        let left = self.dispatcher.ask_access(state, event, size);
        !left.is_done() && self.finish(state, event, left)
    }

    /// Call this when the CPU is about to take an exception. It returns whether to stop.
    #[inline]
    pub fn on_exception(&mut self, state: &S, code: u32) -> bool {
        self.on_event(state, &Event::exception(code))
    }

    /// Reports any event, with whatever more it carries: its space, the data that it replaces, its
    /// instruction's address, or that it is a fetch. It returns whether to stop.
    #[inline(always)]
    pub fn on_event(&mut self, state: &S, event: &Event) -> bool {
        let left = match event.kind() {
            EventKind::Execute => self.dispatcher.ask_execute(state, event),
            EventKind::Exception => self.dispatcher.ask_exception(state, event),
            _ => return self.on_access(state, *event, Size::Any),
        };
        !left.is_done() && self.finish(state, event, left)
    }

    /// A handle by which a bus can ask whether an access matters, without the set or the state.
    pub fn access_filter(&self) -> AccessFilter {
        self.dispatcher.access_filter()
    }

    /// Makes the next [`on_execute`](Self::on_execute) count, even at the address of the last stop.
    ///
    /// Call this when you have run the stopped instruction without reporting it again, or have
    /// reset the machine or loaded a saved state.
    pub fn forget_stop(&mut self) {
        self.resume.forget();
        self.dispatcher.divert(self.resume.diverted());
    }

    /// Makes the next [`on_execute`](Self::on_execute) pass over the instruction at `pc`, as if
    /// that had just stopped. It counts as usual at any other address.
    ///
    /// Call this when you put the machine back at an earlier stop, as after running a function
    /// for the debugger.
    pub fn restore_stop(&mut self, pc: impl Into<u64>) {
        self.resume.restore(pc.into());
        self.dispatcher.divert(self.resume.diverted());
    }

    /// Says that the instruction which the last stop interrupted will be run again from its start.
    ///
    /// This is for a host that abandons an instruction when a read, a write or an exception stops.
    /// The events that it repeats are passed over, up to and including the one that stopped, unless
    /// the program counter has been moved. A host that finishes the instruction does not need this.
    pub fn replay_instruction(&mut self) {
        self.resume.replay();
        self.dispatcher.divert(self.resume.diverted());
    }

    /// Call this when the CPU is about to take an interrupt instead of the instruction at the
    /// program counter. If that instruction has just stopped, it does not stop again when the
    /// interrupt returns to it. Otherwise nothing changes, so call it for every interrupt.
    pub fn before_interrupt(&mut self, state: &S) {
        if !self.resume.is_idle() {
            self.resume.postpone(self.dispatcher.pc(state));
            self.dispatcher.divert(self.resume.diverted());
        }
    }

    pub(crate) fn hidden_line(&self) -> &str {
        &self.logger.hidden_line
    }

    /// Takes what is to be passed over, if anything is, and leaves `other` in its place.
    pub(crate) fn swap_resume(&mut self, other: Option<Box<Resume>>) -> Option<Box<Resume>> {
        if other.is_none() && self.resume.is_idle() {
            return None;
        }
        let mut other =
            other.unwrap_or_else(|| Box::new(Resume::new(&self.compiler.options.thresholds)));
        std::mem::swap(&mut self.resume, &mut other);
        self.dispatcher.divert(self.resume.diverted());
        (!other.is_idle()).then_some(other)
    }

    /// Does what the inline part of an event has left, and returns whether to stop.
    #[cold]
    #[inline(never)]
    pub(crate) fn finish(&mut self, state: &S, event: &Event, left: Unfinished) -> bool {
        self.dispatcher.catch_up();
        if left.stage == Stage::Unguarded && event.kind() == EventKind::Execute {
            self.dispatcher.note_instruction(state);
        }
        if !self.resume.is_idle() && self.is_repeat(state, event) {
            return false;
        }
        self.due.clear();
        self.dispatcher.finish(state, event, left, &mut self.due);
        !self.due.is_empty() && self.act_on_due(state, event)
    }

    #[inline(never)]
    fn is_repeat(&mut self, state: &S, event: &Event) -> bool {
        let is_repeat = self.resume.is_repeat(event, self.dispatcher.pc(state));
        self.dispatcher.divert(self.resume.diverted());
        is_repeat
    }

    /// What the conditions that are about to stop have read, if actions are about to change that. It is
    /// in the reverse order of their ids.
    fn observe_before_actions(
        &self,
        state: &S,
        event: &Event,
    ) -> Vec<(BreakpointId, Vec<Observation>)> {
        let tasks = if self.due.iter().any(|task| task.is_pending) { &self.due[..] } else { &[] };
        let observed = tasks.iter().filter_map(|task| {
            let (entry, due) = (&self.entries[&task.id], task.due?);
            let stops = due != Due::Held || entry.state.settings.is_stopping();
            entry.condition.as_ref().filter(|condition| stops && condition.reads_variables)?;
            Some((task.id, observe_now(&self.compiler.machine, entry, due, state, event)?))
        });
        let mut observed: Vec<_> = observed.take(MOST_OBSERVED).collect();
        observed.reverse();
        observed
    }

    /// Acts, logs and lists the breakpoints that are due, in the order added. Returns whether any stops.
    #[inline(never)]
    fn act_on_due(&mut self, state: &S, event: &Event) -> bool {
        self.due.sort_unstable_by_key(|task| task.id);
        let mut observed = self.observe_before_actions(state, event);
        let (mut stops, mut is_first, mut pc) = (false, false, 0);
        for index in 0..self.due.len() {
            let Task { id, due, is_pending, action_fault } = self.due[index];
            let entry = self.entries.get_mut(&id).expect("a check goes with its entry");
            let (printed, due) = match entry.condition.as_ref().zip(due) {
                Some((condition, due)) => printing::take_lines(condition, &entry.check.record, due),
                None => (vec![], due),
            };
            printed.iter().for_each(|line| (self.logger.write)(id, line));
            let action_fault = if is_pending { entry.act(state, event) } else { action_fault };
            let action = entry.action.as_ref().zip(entry.state.settings.given_action());
            let action_fault =
                action.zip(action_fault).map(|((action, source), id)| action.fault(id, source));
            let Some(due) = due.or(action_fault.and(Some(Due::Held))) else { continue };
            if entry.state.settings.is_witness {
                entry.state.set_counts(entry.state.hit_count().max(1), 0);
                continue;
            }
            let holds = due == Due::Held && action_fault.is_none();
            if let Some(log) = entry.log.as_mut().filter(|_| holds) {
                let Logger { write, line, hidden_line } = &mut self.logger;
                let is_hidden = entry.state.settings.is_hidden;
                let line = if is_hidden { hidden_line } else { line };
                line.clear();
                log.write(line, state, event);
                if !is_hidden {
                    write(id, line);
                }
            }
            if !holds || entry.state.settings.is_stopping() {
                if !stops {
                    pc = self.dispatcher.pc(state);
                    self.hits.begin_stop(self.resume.instruction_of(event, pc));
                }
                let observed = observed.pop_if(|last| last.0 == id).map(|last| last.1);
                self.hits.add(entry, event, due, action_fault, observed);
                stops = true;
                is_first |= stops_at_first_access(entry);
            }
            if holds && entry.state.settings.is_one_shot {
                self.dispatcher.remove(&entry.check);
                self.entries.remove(&id);
            }
        }
        if stops && !self.compiler.options.host_skips_repeats {
            self.resume.stopped(event, pc, self.dispatcher.instruction(), is_first);
            self.dispatcher.divert(self.resume.diverted());
        }
        self.dispatcher.catch_up();
        stops
    }
}

/// Whether nothing that differs between two accesses to one address can make it pass the first.
fn stops_at_first_access<S>(entry: &Entry<S>) -> bool {
    let may_differ = |inst: Inst| {
        use Inst::{Call, Event, Load, Read};
        inst.reads_storage()
            || matches!(
                inst,
                Load(_)
                    | Call { .. }
                    | Read { .. }
                    | Event(EventField::Value | EventField::Old | EventField::Flags)
            )
    };
    !entry.state.has_ignored() && !entry.check.function.insts().any(|(_, inst)| may_differ(inst))
}

/// Where the lines of log points go.
pub(super) struct Logger {
    pub(super) write: Box<WriteLine>,
    /// Saves each line from allocating.
    line: String,
    /// The last line of a hidden breakpoint, which is kept and not written.
    hidden_line: String,
}

type WriteLine = dyn FnMut(BreakpointId, &str) + Send;

impl Logger {
    pub(super) fn to_standard_error() -> Self {
        use std::io::Write;
        let write = Box::new(|_, line: &str| drop(writeln!(std::io::stderr(), "{line}")));
        Self { write, line: String::new(), hidden_line: String::new() }
    }
}
