//! The hits of the last instruction that stopped, and what their conditions saw.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use breakwhen_ir::{FaultId, State};

use super::resume::Instruction;
use crate::breakpoints::compile::{Entry, Journal};
use crate::expression::observe;
use crate::machine::Description;
use crate::source::Source;
use crate::store::Storage;
use crate::thresholds::Thresholds;
use crate::{BreakpointId, Event, Fault, Observation, Options};

/// A breakpoint that stopped the emulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// Which one. If it was one-shot, the set no longer has it.
    pub id: BreakpointId,
    /// The event at which it stopped.
    pub event: Event,
    /// Why its condition or its action failed, if it stopped for that reason instead of holding.
    pub fault: Option<Fault>,
}

/// Its buffers are used again, so that a stop need not allocate.
#[derive(Clone, Default)]
pub(crate) struct Hits {
    list: Vec<Hit>,
    /// Where those of the last event start.
    last_stop: usize,
    /// For each hit, if it has a condition.
    seen: Vec<Option<Seen>>,
    slots: Vec<u64>,
    /// What actions have changed at the events that stopped, if a hit's condition reads variables.
    pub(crate) journal: Journal,
    /// Whether the host has asked for those of the whole instruction, as it does once that is over.
    is_collected: Cell<bool>,
    /// A host that never reports its instructions seems to be in one for ever.
    most_earlier: usize,
}

/// All that is needed to run a condition again, even once its breakpoint has gone.
#[derive(Clone)]
struct Seen {
    source: Source,
    options: Arc<Options>,
    /// Where its slots are, as they were before the run.
    slots: Range<usize>,
    /// Where the changes since then start in the journal.
    changes: usize,
}

/// Takes back the changes in a journal, until it is dropped.
struct Rewound<'a>(Vec<(&'a Storage, &'a [u64], u64)>);

/// Neither an older value nor the present one needs room that a table does not have.
fn exchange(storage: &Storage, key: &[u64], value: u64) -> u64 {
    let present = storage.get(key);
    storage.set(key, value).ok();
    present
}

impl<'a> Rewound<'a> {
    fn new(journal: &'a [(Storage, Vec<u64>, u64)]) -> Self {
        let newest_first = journal.iter().rev();
        Self(newest_first.map(|(it, key, old)| (it, &key[..], exchange(it, key, *old))).collect())
    }
}

impl Drop for Rewound<'_> {
    fn drop(&mut self) {
        self.0.iter().rev().for_each(|&(storage, key, value)| _ = exchange(storage, key, value));
    }
}

impl Hits {
    pub(crate) fn new(thresholds: &Thresholds) -> Self {
        Self { most_earlier: thresholds.earlier_hits, ..Self::default() }
    }

    pub(crate) fn of_last_event(&self) -> &[Hit] {
        &self.list[self.last_stop..]
    }

    pub(crate) fn of_instruction(&self) -> &[Hit] {
        self.is_collected.set(true);
        &self.list
    }

    pub(crate) fn begin_stop(&mut self, instruction: Instruction) {
        let is_collected = self.is_collected.take();
        let is_same_instruction = match instruction {
            Instruction::Same => true,
            Instruction::MaybeSame => !is_collected,
            Instruction::Another => false,
        };
        if !is_same_instruction || self.list.len() >= self.most_earlier {
            self.list.clear();
            self.seen.clear();
            self.slots.clear();
            self.journal.clear();
        }
        self.last_stop = self.list.len();
    }

    /// Adds a breakpoint whose condition has just held, or has ended at the fault with this number.
    pub(crate) fn add(&mut self, hit: Hit, entry: &Entry, ended_at: Option<FaultId>) {
        let seen = entry.state.settings.condition.clone().zip(entry.condition.as_ref());
        self.seen.push(seen.map(|(source, condition)| {
            let start = self.slots.len();
            self.slots.extend(entry.check.routine.record.slots());
            condition.replaced.restore(&mut self.slots[start..], ended_at);
            let (options, changes) = (condition.options.clone(), self.journal.len());
            Seen { source, options, slots: start..self.slots.len(), changes }
        }));
        self.list.push(hit);
    }

    fn seen(&self, hit: &Hit) -> Option<&Seen> {
        self.seen[self.list.iter().rposition(|listed| listed == hit)?].as_ref()
    }

    /// The text of a hit's condition, if it is one of these.
    pub(crate) fn source(&self, hit: &Hit) -> Option<&str> {
        Some(self.seen(hit)?.source.text())
    }

    /// The values behind a hit, if it is one of these.
    pub(crate) fn observe(
        &self,
        machine: &Description,
        hit: &Hit,
        state: State<'_>,
    ) -> Option<Vec<Observation>> {
        let Seen { source, options, slots, changes } = self.seen(hit)?;
        let _as_it_found_them = Rewound::new(self.journal.get(*changes..).unwrap_or_default());
        Some(observe(machine, options, source, state, &hit.event, &self.slots[slots.clone()]))
    }
}
