//! What a set tells its host about its breakpoints.

use std::fmt;

use breakwhen_ir::{Cell, Record};

use crate::{Backend, Breakpoint, Error, Event, EventKind, Fault};

/// Names a breakpoint for as long as it is in its set. A set never uses an id twice, and gives
/// them out in ascending order from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BreakpointId(pub(super) u64);

impl From<u64> for BreakpointId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

impl From<BreakpointId> for u64 {
    fn from(id: BreakpointId) -> Self {
        id.0
    }
}

impl fmt::Display for BreakpointId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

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

/// The first breakpoint of a batch that could not be added.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchError {
    /// Its place in the batch, from 0.
    pub index: usize,
    /// What is wrong with it.
    pub error: Error,
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "breakpoint {} of the batch: {}", self.index + 1, self.error)
    }
}

impl std::error::Error for BatchError {}

/// A breakpoint in a set, as a debugger lists it.
#[derive(Clone, Debug)]
pub struct BreakpointState {
    id: BreakpointId,
    /// What commands call it: its id, but for the hidden breakpoints before it.
    pub(super) number: u64,
    pub(super) settings: Breakpoint,
    events: Box<[EventKind]>,
    backend: Option<Backend>,
    /// What the user has asked for, which an error overrides.
    pub(super) is_switched_on: bool,
    pub(super) error: Option<Error>,
    counts: Counts,
    /// How many more hits its action is to pass over.
    ignoring: Option<Cell>,
}

/// Compiled code counts the hits, and asks for attention only once those pass a limit.
struct Counts {
    record: Record,
    /// The counts when they were last set. The record counts from there, so it cannot overflow.
    ignored_then: u64,
    hits_then: u64,
}

/// A clone keeps the counts as they are now.
impl Clone for Counts {
    fn clone(&self) -> Self {
        let record = Record::new(0);
        record.set_count(self.record.count(), 0);
        Self { record, ..*self }
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Counts")
            .field("hits", &self.hits())
            .field("ignored", &self.ignored())
            .finish()
    }
}

impl Counts {
    fn hits(&self) -> u64 {
        self.hits_then.saturating_add(self.record.count())
    }

    fn ignored(&self) -> u64 {
        self.ignored_then.saturating_sub(self.record.count())
    }
}

impl BreakpointState {
    /// An enabled breakpoint that has not held yet, and is counted in `record`.
    pub(super) fn new(
        id: BreakpointId,
        settings: Breakpoint,
        events: Box<[EventKind]>,
        backend: Option<Backend>,
        record: &Record,
        ignoring: Option<Cell>,
    ) -> Self {
        let counts = Counts { record: record.clone(), ignored_then: 0, hits_then: 0 };
        let mut state = Self {
            id,
            number: id.0,
            settings,
            events,
            backend,
            is_switched_on: true,
            error: None,
            counts,
            ignoring,
        };
        state.set_counts(0, state.settings.ignore_count);
        state
    }

    pub(super) fn set_counts(&mut self, hits: u64, to_ignore: u64) {
        let limit = if self.settings.only_counts() { u64::MAX } else { to_ignore };
        self.counts.record.set_count(0, limit);
        self.ignoring.iter().for_each(|cell| cell.set(to_ignore));
        self.counts.hits_then = hits;
        self.counts.ignored_then = to_ignore;
    }

    /// Takes over the hit count of the breakpoint that this replaces, and whether that was on.
    pub(super) fn take_over(&mut self, old: &Self, to_ignore: u64) {
        self.set_counts(old.hit_count(), to_ignore);
        (self.number, self.is_switched_on) = (old.number, old.is_switched_on);
    }

    /// Whether it has ignored any hit since its counts were last set.
    pub(super) fn has_ignored(&self) -> bool {
        self.counts.ignored_then > 0
    }

    /// Its id.
    pub fn id(&self) -> BreakpointId {
        self.id
    }

    /// The settings that it was added or last edited with.
    pub fn settings(&self) -> &Breakpoint {
        &self.settings
    }

    /// The events at which it is checked.
    pub fn events(&self) -> &[EventKind] {
        &self.events
    }

    /// What runs its condition, if it has one.
    pub fn backend(&self) -> Option<Backend> {
        self.backend
    }

    /// Whether it is checked at all.
    pub fn is_enabled(&self) -> bool {
        self.is_switched_on && self.error.is_none()
    }

    /// Why it does not compile, if it was [loaded](crate::Breakpoints::load) or
    /// [relabelled](crate::Breakpoints::relabel) and does not. It is disabled until that is mended.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// How many times it has held, the ignored times included. It stays at `u64::MAX`.
    pub fn hit_count(&self) -> u64 {
        self.counts.hits()
    }

    /// How many more times it will be ignored.
    pub fn ignore_count(&self) -> u64 {
        self.counts.ignored()
    }
}
