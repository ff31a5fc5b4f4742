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

use std::collections::VecDeque;

use breakwhen::{BreakpointId, Breakpoints, EventKind, Hit};

use crate::calls::{Calls, Place};
use crate::console::Console;
use crate::packet::Point;
use crate::points::Points;
use crate::{Resume, Stop, WatchKind, monitor};

#[derive(Default)]
pub(crate) struct Reporter {
    pub(crate) gdb_steps_after_watch: bool,
    /// What GDB was last told and where, unless the emulator has run since.
    last: Option<(Stop, Place)>,
    calls: Calls,
    watches: VecDeque<WatchHit>,
    /// Each has the line that announces it.
    own: Vec<(BreakpointId, String)>,
    is_interrupted: bool,
}

struct WatchHit {
    point: Point,
    kind: WatchKind,
    address: u64,
}

impl Reporter {
    pub(crate) fn after_hits<S>(
        &mut self,
        set: &Breakpoints<S>,
        points: &Points<S>,
        console: &Console,
        pc: u64,
    ) -> Stop {
        let mut breakpoint = None;
        for hit in set.instruction_hits() {
            match points.point(hit.id) {
                Some(Point::Software(_)) => breakpoint = Some(Stop::Software),
                Some(Point::Hardware(_)) => breakpoint = Some(Stop::Hardware),
                Some(watch) => self.add_watch(watch, hit),
                None => self.own.push((hit.id, monitor::announce(set, hit))),
            }
        }
        // After an access, the set has not yet looked at the instruction that is now next.
        let is_checked = set.hits().iter().all(|hit| hit.event.kind() == EventKind::Execute);
        if !is_checked {
            breakpoint = points.stop_at(pc);
        }
        let stop = self.next_watch().or(breakpoint).or_else(|| self.next_signal(console));
        self.report(stop.unwrap_or(Stop::Step), Place { pc, is_checked })
    }

    fn add_watch(&mut self, point: Point, hit: &Hit) {
        let Point::Watch { kind, first, last } = point else { return };
        // GDB checks every watchpoint that has the address which it is given.
        if !self.watches.iter().any(|known| (first..=last).contains(&known.address)) {
            let address = hit.event.address().clamp(first, last);
            self.watches.push_back(WatchHit { point, kind, address });
        }
    }

    pub(crate) fn after_step(&mut self, pc: u64) -> Stop {
        self.report(Stop::Step, Place::unchecked(pc))
    }

    pub(crate) fn after_interrupt<S>(&mut self, points: &Points<S>, pc: u64) -> Option<Stop> {
        if self.last.is_some() {
            self.is_interrupted = true;
            return None;
        }
        let breakpoint = points.stop_at(pc);
        self.is_interrupted = breakpoint.is_some();
        Some(self.report(breakpoint.unwrap_or(Stop::Interrupt), Place::unchecked(pc)))
    }

    pub(crate) fn before_run<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        points: &Points<S>,
        console: &Console,
        pc: u64,
        resume: Resume,
    ) -> Option<Stop> {
        let (last, mut place) = self.last.take()?;
        let was_watch = pc == place.pc && matches!(last, Stop::Watch { .. });
        if pc != place.pc {
            // The user has had control, and has gone elsewhere.
            self.watches.clear();
            self.announce_own(console);
            place = self.follow_move(points, last, place, pc);
            if place.is_checked {
                set.restore_stop(pc);
            } else if !self.is_interrupted {
                return None;
            }
        }
        let stop = if was_watch && self.gdb_steps_after_watch && resume == Resume::Step {
            // GDB means to finish the instruction that made the access, and that has been done.
            Stop::Step
        } else if !was_watch && let Some(breakpoint) = points.stop_at(pc) {
            // GDB removes a breakpoint that it means to pass, so this is a `jump` to one.
            breakpoint
        } else {
            self.watches.retain(|watch| points.is_inserted(watch.point));
            self.next_watch().or_else(|| self.next_signal(console))?
        };
        Some(self.report(stop, place))
    }

    /// The place that GDB has moved to, which is an earlier one if a call has just ended.
    fn follow_move<S>(&mut self, points: &Points<S>, last: Stop, from: Place, pc: u64) -> Place {
        let was_temporary =
            matches!(last, Stop::Software | Stop::Hardware) && points.stop_at(from.pc).is_none();
        if was_temporary && let Some(earlier) = self.calls.return_to(pc) {
            return earlier;
        }
        self.calls.leave(from);
        Place::unchecked(pc)
    }

    fn next_watch(&mut self) -> Option<Stop> {
        let WatchHit { kind, address, .. } = self.watches.pop_front()?;
        Some(Stop::Watch { kind, address })
    }

    /// One `SIGINT` serves for all that are waiting.
    fn next_signal(&mut self, console: &Console) -> Option<Stop> {
        let own = self.own.first().map(|&(id, _)| Stop::Own(id));
        let interrupt = std::mem::take(&mut self.is_interrupted).then_some(Stop::Interrupt);
        self.announce_own(console);
        own.or(interrupt)
    }

    fn announce_own(&mut self, console: &Console) {
        self.own.drain(..).for_each(|(_, line)| console.write_line(&line));
    }

    fn report(&mut self, stop: Stop, place: Place) -> Stop {
        self.last = Some((stop, place));
        stop
    }

    /// Forgets the waiting stops of these breakpoints.
    pub(crate) fn cancel(&mut self, ids: &[BreakpointId]) {
        self.own.retain(|(id, _)| !ids.contains(id));
    }

    /// The breakpoints that are not GDB's, and whose stops it has yet to be told of.
    pub(crate) fn waiting(&self) -> impl Iterator<Item = BreakpointId> {
        self.own.iter().map(|(id, _)| *id)
    }

    pub(crate) fn clear(&mut self) {
        *self = Self { gdb_steps_after_watch: self.gdb_steps_after_watch, ..Self::default() };
    }
}
