//! What a host that recompiles has to know: where events matter, and where that has changed.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Breakpoints;
use crate::Event;
use crate::address_set::AddressSet;
use crate::breakpoints::dispatch::{BusId, Guards, Lane};
use crate::guard::Guard;

impl<S> Breakpoints<S> {
    /// Whether [`on_execute`](Self::on_execute) can matter for any instruction in this range.
    ///
    /// An emulator that recompiles need not call that in a block for which this is false, until
    /// the [`revision`](Self::revision) changes. Banks are not taken into account, so the answer
    /// does not change when one is switched.
    pub fn checks_code(&self, range: RangeInclusive<u64>) -> bool {
        self.set.dispatcher.has_checks_in(range)
    }

    /// The addresses at which events like this one can matter, in ascending order. Only its kind,
    /// its space and the size of its data count. An access matters by the address of its first byte.
    ///
    /// It takes time in proportion to the size of the set, and holds until the
    /// [`revision`](Self::revision) changes.
    pub fn checked_ranges(&self, like: &Event) -> Vec<RangeInclusive<u64>> {
        let enabled = self.set.entries.iter().filter(|entry| entry.state.is_enabled());
        ranges(&mut enabled.map(|entry| &entry.check.guards), like)
    }

    /// A number that changes whenever [`checked_ranges`](Self::checked_ranges) may have, for any kind
    /// of event: at an edit, and at an event that removes a one-shot breakpoint.
    pub fn revision(&self) -> u64 {
        self.set.dispatcher.changes.count
    }

    /// The addresses at which the [`checked_ranges`](Self::checked_ranges) of such events may have
    /// changed since an earlier [`revision`](Self::revision). After thousands of edits or of ranges, that is all.
    pub fn changed_ranges(&self, like: &Event, since: u64) -> Vec<RangeInclusive<u64>> {
        let recent = self.set.dispatcher.changes.since(since);
        recent.map_or(vec![0..=u64::MAX], |mut recent| ranges(&mut recent, like))
    }

    /// Like [`revision`](Self::revision), but it changes only with the answers of
    /// [`checks_code`](Self::checks_code). So it says nothing of watches.
    pub fn code_revision(&self) -> u64 {
        self.set.dispatcher.code_revision()
    }
}

fn ranges(all: &mut dyn Iterator<Item = &Arc<Guards>>, like: &Event) -> Vec<RangeInclusive<u64>> {
    let (bus, lane) = (BusId::of(like.kind(), like.space()), Lane::of(like));
    let addresses = all.filter_map(|guards| guards.of_lane(bus, lane)).map(|guard| match guard {
        Guard::At(addresses) => addresses.clone(),
        Guard::Anywhere => AddressSet::range(0, u64::MAX),
    });
    AddressSet::union(addresses).to_ranges()
}
