//! What a set tells its host about its breakpoints.

use std::fmt;

use breakwhen_ir::Record;

use crate::text::printable;
use crate::{Backend, Breakpoint, BreakpointId, Error, EventKind};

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
    /// What commands call it: its id, but for the clients' breakpoints before it.
    pub(crate) number: u64,
    pub(crate) settings: Breakpoint,
    events: Box<[EventKind]>,
    backend: Option<Backend>,
    /// What the user has asked for, which an error overrides.
    pub(crate) is_switched_on: bool,
    pub(crate) error: Option<Error>,
    counts: Counts,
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
        record.set_count(self.record.count());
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
    /// A breakpoint that is switched on, has not held yet, and is counted in `record`.
    pub(crate) fn new(
        id: BreakpointId,
        settings: Breakpoint,
        events: Box<[EventKind]>,
        backend: Option<Backend>,
        record: &Record,
        error: Option<Error>,
    ) -> Self {
        let counts = Counts { record: record.clone(), ignored_then: 0, hits_then: 0 };
        let mut state = Self {
            id,
            number: id.0,
            settings,
            events,
            backend,
            is_switched_on: true,
            error,
            counts,
        };
        state.set_counts(0, state.settings.ignore_count);
        state
    }

    /// A clone that goes on counting in the breakpoint's own record.
    pub(super) fn counted_in(&self, record: &Record) -> Self {
        Self { counts: Counts { record: record.clone(), ..self.counts }, ..self.clone() }
    }

    pub(crate) fn set_counts(&mut self, hits: u64, to_ignore: u64) {
        self.counts.record.set_count(0);
        self.counts.record.set_limit(match self.settings.action {
            // An action that is a part of the step would run at a hit that is not due.
            Some(_) => 0,
            None if self.settings.is_quiet() => u64::MAX,
            None => to_ignore,
        });
        self.counts.hits_then = hits;
        self.counts.ignored_then = to_ignore;
    }

    /// Takes over the hit count of the breakpoint that this replaces, and whether that was on.
    pub(crate) fn take_over(&mut self, old: &Self, to_ignore: u64) {
        self.set_counts(old.hit_count(), to_ignore);
        self.settings.owner = old.settings.owner;
        (self.number, self.is_switched_on) = (old.number, old.is_switched_on);
    }

    /// Whether the hit that has just been counted is one to ignore.
    #[inline]
    pub(crate) fn ignores_last_hit(&self) -> bool {
        self.counts.record.count() <= self.counts.ignored_then
    }

    /// Whether it has ignored any hit since its counts were last set.
    pub(crate) fn has_ignored(&self) -> bool {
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

/// As the command `list` has it, such as `breakwhen 3: on write at 0x9000..=0x9003 if value == 0`.
impl fmt::Display for BreakpointState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let events: Vec<_> = self.events().iter().map(|kind| kind.name()).collect();
        write!(f, "breakwhen {}: on {}", self.number, events.join(" or "))?;
        for range in self.settings.ranges() {
            write!(f, " at {:#x}..={:#x}", range.start(), range.end())?;
        }
        if let Some(bank) = self.settings.bank() {
            write!(f, " in bank {bank}")?;
        }
        if let Some(action) = self.settings.given_action() {
            write!(f, " do {}", printable(action))?;
        }
        if let Some(template) = self.settings.template() {
            write!(f, " log \"{}\"", printable(template))?;
        }
        self.settings.source().map_or(Ok(()), |source| write!(f, " if {}", printable(source)))
    }
}
