//! What each core's last stop has left behind.

use std::collections::VecDeque;

use breakwhen::unstable::{ParkedStop, swap_stop};
use breakwhen::{BreakpointId, Breakpoints, Hit};

use crate::calls::{Calls, Place};
use crate::console::Console;
use crate::packet::Point;
use crate::points::Points;
use crate::{Stop, Thread};

#[derive(Default)]
pub(crate) struct Core {
    /// What GDB was last told of it and where, unless it has run since.
    pub(crate) last: Option<(Stop, Place)>,
    calls: Calls,
    /// The stops that GDB has yet to be told of.
    watches: VecDeque<(Point, Stop)>,
    /// Each has the line that announces it.
    pub(crate) own: Vec<(BreakpointId, String)>,
    parked: ParkedStop,
}

impl Core {
    pub(crate) fn add_watch(&mut self, point: Point, hit: &Hit) {
        let Point::Watch { kind, first, last } = point else { return };
        // GDB checks every watchpoint that has the address which it is given.
        let is_inside =
            |stop| matches!(stop, Stop::Watch { address, .. } if (first..=last).contains(&address));
        if !self.watches.iter().any(|&(_, stop)| is_inside(stop)) {
            let address = hit.event.address().clamp(first, last);
            self.watches.push_back((point, Stop::Watch { kind, address }));
        }
    }

    /// The next that is waiting, of those that are still inserted.
    pub(crate) fn next_watch<S>(&mut self, points: &Points<S>) -> Option<Stop> {
        self.watches.retain(|&(point, _)| points.get(point).is_some());
        self.watches.pop_front().map(|(_, stop)| stop)
    }

    /// One stop serves for all that are waiting.
    pub(crate) fn announce_own(&mut self, console: &Console) -> Option<Stop> {
        let first = self.own.first().map(|&(id, _)| Stop::Own(id));
        self.own.drain(..).for_each(|(_, line)| console.write_line(&line));
        first
    }

    /// The user has had control, and has gone elsewhere. Gives the new place, which is an earlier
    /// one if a call has just ended.
    pub(crate) fn follow_move<S>(
        &mut self,
        points: &Points<S>,
        last: Stop,
        from: Place,
        pc: u64,
    ) -> Place {
        self.watches.clear();
        let was_temporary =
            matches!(last, Stop::Software | Stop::Hardware) && points.stop_at(from.pc).is_none();
        if was_temporary && let Some(earlier) = self.calls.return_to(pc) {
            return earlier;
        }
        self.calls.leave(from);
        Place::unchecked(pc)
    }
}

/// A stub that never names a thread has one core.
pub(crate) struct Cores {
    all: Vec<(Option<Thread>, Core)>,
    current: usize,
}

impl Default for Cores {
    fn default() -> Self {
        Self { all: vec![(None, Core::default())], current: 0 }
    }
}

impl Cores {
    pub(crate) fn current(&mut self) -> &mut Core {
        &mut self.all[self.current].1
    }

    pub(crate) fn thread(&self) -> Option<Thread> {
        self.all[self.current].0
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Core> {
        self.all.iter_mut().map(|(_, core)| core)
    }

    /// The set passes over an instruction that has stopped, and must do so for that core alone.
    pub(crate) fn select<S>(&mut self, set: &mut Breakpoints<S>, thread: Thread) {
        let known = self.all.iter().position(|(known, _)| *known == Some(thread));
        let next = known.unwrap_or_else(|| {
            self.all.push((Some(thread), Core::default()));
            self.all.len() - 1
        });
        if next != self.current {
            let parked = std::mem::take(&mut self.all[next].1.parked);
            self.current().parked = swap_stop(set, parked);
            self.current = next;
        }
    }
}
