//! What a host that recompiles has to know: where events matter, and where that has changed.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Breakpoints;
use super::dispatch::{BusId, Guards, Lane};
use crate::Event;
use crate::address_set::AddressSet;
use crate::guard::Guard;

/// The guards of the checks that were last put in or taken out, the oldest first.
#[derive(Default)]
pub(super) struct Changes {
    recent: VecDeque<Arc<Guards>>,
    count: u64,
}

impl Changes {
    pub(super) fn note(&mut self, guards: &Arc<Guards>, most: usize) {
        self.recent.push_back(guards.clone());
        self.recent.drain(..self.recent.len().saturating_sub(most));
        self.count += 1;
    }
}

impl<S> Breakpoints<S> {
    /// Whether [`on_execute`](Self::on_execute) can matter for any instruction in this range.
    ///
    /// An emulator that recompiles need not call that in a block for which this is false, until
    /// the [`revision`](Self::revision) changes. Banks are not taken into account, so the answer
    /// does not change when one is switched.
    pub fn checks_code(&self, range: RangeInclusive<u64>) -> bool {
        self.dispatcher.has_checks_in(range)
    }

    /// The addresses at which events like this one can matter, in ascending order. Only its kind,
    /// its space and the size of its data count. An access matters by the address of its first byte.
    ///
    /// It takes time in proportion to the size of the set, and holds until the
    /// [`revision`](Self::revision) changes.
    pub fn checked_ranges(&self, like: &Event) -> Vec<RangeInclusive<u64>> {
        let enabled = self.entries.values().filter(|entry| entry.state.is_enabled());
        ranges(enabled.map(|entry| &entry.check.guards), like)
    }

    /// A number that changes whenever [`checked_ranges`](Self::checked_ranges) may have, for any kind
    /// of event: at an edit, and at an event that removes a one-shot breakpoint.
    pub fn revision(&self) -> u64 {
        self.dispatcher.changes.count
    }

    /// The addresses at which the [`checked_ranges`](Self::checked_ranges) of such events may have
    /// changed since an earlier [`revision`](Self::revision). After thousands of edits, that is all.
    pub fn changed_ranges(&self, like: &Event, since: u64) -> Vec<RangeInclusive<u64>> {
        let Changes { recent, count } = &self.dispatcher.changes;
        match since.checked_sub(count - recent.len() as u64).filter(|_| since <= *count) {
            Some(seen) => ranges(recent.range(seen as usize..), like),
            None => vec![0..=u64::MAX],
        }
    }

    /// Like [`revision`](Self::revision), but it changes only with the answers of
    /// [`checks_code`](Self::checks_code). So it says nothing of watches.
    pub fn code_revision(&self) -> u64 {
        self.dispatcher.code_revision()
    }
}

fn ranges<'a>(
    all: impl Iterator<Item = &'a Arc<Guards>>,
    like: &Event,
) -> Vec<RangeInclusive<u64>> {
    let (bus, lane) = (BusId::of(like.kind(), like.space()), Lane::of(like));
    let addresses = all.filter_map(|guards| guards.of_lane(bus, lane)).map(|guard| match guard {
        Guard::At(addresses) => addresses.clone(),
        Guard::Anywhere => AddressSet::range(0, u64::MAX),
    });
    AddressSet::union(addresses).to_ranges()
}
