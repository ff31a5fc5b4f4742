//! The addresses at which Unicorn calls one kind of hook.

use std::ops::RangeInclusive;

use pyo3::PyResult;
use pyo3::exceptions::PyMemoryError;

use crate::slot::Slot;
use crate::unicorn::{Engine, Hook, HookId};

pub(crate) type Range = RangeInclusive<u64>;

pub(crate) const EVERYWHERE: Range = 0..=u64::MAX;
/// Unicorn walks its whole list of hooks at each event that has any.
const MOST_HOOKS: usize = 8;

/// Its methods take ranges that have been [`merged`].
pub(crate) struct Coverage {
    engine: Engine,
    hook: Hook,
    slot: &'static Slot,
    /// In ascending order. They never overlap, so no event is reported twice.
    hooks: Vec<(Range, HookId)>,
}

impl Coverage {
    pub(crate) fn new(engine: Engine, hook: Hook, slot: &'static Slot) -> Self {
        Self { engine, hook, slot, hooks: vec![] }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.hooks.is_empty()
    }

    pub(crate) fn covers(&self, range: &Range) -> bool {
        self.gaps_in(range).is_empty()
    }

    /// The parts of a range that it covers.
    pub(crate) fn within(&self, range: &Range) -> Vec<Range> {
        let shared = |(hooked, _): &(Range, HookId)| {
            *hooked.start().max(range.start())..=*hooked.end().min(range.end())
        };
        self.hooks.iter().map(shared).filter(|part| !part.is_empty()).collect()
    }

    /// Covers these as well, and returns whether that took a new hook. It removes none, and so may be
    /// called from a hook.
    pub(crate) fn extend(&mut self, wanted: &[Range]) -> PyResult<bool> {
        let mut gaps: Vec<_> = wanted.iter().flat_map(|range| self.gaps_in(range)).collect();
        if !gaps.is_empty() && self.hooks.len() + gaps.len() > MOST_HOOKS {
            gaps = self.gaps_in(&EVERYWHERE);
        }
        for gap in &gaps {
            let id = self.engine.add_hook(self.hook, self.slot, gap);
            self.hooks.push((
                gap.clone(),
                id.ok_or_else(|| PyMemoryError::new_err("Unicorn cannot add a hook"))?,
            ));
            self.hooks.sort_by_key(|(range, _)| *range.start());
        }
        Ok(!gaps.is_empty())
    }

    /// Covers these and no others, and returns whether anything has changed.
    pub(crate) fn replace(&mut self, wanted: &[Range]) -> PyResult<bool> {
        if self.hooks.iter().map(|(range, _)| range).eq(wanted) {
            return Ok(false);
        }
        self.clear();
        self.extend(wanted).map(|_| true)
    }

    pub(crate) fn clear(&mut self) {
        self.hooks.drain(..).for_each(|(_, id)| self.engine.remove_hook(id));
    }

    fn gaps_in(&self, range: &Range) -> Vec<Range> {
        let (mut gaps, mut next) = (vec![], Some(*range.start()));
        for (hooked, _) in self.hooks.iter().filter(|(hooked, _)| hooked.start() <= range.end()) {
            let Some(first) = next.filter(|first| first <= hooked.end()) else { continue };
            if first < *hooked.start() {
                gaps.push(first..=hooked.start() - 1);
            }
            next = hooked.end().checked_add(1);
        }
        gaps.extend(next.filter(|first| first <= range.end()).map(|first| first..=*range.end()));
        gaps
    }
}

/// A few ranges in ascending order that cover all of these. The widest gaps are the ones that stay.
pub(crate) fn merged(mut ranges: Vec<Range>) -> Vec<Range> {
    ranges.sort_by_key(|range| *range.start());
    let Some(first) = ranges.first() else { return ranges };
    let (mut start, mut last) = (*first.start(), *first.end());
    // Each is the address before a gap, and the one after it.
    let mut gaps = vec![];
    for range in &ranges {
        if range.start().saturating_sub(last) > 1 {
            gaps.push((last, *range.start()));
        }
        last = last.max(*range.end());
    }
    gaps.sort_by_key(|(before, after)| std::cmp::Reverse(after - before));
    gaps.truncate(MOST_HOOKS - 1);
    gaps.sort_unstable();
    let mut few: Vec<_> = gaps
        .into_iter()
        .map(|(before, after)| std::mem::replace(&mut start, after)..=before)
        .collect();
    few.push(start..=last);
    few
}
