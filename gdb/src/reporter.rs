//! Decides what GDB is told when one stop has several causes.
//!
//! A stop reply has room for one cause, so the others wait, and each is reported in place of a
//! later resume. The order follows from two habits of GDB:
//!
//! - After a `SIGTRAP` it checks its breakpoints at the program counter, and may resume silently.
//! - After a `SIGINT` it stays stopped, and later steps over those breakpoints without a check.
//!
//! So GDB's own causes go first. The set passes over the instruction that stopped, which is right
//! for every resume but a `jump` to that same instruction.

use breakwhen::{BreakpointId, Breakpoints, EventKind};

use crate::calls::Place;
use crate::console::Console;
use crate::cores::Cores;
use crate::packet::Point;
use crate::points::Points;
use crate::probes::Probes;
use crate::trust::Trust;
use crate::{Resume, Stop, monitor};

#[derive(Default)]
pub(crate) struct Reporter {
    pub(crate) gdb_steps_after_watch: bool,
    pub(crate) cores: Cores,
    pub(crate) trust: Trust,
    /// Whether GDB has been told of a stop, and no core has been resumed since.
    is_stopped: bool,
    is_interrupted: bool,
}

impl Reporter {
    pub(crate) fn after_hits<S>(
        &mut self,
        set: &Breakpoints<S>,
        points: &Points<S>,
        console: &Console,
        pc: u64,
    ) -> Stop {
        let core = self.cores.current();
        let (mut held, mut probe) = (vec![], None);
        for hit in set.instruction_hits() {
            match points.point(hit.id) {
                Some(watch @ Point::Watch { .. }) => core.add_watch(watch, hit),
                Some(breakpoint) => held.push(breakpoint),
                None if self.trust.owns(hit.id) => probe = Some(hit.id),
                None => core.own.push((hit.id, monitor::announce(set, hit))),
            }
        }
        // After an access, the set has not yet looked at the instruction that is now next.
        let is_checked = set.hits().iter().all(|hit| hit.event.kind() == EventKind::Execute);
        let place = Place { pc, is_checked };
        let watch = core.next_watch(points);
        let probed = points.at(pc).next().filter(|_| probe.is_some()).map(|(point, _)| point);
        if watch.is_none()
            && is_checked
            && let Some(point) = held.last().copied().or(probed)
        {
            let frame = probe.and_then(|id| Probes::frame(set, id));
            self.trust.after_breakpoint(points, pc, frame, &held);
            return self.remember(point.stop(), place);
        }
        let breakpoint = points.stop_at(pc).filter(|_| !is_checked);
        let stop = watch.or(breakpoint).or_else(|| self.next_signal(console));
        self.report(stop.unwrap_or(Stop::Step), place)
    }

    pub(crate) fn after_step<S>(&mut self, points: &Points<S>, pc: u64) -> Stop {
        self.trust.after_step(points, pc);
        self.remember(Stop::Step, Place::unchecked(pc))
    }

    pub(crate) fn after_interrupt<S>(&mut self, points: &Points<S>, pc: u64) -> Option<Stop> {
        if self.is_stopped {
            self.is_interrupted = true;
            return None;
        }
        let breakpoint = points.stop_at(pc);
        self.is_interrupted = breakpoint.is_some();
        Some(self.report(breakpoint.unwrap_or(Stop::Interrupt), Place::unchecked(pc)))
    }

    /// The stub has sent a stop reply of its own.
    pub(crate) fn after_halt(&mut self) {
        self.trust.expect_every_stop();
        self.trust.doubt_all();
        self.is_stopped = true;
    }

    /// GDB has asked for a run. If no stop is known, the stub has sent one of its own.
    #[cfg(feature = "gdbstub")]
    pub(crate) fn after_resume_packet(&mut self) {
        self.trust.expect_every_stop();
        if !self.is_stopped {
            self.after_halt();
        }
    }

    pub(crate) fn before_run<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        points: &Points<S>,
        console: &Console,
        pc: u64,
        resume: Resume,
    ) -> Option<Stop> {
        self.trust.before_run(set, points, pc, resume);
        let was_stopped = std::mem::take(&mut self.is_stopped);
        let core = self.cores.current();
        if core.last.is_none() && !was_stopped {
            return None;
        }
        let (mut place, mut was_watch, mut was_here) = (Place::unchecked(pc), false, false);
        match core.last.take() {
            Some((last, from)) if from.pc == pc => {
                (place, was_watch, was_here) = (from, matches!(last, Stop::Watch { .. }), true);
            }
            Some((last, from)) => {
                core.announce_own(console);
                place = core.follow_move(points, last, from, pc);
                if place.is_checked {
                    set.restore_stop(pc);
                    was_here = true;
                }
            }
            None => {}
        }
        let mut breakpoint = points.stop_at(pc);
        // Going backwards, GDB leaves the breakpoint that it is at inserted.
        if resume.is_reverse() && breakpoint.take().is_some() {
            set.restore_stop(pc);
        }
        // Where GDB steps with a temporary breakpoint, the sign of that step is that it lifts its watchpoints.
        let stop = if was_watch
            && self.gdb_steps_after_watch
            && (resume.is_step() || !points.has_watches())
        {
            // GDB means to finish the instruction that made the access, and that has been done.
            Stop::Step
        } else if let Some(breakpoint) =
            breakpoint.filter(|_| !was_watch && (was_here || self.is_interrupted))
        {
            // GDB removes a breakpoint that it means to pass, so this is a `jump` to one.
            breakpoint
        } else {
            core.next_watch(points).or_else(|| self.next_signal(console))?
        };
        Some(self.report(stop, place))
    }

    /// One `SIGINT` serves for all that are waiting.
    fn next_signal(&mut self, console: &Console) -> Option<Stop> {
        let interrupt = std::mem::take(&mut self.is_interrupted).then_some(Stop::Interrupt);
        self.cores.current().announce_own(console).or(interrupt)
    }

    /// For a stop after which the user may have control.
    fn report(&mut self, stop: Stop, place: Place) -> Stop {
        self.trust.doubt_all();
        self.remember(stop, place)
    }

    fn remember(&mut self, stop: Stop, place: Place) -> Stop {
        self.cores.current().last = Some((stop, place));
        self.is_stopped = true;
        stop
    }

    /// Forgets the waiting stops of these breakpoints.
    pub(crate) fn cancel(&mut self, ids: &[BreakpointId]) {
        self.cores.iter_mut().for_each(|core| core.own.retain(|(id, _)| !ids.contains(id)));
    }

    /// The breakpoints that are not GDB's, and whose stops it has yet to be told of.
    pub(crate) fn waiting(&mut self) -> impl Iterator<Item = BreakpointId> {
        self.cores.iter_mut().flat_map(|core| core.own.iter().map(|(id, _)| *id))
    }

    pub(crate) fn clear<S>(&mut self, set: &mut Breakpoints<S>) {
        let new = Self { gdb_steps_after_watch: self.gdb_steps_after_watch, ..Self::default() };
        std::mem::replace(self, new).trust.leave(set);
    }
}
