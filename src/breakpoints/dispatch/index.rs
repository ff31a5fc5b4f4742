//! Finds exactly the ranges that hold an address, in time that depends on those alone.
//!
//! A range's level is the size of the smallest aligned block that holds it. Its first address is
//! then in that block's lower half, and its last in the upper. So the ranges that hold an address in
//! a lower half are those with an end between the block's start and that address, and likewise above.

use std::collections::{BTreeMap, BTreeSet};

use super::lanes::{Lane, Lanes};
use crate::address_set::AddressSet;
use crate::thresholds::Thresholds;

pub(super) struct Index {
    /// Both ends of each range, with its number, by the range's lanes and level.
    ends: BTreeMap<(Lanes, u32), Ends>,
    /// The sets with more than `most_ranges`. Each is searched by itself, so that an edit need not go through it.
    bulky: BTreeMap<(Lanes, u64), AddressSet>,
    most_ranges: usize,
}

type Ends = BTreeSet<(u64, u64)>;

fn level(first: u64, last: u64) -> u32 {
    u64::BITS - (first ^ last).leading_zeros()
}

fn between(ends: &Ends, first: u64, last: u64) -> impl DoubleEndedIterator<Item = &(u64, u64)> {
    ends.range((first, 0)..=(last, u64::MAX))
}

impl Index {
    pub(super) fn new(thresholds: &Thresholds) -> Self {
        let most_ranges = thresholds.mirrors as usize + 1;
        Self { ends: BTreeMap::new(), bulky: BTreeMap::new(), most_ranges }
    }

    pub(super) fn insert(&mut self, lanes: Lanes, addresses: &AddressSet, number: u64) {
        if addresses.ranges().len() > self.most_ranges {
            self.bulky.insert((lanes, number), addresses.clone());
            return;
        }
        for (first, last) in addresses.ranges() {
            let ends = self.ends.entry((lanes, level(first, last))).or_default();
            ends.extend([(first, number), (last, number)]);
        }
    }

    pub(super) fn remove(&mut self, lanes: Lanes, addresses: &AddressSet, number: u64) {
        if addresses.ranges().len() > self.most_ranges {
            self.bulky.remove(&(lanes, number));
            return;
        }
        for (first, last) in addresses.ranges() {
            let class = (lanes, level(first, last));
            let ends = self.ends.get_mut(&class).expect("the range was inserted");
            ends.remove(&(first, number));
            ends.remove(&(last, number));
            if ends.is_empty() {
                self.ends.remove(&class);
            }
        }
    }

    /// The lanes that have any range.
    pub(super) fn lanes(&self) -> Lanes {
        let classes = self.ends.keys().map(|class| class.0);
        classes.chain(self.bulky.keys().map(|key| key.0)).fold(Lanes::default(), Lanes::with)
    }

    fn bulky(&self, lane: Lane) -> impl Iterator<Item = (u64, &AddressSet)> {
        self.bulky.iter().filter(move |(key, _)| key.0.has(lane)).map(|(key, set)| (key.1, set))
    }

    fn levels(&self, lane: Lane) -> impl Iterator<Item = (u32, &Ends)> {
        self.ends
            .iter()
            .filter(move |(class, _)| class.0.has(lane))
            .map(|(class, ends)| (class.1, ends))
    }

    /// The numbers of the ranges that hold an address.
    pub(super) fn at(&self, lane: Lane, address: u64) -> impl Iterator<Item = u64> {
        let bulky = self.bulky(lane).filter(move |set| set.1.contains(address)).map(|set| set.0);
        bulky.chain(self.levels(lane).flat_map(move |(level, ends)| {
            let low = u64::MAX.checked_shr(u64::BITS - level).unwrap_or(0);
            let is_in_lower_half = address & low <= low / 2;
            let (first, last) =
                if is_in_lower_half { (address & !low, address) } else { (address, address | low) };
            between(ends, first, last).map(|end| end.1)
        }))
    }

    /// Whether any range has an address from `first` to `last`.
    pub(super) fn overlaps(&self, lane: Lane, first: u64, last: u64) -> bool {
        self.at(lane, first).next().is_some()
            || self.bulky(lane).any(|set| set.1.overlaps(&(first..=last)))
            || self.levels(lane).any(|(_, ends)| between(ends, first, last).next().is_some())
    }

    /// The first and the last of some addresses around this one that are all in the same ranges.
    pub(super) fn alike_around(&self, lane: Lane, address: u64) -> (u64, u64) {
        let (mut first, mut last) = (0, u64::MAX);
        for (_, ends) in self.levels(lane) {
            if let Some(&(before, _)) = between(ends, 0, address).next_back() {
                first = first.max(before.saturating_add(1).min(address));
            }
            if let Some(&(after, _)) = between(ends, address, u64::MAX).next() {
                last = last.min(after.saturating_sub(1).max(address));
            }
        }
        let around = self.bulky(lane).map(|set| set.1.alike_around(address));
        around.fold((first, last), |all, one| (all.0.max(one.0), all.1.min(one.1)))
    }
}
