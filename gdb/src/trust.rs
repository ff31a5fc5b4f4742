//! Decides which breakpoints may be run past when their conditions are false.
//!
//! To step or to finish, GDB makes a breakpoint of its own. If a conditional one is inserted at that
//! address already, it sends nothing. So whenever GDB may have made a new plan, every conditional
//! breakpoint is in doubt, and stops the next time that it is reached, whatever its condition.
//!
//! If that stop was needless, GDB *passes* the breakpoint: it removes it, takes one step, inserts it
//! again and goes on. A pass makes no new plan. The breakpoint is then trusted, but only in that frame,
//! because GDB also passes one of its own that is meant for another call or thread.
//!
//! A stop is not needless if a condition holds, or if GDB deletes a breakpoint of its own there. That
//! shows, because GDB then sends the conditional one again without removing it.

use std::collections::HashSet;

use breakwhen::{BreakpointId, Breakpoints};

use crate::Resume;
use crate::packet::Point;
use crate::points::{Inserted, Points};
use crate::probes::{Frame, Probes, Witnesses};

#[derive(Default)]
pub(crate) struct Trust {
    course: Course,
    /// Whether the stub says when it has stopped for a reason of its own. Released ones do not,
    /// and expect no needless stop in the first run, nor where GDB has just stepped off a breakpoint.
    hears_every_stop: bool,
    /// What GDB has inserted to end the step of a pass.
    step_ends: Vec<Point>,
    /// What GDB is about to send again, because such a step has ended there.
    repeats: Vec<Point>,
    /// The addresses at which such steps have ended since the last plan.
    landings: HashSet<u64>,
    probes: Probes,
    are_probes_placed: bool,
    witnesses: Witnesses,
}

/// How far a pass has come.
#[derive(Default)]
enum Course {
    /// The emulator has neither run nor stopped.
    #[default]
    Start,
    NoPass,
    /// It has stopped at a conditional breakpoint.
    Before(u64, Conditions),
    /// The step is an `s`.
    Stepping,
    /// The step is a `c` to a temporary breakpoint, as on RISC-V.
    Running,
}

/// What is known of the conditions at a stop.
enum Conditions {
    False,
    True,
    /// A step has ended before these breakpoints of the set could be checked.
    Untested(Vec<BreakpointId>),
}

impl Trust {
    pub(crate) fn owns(&self, id: BreakpointId) -> bool {
        self.probes.has(id) || self.witnesses.has(id)
    }

    /// GDB may be making a new plan.
    pub(crate) fn doubt_all(&mut self) {
        self.probes.doubt_all();
        self.step_ends.clear();
        self.repeats.clear();
        self.landings.clear();
        self.course = Course::NoPass;
        self.are_probes_placed = false;
    }

    pub(crate) fn expect_every_stop(&mut self) {
        self.hears_every_stop = true;
    }

    /// Takes note of a `Z` or a `z`, from what was inserted at its point and what is now.
    pub(crate) fn after_packet<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        point: Point,
        before: Option<Inserted>,
        now: Option<Inserted>,
    ) {
        let passing = match self.course {
            // Nothing has run, so there are no probes.
            Course::Start => return,
            Course::Before(address, _) => Some(address),
            _ => None,
        };
        let fits_a_pass = match (before, now) {
            (Some(_), Some(_)) => take(&mut self.repeats, point),
            (Some(removed), None) => !removed.is_conditional || passing == Some(point.address()),
            (None, Some(inserted)) if !inserted.is_conditional => {
                self.step_ends.extend(passing.map(|_| point));
                true
            }
            (None, _) => true,
        };
        if !fits_a_pass {
            self.doubt_all();
        }
        // GDB may be leaving, and the emulator then runs on with no resume.
        self.probes.lift(set, point.address());
        self.are_probes_placed = false;
    }

    /// Call this before each run. It does next to nothing if there has been no stop and no packet.
    #[inline]
    pub(crate) fn before_run<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        points: &Points<S>,
        pc: u64,
        resume: Resume,
    ) {
        if !self.are_probes_placed {
            self.follow_resume(set, points, pc, resume);
            // The breakpoint that ends the step may be hidden at any address.
            self.probes.place(set, points, matches!(self.course, Course::Running));
            self.are_probes_placed = true;
        }
    }

    fn follow_resume<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        points: &Points<S>,
        pc: u64,
        resume: Resume,
    ) {
        if self.witnesses.dismiss(set) {
            self.doubt_all();
        }
        self.repeats.clear();
        match std::mem::replace(&mut self.course, Course::NoPass) {
            Course::Start => points.conditional().for_each(|at| self.probes.trust(at, None)),
            Course::Before(address, conditions)
                if address == pc && points.at(pc).next().is_none() =>
            {
                self.course = if resume.is_step() { Course::Stepping } else { Course::Running };
                let is_pass = match conditions {
                    Conditions::False => true,
                    Conditions::True => resume.is_step() && !self.hears_every_stop,
                    Conditions::Untested(ids) => ids.iter().all(|&id| self.witnesses.add(set, id)),
                };
                if !is_pass {
                    self.doubt_all();
                }
            }
            Course::NoPass => {}
            _ => self.doubt_all(),
        }
    }

    /// Takes note of a stop before the instruction at `pc`. Of GDB's breakpoints, `held` have stopped it.
    pub(crate) fn after_breakpoint<S>(
        &mut self,
        points: &Points<S>,
        pc: u64,
        frame: Option<Frame>,
        held: &[Point],
    ) {
        self.are_probes_placed = false;
        let step_ends = std::mem::take(&mut self.step_ends);
        let is_landing = matches!(self.course, Course::Running);
        let is_needless = held.iter().all(|point| is_landing && step_ends.contains(point));
        if !is_needless {
            self.doubt_all();
        }
        let here: Vec<_> =
            points.at(pc).filter(|(_, one)| one.is_conditional).map(|(point, _)| point).collect();
        if here.is_empty() {
            self.course = Course::NoPass;
            return;
        }
        self.course =
            Course::Before(pc, if is_needless { Conditions::False } else { Conditions::True });
        if is_needless && is_landing {
            self.repeats = here;
            // Deleting two breakpoints of its own here looks like deleting the one that ends the
            // step. Doubting that every time would have two neighbours stop for ever.
            if !self.probes.trusts(pc, frame) && self.landings.insert(pc) {
                return self.probes.doubt_all();
            }
        }
        self.probes.trust(pc, frame);
    }

    /// Takes note that an `s` has ended at `pc`, where GDB checks its breakpoints itself.
    pub(crate) fn after_step<S>(&mut self, points: &Points<S>, pc: u64) {
        let here: Vec<_> = points.at(pc).collect();
        if !matches!(self.course, Course::Stepping)
            || here.iter().any(|(_, one)| !one.is_conditional)
        {
            return self.doubt_all();
        }
        self.are_probes_placed = false;
        let ids: Vec<_> = here.iter().map(|(_, inserted)| inserted.id).collect();
        self.course = if ids.is_empty() {
            Course::NoPass
        } else {
            Course::Before(pc, Conditions::Untested(ids))
        };
    }

    /// Takes its breakpoints out of the set.
    pub(crate) fn leave<S>(mut self, set: &mut Breakpoints<S>) {
        self.witnesses.dismiss(set);
        self.probes.remove(set);
    }
}

/// Removes a point from a list, and returns whether it was there.
fn take(points: &mut Vec<Point>, wanted: Point) -> bool {
    points.iter().position(|&point| point == wanted).map(|index| points.remove(index)).is_some()
}
