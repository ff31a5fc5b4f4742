//! A breakpoint as events see it: a condition to run and count, and the guards that say where.

use std::sync::Arc;

use breakwhen_ir::{Role, Step};

use super::keys::Key;
use super::lanes::{BusId, Lane, Lanes};
use super::screen::{self, Word};
use crate::BreakpointId;
use crate::address_set::AddressSet;
use crate::engine::{Engine, Routine};
use crate::guard::Guard;

pub(crate) struct Check {
    pub(super) tag: Tag,
    pub(crate) routine: Routine,
    /// What it adds to a group's code. With none, it always runs by itself.
    pub(super) weight: Option<usize>,
    /// An event may remove it, and cannot compile. So it has no weight, and its lookup has only such.
    pub(super) is_one_shot: bool,
    pub(crate) guards: Arc<Guards>,
    /// Whether its breakpoint reads or sets a variable anywhere. If not, no action need wait for it.
    pub(super) uses_variables: bool,
    pub(super) keys: Box<[Key]>,
    /// If there are any, running it again does nothing until one of them has changed.
    pub(super) watched: Box<[Word]>,
}

/// What a check cannot tell from its condition.
pub(crate) struct Traits {
    pub(crate) is_one_shot: bool,
    pub(crate) uses_variables: bool,
    /// Whether no slot is a variable of the condition's own, which the host may set.
    pub(crate) keeps_only_history: bool,
}

impl Check {
    pub(crate) fn new(
        engine: &Engine,
        id: BreakpointId,
        routine: Routine,
        guards: Guards,
        traits: Traits,
    ) -> Self {
        let Traits { is_one_shot, uses_variables, keeps_only_history } = traits;
        let (tag, function) = (Tag::of(Source::Breakpoint(id)), &routine.function);
        routine.record.set_tag(tag.0, uses_variables);
        let keys = Key::all(function, &engine.machine, &engine.options.thresholds);
        let guards = if keys.iter().any(Key::is_impossible) { Guards::default() } else { guards };
        // A screen would take an action out of its turn.
        let may_be_screened = keeps_only_history && routine.action.is_none();
        let watched = may_be_screened.then(|| screen::watched(function, &engine.machine.layout));
        let watched = watched.flatten();
        // Behind a screen, an event pays for each group and not for its checks. So those groups are larger.
        let weight = routine.handler.weight().map(|it| if watched.is_some() { it / 2 } else { it });
        Self {
            tag,
            weight: weight.filter(|_| !is_one_shot),
            is_one_shot,
            uses_variables,
            guards: Arc::new(guards),
            keys,
            watched: watched.unwrap_or_default(),
            routine,
        }
    }

    /// Whether its step has an action.
    pub(super) fn acts(&self) -> bool {
        self.routine.action.is_some()
    }

    pub(super) fn step(&self) -> Step<'_> {
        match self.tag.source() {
            Source::Breakpoint(_) => self.routine.as_condition(),
            Source::Lookup(_) => Step { role: Role::Lookup, ..self.routine.as_condition() },
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct LookupId(pub(super) usize);

/// What a check is of.
pub(super) enum Source {
    Breakpoint(BreakpointId),
    Lookup(LookupId),
}

/// That as one word, which is never 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Tag(pub(super) u64);

impl Tag {
    pub(super) fn of(source: Source) -> Self {
        Self(match source {
            Source::Breakpoint(id) => 2 * id.0,
            Source::Lookup(id) => 2 * id.0 as u64 + 1,
        })
    }

    pub(super) fn source(self) -> Source {
        match self.0 % 2 {
            0 => Source::Breakpoint(BreakpointId(self.0 / 2)),
            _ => Source::Lookup(LookupId((self.0 / 2) as usize)),
        }
    }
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
