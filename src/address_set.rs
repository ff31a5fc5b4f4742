//! Sets of unsigned numbers, kept as ranges.

use std::fmt;
use std::ops::RangeInclusive;

use crate::sorting::sorted_by_key;

/// Sorted ranges with both ends included, no two of which touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AddressSet(Vec<(u64, u64)>);

impl AddressSet {
    /// Empty if `first` is past `last`.
    pub(crate) fn range(first: u64, last: u64) -> Self {
        Self(if first <= last { vec![(first, last)] } else { vec![] })
    }

    /// From `first` up to `last`, wrapping past `max` if that comes first.
    pub(crate) fn wrapping(first: u64, last: u64, max: u64) -> Self {
        if first <= last {
            Self::range(first, last)
        } else {
            [(0, last), (first, max)].into_iter().collect()
        }
    }

    pub(crate) fn ranges(&self) -> impl ExactSizeIterator<Item = (u64, u64)> + '_ {
        self.0.iter().copied()
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = u64> + '_ {
        self.ranges().flat_map(|(first, last)| first..=last)
    }

    pub(crate) fn to_ranges(&self) -> Vec<RangeInclusive<u64>> {
        self.ranges().map(|(first, last)| first..=last).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn count(&self) -> u128 {
        self.ranges().map(|(first, last)| u128::from(last - first) + 1).sum()
    }

    pub(crate) fn contains(&self, value: u64) -> bool {
        self.0
            .get(self.0.partition_point(|range| range.1 < value))
            .is_some_and(|range| range.0 <= value)
    }

    pub(crate) fn overlaps(&self, range: &RangeInclusive<u64>) -> bool {
        self.ends_within(range).is_some()
    }

    /// The first and the last of the numbers around this one that are all in the set, or all outside it.
    pub(crate) fn alike_around(&self, value: u64) -> (u64, u64) {
        let (before, after) = self.0.split_at(self.0.partition_point(|range| range.1 < value));
        match after.first() {
            Some(&range) if range.0 <= value => range,
            next => (before.last().map_or(0, |it| it.1 + 1), next.map_or(u64::MAX, |it| it.0 - 1)),
        }
    }

    /// The least and the greatest of its numbers that are in a range.
    pub(crate) fn ends_within(&self, range: &RangeInclusive<u64>) -> Option<(u64, u64)> {
        let start = self.0.partition_point(|own| own.1 < *range.start());
        let overlapping = &self.0[start..self.0.partition_point(|own| own.0 <= *range.end())];
        Some((overlapping.first()?.0.max(*range.start()), overlapping.last()?.1.min(*range.end())))
    }

    /// The numbers up to `max` that are not in the set.
    pub(crate) fn complement(&self, max: u64) -> Self {
        let starts =
            [Some(0)].into_iter().chain(self.ranges().map(|(_, last)| last.checked_add(1)));
        let ends = self.ranges().map(|(first, _)| first.checked_sub(1)).chain([Some(max)]);
        starts.zip(ends).filter_map(|(first, last)| Some((first?, last?.min(max)))).collect()
    }

    pub(crate) fn union(sets: impl IntoIterator<Item = Self>) -> Self {
        sets.into_iter().flat_map(|set| set.0).collect()
    }

    pub(crate) fn intersection(sets: impl IntoIterator<Item = Self>) -> Self {
        Self::union(sets.into_iter().map(|set| set.complement(u64::MAX))).complement(u64::MAX)
    }

    /// The set with its smallest gaps filled, so that it has at most so many ranges.
    pub(crate) fn in_at_most(self, ranges: usize) -> Self {
        let mut gaps: Vec<_> = self.0.windows(2).map(|pair| (pair[0].1, pair[1].0)).collect();
        gaps = sorted_by_key(gaps, |(first, last)| last - first);
        gaps.truncate(self.0.len().saturating_sub(ranges));
        self.ranges().chain(gaps).collect()
    }

    /// The numbers that are in the set once these low bits are cleared.
    pub(crate) fn aligning_into(&self, low: u64) -> Self {
        let aligned =
            |(first, last): (u64, u64)| Some((first.checked_add(low)? & !low, last | low));
        self.ranges().filter_map(aligned).collect()
    }

    /// The part that is at most `max`.
    pub(crate) fn up_to(&self, max: u64) -> Self {
        self.ranges().map(|(first, last)| (first, last.min(max))).collect()
    }
}

impl FromIterator<(u64, u64)> for AddressSet {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|(first, last)| first <= last).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        ranges.shrink_to_fit();
        Self(ranges)
    }
}

impl fmt::Display for AddressSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (first, last)) in self.ranges().enumerate() {
            write!(f, "{}{first:#x}", if index == 0 { "" } else { ", " })?;
            if first != last {
                write!(f, "..={last:#x}")?;
            }
        }
        Ok(())
    }
}
