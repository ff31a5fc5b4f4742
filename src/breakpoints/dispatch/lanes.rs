//! Tells events apart by what they are, before their addresses are looked at.

use breakwhen_ir::Width;

use crate::{Event, EventKind, SpaceId};

/// What an event's address is an address on: the program counter, or an address space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BusId(pub(super) usize);

impl BusId {
    pub(super) const CODE: Self = Self(0);

    #[inline(always)]
    pub(crate) fn of(kind: EventKind, space: SpaceId) -> Self {
        if kind.is_access() { Self(1 + usize::from(space.0)) } else { Self::CODE }
    }
}

/// A kind of event, and the size of its access. Reads and writes fill the eight lanes of a space,
/// and exceptions and instructions take one each of the program counter's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lane(pub(super) u8);

impl Lane {
    pub(super) const COUNT: usize = 8;
    pub(super) const EXECUTE: Self = Self::new(EventKind::Execute, Width::W8);
    pub(super) const EXCEPTION: Self = Self::new(EventKind::Exception, Width::W8);

    #[inline(always)]
    pub(crate) const fn new(kind: EventKind, width: Width) -> Self {
        Self(kind as u8 % 2 * 4 + width as u8)
    }

    pub(crate) fn of(event: &Event) -> Self {
        if event.kind().is_access() {
            Self::of_access(event)
        } else {
            Self::new(event.kind(), Width::W8)
        }
    }

    #[inline(always)]
    pub(super) fn of_access(event: &Event) -> Self {
        Self::new(event.kind(), event.data_type().scalar().width)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    /// Which of its bus's two kinds of event it has.
    #[inline(always)]
    pub(super) fn kind(self) -> usize {
        self.index() / 4
    }
}

/// A set of lanes, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lanes(pub(super) u8);

impl Lanes {
    /// For each of a bus's two kinds of event: its first lane, and all of them.
    pub(super) const KINDS: [(Lane, Self); 2] = [(Lane(0), Self(0x0F)), (Lane(4), Self(0xF0))];

    #[inline(always)]
    pub(super) fn has(self, lane: Lane) -> bool {
        self.0 & 1 << lane.index() != 0
    }

    pub(super) fn with(self, more: impl Into<Self>) -> Self {
        Self(self.0 | more.into().0)
    }
}

impl From<Lane> for Lanes {
    fn from(lane: Lane) -> Self {
        Self(1 << lane.index())
    }
}
