//! What a set tells its host about its breakpoints.

use std::fmt;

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
    /// Why its condition failed, if it stopped for that reason instead of holding.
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
    pub(super) id: BreakpointId,
    pub(super) settings: Breakpoint,
    pub(super) events: Box<[EventKind]>,
    pub(super) backend: Option<Backend>,
    pub(super) is_enabled: bool,
    pub(super) hit_count: u64,
    pub(super) ignore_count: u64,
}

impl BreakpointState {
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
        self.is_enabled
    }

    /// How many times it has held, the ignored times included.
    pub fn hit_count(&self) -> u64 {
        self.hit_count
    }

    /// How many more times it will be ignored.
    pub fn ignore_count(&self) -> u64 {
        self.ignore_count
    }
}
