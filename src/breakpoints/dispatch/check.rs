//! A breakpoint as events see it: a condition to run and count, and the guards that say where.

use std::sync::Arc;

use breakwhen_ir::{Cell, Function, Record};

use super::keys::Key;
use super::lanes::{BusId, Lane, Lanes};
use super::lookup::LookupId;
use crate::address_set::AddressSet;
use crate::breakpoints::status::BreakpointId;
use crate::engine::Handler;
use crate::guard::Guard;

pub(crate) struct Check<S> {
    pub(crate) owner: Owner,
    pub(crate) function: Arc<Function>,
    pub(crate) record: Record,
    /// Runs it by itself.
    pub(crate) handler: Handler<S>,
    /// What it adds to a group. With none, it is never compiled with others.
    pub(crate) weight: Option<usize>,
    /// An event may remove it, so it is never compiled with others either.
    pub(crate) is_one_shot: bool,
    pub(crate) guards: Arc<Guards>,
    pub(crate) keys: Box<[Key]>,
    /// Whether its breakpoint reads or sets a variable anywhere, so that the order matters. It then
    /// has no weight and no keys.
    pub(crate) uses_variables: bool,
    pub(crate) action: Option<Box<ActionCode<S>>>,
}

pub(crate) struct ActionCode<S> {
    /// The condition sets this when the action is to run.
    pub(crate) is_pending: Cell,
    /// How many more hits it passes over. While that is not 0, `both` will not do.
    pub(crate) ignoring: Cell,
    /// Runs it if it is pending. It is due only at a fault.
    pub(crate) handler: Handler<S>,
    pub(crate) record: Record,
    /// Runs the condition and then the action, whose faults then go to the check's record.
    pub(crate) both: Option<Handler<S>>,
}

/// What is to be told when a check is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Breakpoint(BreakpointId),
    Lookup(LookupId),
}

impl Owner {
    pub(super) const LEAST: Self = Self::Breakpoint(BreakpointId(0));
    pub(super) const GREATEST: Self = Self::Lookup(LookupId(usize::MAX));
}

/// Where a check is run. No lane of a bus is in two of them, and none is empty.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Guards(pub(super) Vec<(BusId, Lanes, Guard)>);

impl Guards {
    pub(crate) fn add(&mut self, bus: BusId, lane: Lane, guard: &Guard) {
        match self.0.iter_mut().find(|known| known.0 == bus && known.2 == *guard) {
            Some(known) => known.1 = known.1.with(lane),
            None => {
                self.0.reserve_exact(1);
                self.0.push((bus, lane.into(), guard.clone()));
            }
        }
    }

    /// Whether no event can get through.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those that have addresses.
    pub(super) fn addressed(&self) -> impl Iterator<Item = (BusId, Lanes, &AddressSet)> {
        self.0.iter().filter_map(|(bus, lanes, guard)| match guard {
            Guard::At(addresses) => Some((*bus, *lanes, addresses)),
            Guard::Anywhere => None,
        })
    }

    pub(crate) fn of_lane(&self, bus: BusId, lane: Lane) -> Option<&Guard> {
        self.0.iter().find(|known| known.0 == bus && known.1.has(lane)).map(|known| &known.2)
    }

    pub(super) fn let_through(&self, bus: BusId, lane: Lane, address: u64) -> bool {
        self.of_lane(bus, lane).is_some_and(|guard| match guard {
            Guard::At(addresses) => addresses.contains(address),
            Guard::Anywhere => true,
        })
    }

    /// The first and the last of their addresses, if they are all on one bus and one range each.
    pub(super) fn only_range(&self) -> Option<(u64, u64)> {
        let (mut first, mut last) = (u64::MAX, 0);
        for (bus, _, guard) in &self.0 {
            let Guard::At(addresses) = guard else { return None };
            let is_plain = addresses.ranges().len() == 1 && *bus == self.0[0].0;
            let range = addresses.ranges().next().filter(|_| is_plain)?;
            (first, last) = (first.min(range.0), last.max(range.1));
        }
        (first <= last).then_some((first, last))
    }

    /// Wider guards, which are the same for most ranges of a like length that lie near these.
    pub(super) fn rounded(self: &Arc<Self>) -> Arc<Self> {
        let Some((first, last)) = self.only_range().filter(|(first, last)| first < last) else {
            return self.clone();
        };
        let bits = ((last - first).ilog2() + 5).next_multiple_of(4).min(u64::BITS);
        let low = u64::MAX >> (u64::BITS - bits);
        let lanes = self.0.iter().fold(Lanes::default(), |all, known| all.with(known.1));
        let guard = Guard::At(AddressSet::range(first & !low, last | low));
        Arc::new(Self(vec![(self.0[0].0, lanes, guard)]))
    }
}
