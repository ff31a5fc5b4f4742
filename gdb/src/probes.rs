//! The hidden breakpoints by which [`Trust`](crate::trust::Trust) learns what it needs.

use breakwhen::unstable::{hidden, witness};
use breakwhen::{Breakpoint, BreakpointId, Breakpoints, EventKind};

/// One breakpoint with no condition, at the addresses whose conditions are in doubt.
#[derive(Default)]
pub(crate) struct Probe {
    id: Option<BreakpointId>,
    addresses: Vec<u64>,
}

impl Probe {
    pub(crate) fn is(&self, id: BreakpointId) -> bool {
        self.id == Some(id)
    }

    /// Makes it stop at these addresses, and at no others.
    pub(crate) fn cover<S>(&mut self, set: &mut Breakpoints<S>, mut addresses: Vec<u64>) {
        if addresses.is_empty() {
            return self.lift(set);
        }
        addresses.sort_unstable();
        if addresses == self.addresses
            && self.id.is_some_and(|id| set.set_enabled(id, true).is_ok())
        {
            return;
        }
        self.remove(set);
        let everywhere = hidden(Breakpoint::always().on([EventKind::Execute]));
        let probe = addresses.iter().fold(everywhere, |probe, &at| probe.range(at..=at));
        *self = Self { id: set.add(probe).ok(), addresses };
    }

    pub(crate) fn lift<S>(&mut self, set: &mut Breakpoints<S>) {
        if let Some(id) = self.id {
            // Here and below, the only failure is that the host has removed it already.
            set.set_enabled(id, false).ok();
        }
    }

    pub(crate) fn remove<S>(&mut self, set: &mut Breakpoints<S>) {
        if let Some(id) = self.id.take() {
            set.remove(id).ok();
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
        let copy = set.get(original).map(|state| witness(state.settings().clone()));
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
