//! The hits of the last instruction that stopped, and what their conditions saw.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use breakwhen_ir::{Due, FaultId};

use super::Hit;
use super::entry::Entry;
use super::resume::Instruction;
use crate::expression::observe;
use crate::source::Source;
use crate::thresholds::Thresholds;
use crate::{Event, Fault, Machine, Observation, Options};

/// Its buffers are used again, so that a stop need not allocate.
#[derive(Default)]
pub(super) struct Hits {
    list: Vec<Hit>,
    /// Where those of the last event start.
    last_stop: usize,
    /// For each hit, if it has a condition.
    seen: Vec<Option<Seen>>,
    slots: Vec<u64>,
    /// Whether the host has asked for those of the whole instruction, as it does once that is over.
    is_collected: Cell<bool>,
    /// A host that never reports its instructions seems to be in one for ever.
    most_earlier: usize,
}

enum Seen {
    /// All that is needed to run a condition again, even once its breakpoint has gone.
    Again {
        source: Source,
        options: Arc<Options>,
        /// Where its slots are, as they were before the run.
        slots: Range<usize>,
    },
    /// What it gave at once, because actions were about to change its variables.
    Already(Vec<Observation>),
}

/// The values behind a condition that has just held or faulted.
pub(super) fn observe_now<S>(
    machine: &Machine<S>,
    entry: &Entry<S>,
    due: Due,
    state: &S,
    event: &Event,
) -> Option<Vec<Observation>> {
    let (source, condition) =
        entry.state.settings.condition.as_ref().zip(entry.condition.as_ref())?;
    let mut slots: Vec<_> = entry.check.record.slots().collect();
    condition.replaced.restore(&mut slots, due.fault());
    Some(observe(machine, &condition.options, source, state, event, &slots))
}

impl Hits {
    pub(super) fn new(thresholds: &Thresholds) -> Self {
        Self { most_earlier: thresholds.earlier_hits, ..Self::default() }
    }

    pub(super) fn of_last_event(&self) -> &[Hit] {
        &self.list[self.last_stop..]
    }

    pub(super) fn of_instruction(&self) -> &[Hit] {
        self.is_collected.set(true);
        &self.list
    }

    pub(super) fn begin_stop(&mut self, instruction: Instruction) {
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
        }
        self.last_stop = self.list.len();
    }

    /// Adds a breakpoint whose condition has just held or faulted, with any fault of its action.
    pub(super) fn add<S>(
        &mut self,
        entry: &Entry<S>,
        event: &Event,
        due: Due,
        of_action: Option<Fault>,
        observed: Option<Vec<Observation>>,
    ) {
        let seen = observed.map(Seen::Already).or_else(|| self.keep(entry, due.fault()));
        let condition = entry.condition.as_ref();
        let fault =
            due.fault().zip(condition).map(|(fault, condition)| condition.faults[fault.index()]);
        self.list.push(Hit { id: entry.state.id(), event: *event, fault: fault.or(of_action) });
        self.seen.push(seen);
    }

    fn keep<S>(&mut self, entry: &Entry<S>, fault: Option<FaultId>) -> Option<Seen> {
        let (condition, start) = (entry.condition.as_ref()?, self.slots.len());
        self.slots.extend(entry.check.record.slots());
        condition.replaced.restore(&mut self.slots[start..], fault);
        Some(Seen::Again {
            source: entry.state.settings.condition.clone()?,
            options: condition.options.clone(),
            slots: start..self.slots.len(),
        })
    }

    /// The values behind a hit, if it is one of these.
    pub(super) fn observe<S>(
        &self,
        machine: &Machine<S>,
        hit: &Hit,
        state: &S,
    ) -> Option<Vec<Observation>> {
        let seen = self.seen[self.list.iter().rposition(|listed| listed == hit)?].as_ref()?;
        Some(match seen {
            Seen::Again { source, options, slots } => {
                observe(machine, options, source, state, &hit.event, &self.slots[slots.clone()])
            }
            Seen::Already(observed) => observed.clone(),
        })
    }
}
