//! Where a host keeps the state that functions read.

use std::num::NonZeroUsize;

use crate::{HostFn, MemoryMap, Width, index};

index! {
    /// One of a layout's fields.
    FieldId, "field"
}
index! {
    /// One of a layout's getters.
    GetterId, "getter"
}

index! {
    /// One of a layout's address spaces.
    SpaceId, "space"
}

impl SpaceId {
    /// The CPU's own.
    pub const MAIN: Self = Self(0);
}

/// An integer as a host stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    /// Its size.
    pub width: Width,
    /// Whether it widens by its sign.
    pub signed: bool,
}

impl Scalar {
    /// An integer that widens with zeros.
    pub const fn unsigned(width: Width) -> Self {
        Self { width, signed: false }
    }

    /// An integer that widens by its sign.
    pub const fn signed(width: Width) -> Self {
        Self { width, signed: true }
    }

    /// Widens the low bits of `bits` to 64.
    #[inline]
    pub const fn extend(self, bits: u64) -> u64 {
        let unused = 64 - self.width.bits();
        if self.signed {
            ((bits << unused) as i64 >> unused) as u64
        } else {
            bits & self.width.mask()
        }
    }
}

/// The way to some bytes, from the start of the state or from a fixed address: through any pointers,
/// and then an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    root: Option<NonZeroUsize>,
    /// Where each pointer is in what the one before it points to.
    pointers: [usize; Self::MOST_POINTERS],
    depth: usize,
    offset: usize,
}

impl Location {
    /// How many pointers there may be.
    pub const MOST_POINTERS: usize = 8;

    /// This far into the state.
    pub const fn at(offset: usize) -> Self {
        Self { root: None, pointers: [0; Self::MOST_POINTERS], depth: 0, offset }
    }

    /// At this address of the process, whatever the state. Its provenance must have been exposed.
    pub const fn fixed(address: NonZeroUsize) -> Self {
        Self { root: Some(address), ..Self::at(0) }
    }

    /// The address that it starts from, unless that is the state's.
    #[inline]
    pub fn root(&self) -> Option<usize> {
        self.root.map(NonZeroUsize::get)
    }

    /// This much further on.
    #[must_use]
    pub const fn plus(self, distance: usize) -> Self {
        Self { offset: self.offset + distance, ..self }
    }

    /// What the pointer here points to, unless that takes too many pointers.
    pub const fn follow(mut self) -> Option<Self> {
        if self.depth == Self::MOST_POINTERS {
            return None;
        }
        self.pointers[self.depth] = self.offset;
        Some(Self { depth: self.depth + 1, offset: 0, ..self })
    }

    /// Goes on from here as `inner` does from the state, unless that takes too many pointers.
    pub fn join(self, inner: Self) -> Option<Self> {
        let base =
            inner.pointers().iter().try_fold(self, |at, &offset| at.plus(offset).follow())?;
        Some(base.plus(inner.offset))
    }

    /// The offset of each pointer.
    #[inline]
    pub fn pointers(&self) -> &[usize] {
        &self.pointers[..self.depth.min(Self::MOST_POINTERS)]
    }

    /// The offset after the last pointer.
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }
}

/// An integer in the state, in the host's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// Where it is.
    pub location: Location,
    /// What lies there.
    pub scalar: Scalar,
}

/// An integer that the host computes.
#[derive(Debug)]
pub struct Getter {
    /// Computes it. Only the low bits count.
    pub function: HostFn,
    /// What it returns.
    pub scalar: Scalar,
}

/// Everything that a function may read from a host.
#[derive(Debug, Default)]
pub struct Layout {
    /// Indexed by [`FieldId`].
    pub fields: Vec<Place>,
    /// Indexed by [`GetterId`].
    pub getters: Vec<Getter>,
    /// The CPU's address space.
    pub memory: MemoryMap,
    /// The others, from the [`SpaceId`] 1 on.
    pub spaces: Vec<MemoryMap>,
}

impl Layout {
    /// The map of an address space.
    ///
    /// # Panics
    /// If there is no such space.
    #[inline]
    pub fn map(&self, space: SpaceId) -> &MemoryMap {
        space.index().checked_sub(1).map_or(&self.memory, |index| &self.spaces[index])
    }
}
