//! The hidden breakpoints by which [`Trust`](crate::trust::Trust) learns what it needs.

use std::collections::HashMap;

use breakwhen::{Breakpoint, BreakpointId, Breakpoints, EventKind, Language, Machine, Owner};

use crate::points::Points;

const STACK_POINTERS: [&str; 3] = ["sp", "rsp", "esp"];
/// Beyond this many at one address, every frame that is deeper than one of them is trusted too.
const MOST_FRAMES: usize = 16;

/// The low bits of the stack pointer, which tell one call or thread from another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Frame(u32);

/// The machine's name for its stack pointer.
pub(crate) fn stack_pointer<S>(machine: &Machine<S>) -> Option<&'static str> {
    STACK_POINTERS
        .into_iter()
        .find(|wanted| machine.names().any(|name| name.eq_ignore_ascii_case(wanted)))
}

/// An address at which some frames are trusted.
#[derive(Default)]
struct Trusted {
    /// In ascending order. With none, all are trusted.
    frames: Vec<Frame>,
    /// It stops in the others.
    probe: Option<BreakpointId>,
}

/// Breakpoints that stop wherever the conditions of GDB's are in doubt.
#[derive(Default)]
pub(crate) struct Probes {
    trusted: HashMap<u64, Trusted>,
    /// It stops at the addresses that are in doubt in every frame.
    wide: Option<BreakpointId>,
    wide_addresses: Vec<u64>,
    /// Those that are still to be taken out of the set.
    spent: Vec<BreakpointId>,
}

impl Probes {
    pub(crate) fn has(&self, id: BreakpointId) -> bool {
        self.wide == Some(id)
            || self.spent.contains(&id)
            || self.trusted.values().any(|one| one.probe == Some(id))
    }

    /// Where one of them has just stopped, if the machine has a stack pointer.
    pub(crate) fn frame<S>(set: &Breakpoints<S>, probe: BreakpointId) -> Option<Frame> {
        set.logged_values(probe).pop()?.map(|value| Frame(value.to_bits() as u32))
    }

    pub(crate) fn trusts(&self, address: u64, frame: Option<Frame>) -> bool {
        self.trusted.get(&address).is_some_and(|Trusted { frames, .. }| match frame {
            Some(frame) if frames.len() > MOST_FRAMES => frames.last() >= Some(&frame),
            Some(frame) if !frames.is_empty() => frames.contains(&frame),
            _ => true,
        })
    }

    /// With no frame, it trusts all.
    pub(crate) fn trust(&mut self, address: u64, frame: Option<Frame>) {
        if !self.trusts(address, frame) {
            let trusted = self.trusted.entry(address).or_default();
            trusted.frames.extend(frame);
            trusted.frames.sort_unstable();
            self.spent.extend(trusted.probe.take());
        }
    }

    pub(crate) fn doubt_all(&mut self) {
        self.spent.extend(self.trusted.drain().filter_map(|(_, trusted)| trusted.probe));
    }

    /// Makes them stop at each conditional breakpoint that is not trusted, or at all for one run.
    pub(crate) fn place<S>(
        &mut self,
        set: &mut Breakpoints<S>,
        points: &Points<S>,
        doubts_all: bool,
    ) {
        self.remove_spent(set);
        let mut doubted = vec![];
        for address in points.conditional() {
            let Some(trusted) = self.trusted.get_mut(&address).filter(|_| !doubts_all) else {
                doubted.push(address);
                continue;
            };
            let Some(name) = points.stack_pointer.filter(|_| !trusted.frames.is_empty()) else {
                continue;
            };
            if !enable(set, trusted.probe) {
                let in_others = probe(points)
                    .range(address..=address)
                    .condition(outside(&trusted.frames, name));
                trusted.probe = set.add(in_others).ok();
            }
        }
        doubted.sort_unstable();
        if doubted != self.wide_addresses || !enable(set, self.wide) {
            self.spent.extend(self.wide.take());
            self.remove_spent(set);
            let wide = doubted.iter().fold(probe(points), |wide, &at| wide.range(at..=at));
            self.wide = if doubted.is_empty() { None } else { set.add(wide).ok() };
            self.wide_addresses = doubted;
        }
    }

    /// Makes none stop at this address until they are placed again.
    pub(crate) fn lift<S>(&mut self, set: &mut Breakpoints<S>, address: u64) {
        self.remove_spent(set);
        let here = self.trusted.get(&address).and_then(|trusted| trusted.probe);
        for id in here.into_iter().chain(self.wide) {
            // Here and below, the only failure is that the host has removed it already.
            set.set_enabled(id, false).ok();
        }
    }

    pub(crate) fn remove<S>(mut self, set: &mut Breakpoints<S>) {
        self.doubt_all();
        self.spent.extend(self.wide);
        self.remove_spent(set);
    }

    fn remove_spent<S>(&mut self, set: &mut Breakpoints<S>) {
        for id in self.spent.drain(..) {
            set.remove(id).ok();
        }
    }
}

/// Returns whether it is in the set.
fn enable<S>(set: &mut Breakpoints<S>, id: Option<BreakpointId>) -> bool {
    id.is_some_and(|id| set.set_enabled(id, true).is_ok())
}

/// A breakpoint that stops, and keeps its frame for [`Probes::frame`].
fn probe<S>(points: &Points<S>) -> Breakpoint {
    let probe = Breakpoint::always()
        .on([EventKind::Execute])
        .language(Language::Vb)
        .owned_by(Owner::Client)
        .stops(true);
    probe.log(points.stack_pointer.map_or_else(String::new, |name| format!("{{u32 {name}}}")))
}

/// The condition that holds in the frames that are not trusted.
fn outside(frames: &[Frame], stack_pointer: &str) -> String {
    match frames {
        [.., Frame(highest)] if frames.len() > MOST_FRAMES => {
            format!("u32 {stack_pointer} > {highest}")
        }
        _ => {
            let tests = frames.iter().map(|Frame(bits)| format!("u32 {stack_pointer} != {bits}"));
            tests.collect::<Vec<_>>().join(" && ")
        }
    }
}

/// Copies of breakpoints that GDB has lifted for a step. They note whether they hold, and never stop.
#[derive(Default)]
pub(crate) struct Witnesses(Vec<BreakpointId>);

impl Witnesses {
    pub(crate) fn has(&self, id: BreakpointId) -> bool {
        self.0.contains(&id)
    }

    /// Returns whether that worked.
    pub(crate) fn add<S>(&mut self, set: &mut Breakpoints<S>, original: BreakpointId) -> bool {
        let copy = set.get(original).map(|state| state.settings().clone().stops(false));
        copy.and_then(|copy| set.add(copy).ok()).map(|id| self.0.push(id)).is_some()
    }

    /// Takes them out of the set, and returns whether any may have held.
    pub(crate) fn dismiss<S>(&mut self, set: &mut Breakpoints<S>) -> bool {
        let mut has_held = false;
        for id in self.0.drain(..) {
            has_held |= set.get(id).is_none_or(|state| state.hit_count() > 0);
            set.remove(id).ok();
        }
        has_held
    }
}
