//! What happens to an event that compiled code cannot finish: its actions, its log lines and its stop.

use std::sync::atomic::Ordering::Relaxed;

use breakwhen_ir::{Due, EventField, FaultId, Inst, State};

use super::Set;
use crate::breakpoints::compile::{Entry, Journal};
use crate::breakpoints::dispatch::{Stage, Task, Unfinished};
use crate::breakpoints::stops::Resume;
use crate::{BreakpointId, Event, EventKind, Fault, Hit, Owner};

/// Where the lines of log points go.
pub(super) struct Logger {
    pub(super) write: Box<WriteLine>,
    pub(super) is_muted: bool,
    /// These save each line from allocating.
    line: String,
    slots: Vec<u64>,
}

type WriteLine = dyn FnMut(BreakpointId, &str) + Send;

impl Logger {
    pub(super) fn to_standard_error() -> Self {
        use std::io::Write;
        let write = Box::new(|_, line: &str| drop(writeln!(std::io::stderr(), "{line}")));
        Self { write, is_muted: false, line: String::new(), slots: vec![] }
    }
}

/// One event, while its breakpoints take their turns.
struct Turns<'a> {
    state: State<'a>,
    event: &'a Event,
    /// Kept if a stop may have to show what its condition found in the variables.
    journal: Option<Journal>,
    stop: Option<Stop>,
}

struct Stop {
    pc: u64,
    /// Whether an earlier access to the same address in this instruction would have stopped too.
    is_first: bool,
}

impl Set {
    pub(super) fn finish(&mut self, state: State<'_>, event: &Event, left: Unfinished) -> bool {
        self.dispatcher.catch_up();
        if left.stage == Stage::Unguarded && event.kind() == EventKind::Execute {
            self.dispatcher.note_instruction(state);
        }
        if !self.resume.is_idle() && self.is_repeat(state, event) {
            return false;
        }
        self.tasks.clear();
        self.dispatcher.finish(state, event, left, &mut self.tasks);
        let stops = !self.tasks.is_empty() && self.take_turns(state, event);
        self.dispatcher.catch_up();
        stops
    }

    #[inline(never)]
    fn is_repeat(&mut self, state: State<'_>, event: &Event) -> bool {
        let pc = self.dispatcher.pc(state);
        self.change_resume(|resume| resume.is_repeat(event, pc))
    }

    pub(super) fn change_resume<T>(&mut self, change: impl FnOnce(&mut Resume) -> T) -> T {
        let result = change(&mut self.resume);
        self.dispatcher.divert(self.resume.diverted());
        result
    }

    /// Takes what is to be passed over, if anything is, and leaves `other` in its place.
    pub(crate) fn swap_resume(&mut self, other: Option<Box<Resume>>) -> Option<Box<Resume>> {
        if other.is_none() && self.resume.is_idle() {
            return None;
        }
        let mut other = other.unwrap_or_else(|| Box::new(Resume::new(&self.options().thresholds)));
        self.change_resume(|resume| std::mem::swap(resume, &mut other));
        (!other.is_idle()).then_some(other)
    }

    /// Gives each breakpoint that is due its turn, in the order added. Returns whether any stops.
    fn take_turns(&mut self, state: State<'_>, event: &Event) -> bool {
        // They were listed last first.
        self.tasks.reverse();
        self.tasks.sort_unstable_by_key(|task| task.id);
        let shows_variables = |task: &Task| {
            task.may_show_variables
                && self.entries.get(task.id).is_ok_and(|Entry { state, condition, .. }| {
                    (task.due != Due::Held || state.settings.is_stopping())
                        && condition.as_ref().is_some_and(|condition| condition.reads_variables)
                })
        };
        let journal = self.tasks.iter().any(shows_variables).then(Journal::new);
        let mut turns = Turns { state, event, journal, stop: None };
        for position in 0..self.tasks.len() {
            self.take_turn(self.tasks[position], &mut turns);
        }
        self.entries.free_spent(self.options().thresholds.batch);
        let Some(Stop { pc, is_first }) = turns.stop else { return false };
        self.hits.journal.extend(turns.journal.into_iter().flatten());
        if !self.options().host_skips_repeats {
            let instruction = self.dispatcher.instruction();
            self.change_resume(|resume| resume.stopped(event, pc, instruction, is_first));
        }
        true
    }

    /// A breakpoint prints, acts, logs and stops, in that order. A fault goes straight to the stop.
    #[inline]
    fn take_turn(&mut self, Task { id, due, .. }: Task, turns: &mut Turns<'_>) {
        let entry = self.entries.get_mut(id).expect("a check goes with its entry");
        let Logger { write, is_muted, line, slots } = &mut self.logger;
        match entry.take_lines(due, &mut |line| _ = (!*is_muted).then(|| write(id, line))) {
            Some(Due::Held) if !entry.state.ignores_last_hit() => {}
            Some(Due::Faulted(number)) => {
                let (fault, ended_at) = entry.fault_of_step(number);
                return self.stop(id, fault, ended_at, turns);
            }
            _ => return,
        }
        if let Some(action) = &entry.action {
            let failure = match &mut turns.journal {
                Some(journal) => action.run_with(journal, turns.state, turns.event),
                None => action.routine.run(turns.state, turns.event),
            };
            self.permits.offer(entry);
            if let Some(number) = failure {
                let fault = entry.fault_of_action(number);
                return self.stop(id, fault, None, turns);
            }
        }
        let settings = &entry.state.settings;
        if let Some(log) = &entry.log {
            log.routine.run(turns.state, turns.event);
            if !*is_muted && settings.owner == Owner::User {
                line.clear();
                log.write(line, slots, &self.compiler.engine.machine, turns.state);
                write(id, line);
            }
        }
        let is_one_shot = settings.is_one_shot;
        if settings.is_stopping() {
            self.stop(id, None, None, turns);
        }
        if is_one_shot {
            self.remove_fired(id);
        }
    }

    /// Lists a hit. Its condition may have `ended_at` a fault.
    #[inline(never)]
    fn stop(
        &mut self,
        id: BreakpointId,
        fault: Option<Fault>,
        ended_at: Option<FaultId>,
        turns: &mut Turns<'_>,
    ) {
        let entry = self.entries.get(id).expect("a check goes with its entry");
        if entry.state.settings.owner != Owner::User && !entry.state.settings.is_stopping() {
            if ended_at.is_some() {
                entry.check.routine.record.count_hit();
            }
            return;
        }
        let stop = turns.stop.get_or_insert_with(|| {
            let pc = self.dispatcher.pc(turns.state);
            self.hits.begin_stop(self.resume.instruction_of(turns.event, pc));
            Stop { pc, is_first: false }
        });
        stop.is_first = stop.is_first || stops_at_first_access(entry);
        self.hits.add(Hit { id, event: *turns.event, fault }, entry, ended_at);
    }

    #[inline(never)]
    fn remove_fired(&mut self, id: BreakpointId) {
        let entry = self.entries.remove(id).expect("a check goes with its entry");
        entry.has_fired.iter().for_each(|flag| flag.store(true, Relaxed));
        self.permits.count(&entry, -1);
        self.dispatcher.remove(&entry.check);
        self.entries.discard(entry);
    }
}

/// Whether nothing that differs between two accesses to one address can make it pass the first.
fn stops_at_first_access(entry: &Entry) -> bool {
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
    !entry.state.has_ignored()
        && !entry.check.routine.function.insts().any(|(_, inst)| may_differ(inst))
}
