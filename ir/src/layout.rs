//! Where a host keeps the state that functions read.

use crate::{HostFn, MemoryMap, Width, index};

index! {
    /// One of a layout's fields.
    FieldId, "field"
}
index! {
    /// One of a layout's getters.
    GetterId, "getter"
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

/// An integer at a fixed distance from the start of the state, in the host's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The distance in bytes.
    pub offset: usize,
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
    /// The emulated address space.
    pub memory: MemoryMap,
}
