//! An emulated address space.
//!
//! A read aligns its address, then takes one byte at a time from consecutive addresses, each
//! masked to the bus. A byte that no region holds is 0. Bytes that lie side by side in one region
//! with a [`Backing::Peek`] are taken all at once.

use std::ops::RangeInclusive;

use crate::{FieldId, GetterId, HostFn, Location, PeekFn, Place, Width};

/// Which byte of a wide read is the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The first.
    Little,
    /// The last.
    Big,
}

/// A bus and the regions on it.
#[derive(Debug)]
pub struct MemoryMap {
    /// One less than a power of two. Addresses wrap at it.
    pub address_mask: u64,
    /// A read ignores the address bits below its own width or this one, whichever is less.
    pub alignment: Width,
    /// The order of the bytes in a read.
    pub order: ByteOrder,
    /// No two overlap, and each lies within the mask.
    pub regions: Vec<Region>,
}

impl Default for MemoryMap {
    fn default() -> Self {
        let address_mask = u32::MAX.into();
        Self { address_mask, alignment: Width::W8, order: ByteOrder::Little, regions: vec![] }
    }
}

impl MemoryMap {
    /// The address bits that decide where a read of this width starts.
    pub fn start_mask(&self, width: Width) -> u64 {
        self.address_mask & !(width.min(self.alignment).bytes() as u64 - 1)
    }

    /// The address on the bus of each byte of a read.
    pub fn byte_addresses(&self, address: u64, width: Width) -> impl Iterator<Item = u64> {
        let start = address & self.start_mask(width);
        (0..width.bytes() as u64).map(move |index| start.wrapping_add(index) & self.address_mask)
    }

    /// The region that holds an address on the bus.
    pub fn region_at(&self, address: u64) -> Option<&Region> {
        self.regions.iter().find(|region| region.range.contains(&address))
    }

    /// Whether a read at this address, or at any if none is given, can call the host.
    pub fn may_call(&self, address: Option<u64>, width: Width) -> bool {
        self.may_touch(address, width, Region::calls_host)
    }

    /// Whether the host can refuse a read at this address, or at any if none is given.
    pub fn may_refuse(&self, address: Option<u64>, width: Width) -> bool {
        self.may_touch(address, width, |region| matches!(region.backing, Backing::Peek(_)))
    }

    fn may_touch(&self, address: Option<u64>, width: Width, is_such: fn(&Region) -> bool) -> bool {
        match address {
            Some(address) => {
                self.byte_addresses(address, width).any(|a| self.region_at(a).is_some_and(is_such))
            }
            None => self.regions.iter().any(is_such),
        }
    }
}

/// A range of addresses and what answers for them.
#[derive(Clone, Debug)]
pub struct Region {
    /// The addresses on the bus.
    pub range: RangeInclusive<u64>,
    /// The address whose offset is 0, or that of its bank. It is not past the first.
    pub origin: u64,
    /// With one, the backing has every bank, side by side.
    pub bank: Option<Bank>,
    /// Where the bytes come from.
    pub backing: Backing,
}

impl Region {
    /// Whether reading a byte of it calls the host.
    pub fn calls_host(&self) -> bool {
        !matches!(self.backing, Backing::Buffer(_))
            || matches!(self.bank, Some(Bank { number: BankNumber::Getter(_), .. }))
    }
}

/// Which part of its backing a region shows.
#[derive(Clone, Copy, Debug)]
pub struct Bank {
    /// Only its low 32 bits count.
    pub number: BankNumber,
    /// The bytes in each bank, at most 2^32.
    pub size: u64,
}

/// Where the number of a bank comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BankNumber {
    /// The state.
    Field(FieldId),
    /// The host, which is asked for each byte.
    Getter(GetterId),
    /// The upper half of the read's address, before that is masked to the bus.
    InAddress,
}

/// The source of a region's bytes.
#[derive(Clone, Debug)]
pub enum Backing {
    /// Bytes that are read in place.
    Buffer(Buffer),
    /// A function from an address on the bus to a byte. In a region with banks, it gets the offset.
    Callback(HostFn),
    /// The same for a whole value, which it may refuse.
    Peek(PeekFn),
}

/// Bytes that belong to the state. An offset at or past their end reads as 0.
#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    /// Where they begin.
    pub start: Location,
    /// How many elements there are.
    pub length: Length,
    /// The host keeps them as integers of this size, whose bytes are in the map's order.
    pub element: Width,
    /// How an offset is brought into the buffer.
    pub mirror: Mirror,
}

impl Buffer {
    /// The bits of an offset to flip, to find that byte in the host's own order.
    #[inline]
    pub fn flipped_bits(&self, order: ByteOrder) -> u64 {
        let is_hosts_order = (order == ByteOrder::Little) == cfg!(target_endian = "little");
        if is_hosts_order { 0 } else { self.element.bytes() as u64 - 1 }
    }
}

/// How long a buffer is.
#[derive(Clone, Copy, Debug)]
pub enum Length {
    /// Always this long.
    Fixed(usize),
    /// As long as this says. A negative length is 0.
    Field(Place),
}

/// How a buffer repeats through its region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mirror {
    /// By this mask, one less than a power of two. All ones means that it does not repeat.
    Mask(u64),
    /// At its current length, rounded up to a power of two.
    Length,
}

impl Mirror {
    /// The mask for a buffer of this many bytes.
    #[inline]
    pub fn mask(self, length: usize) -> u64 {
        match self {
            Self::Mask(mask) => mask,
            Self::Length => (length as u64).next_power_of_two() - 1,
        }
    }
}
