//! Describes one address space, and lays its regions, windows and fallback out as one map.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use breakwhen_ir::{self as ir, MemoryMap, Width};

use crate::address_set::AddressSet;
use crate::machine::ForState;
use crate::sorting::sorted_by_key;
use crate::{ByteOrder, DataType, Region};

/// An address space besides the CPU's own, such as video memory or I/O ports. Expressions read it
/// as `vram[0x2000]`, and it has its own [watchpoints](crate::Breakpoint::in_space).
///
/// Its methods do for it what those of [`MachineBuilder`](crate::MachineBuilder) do for the CPU's.
#[must_use]
pub struct Space<S> {
    pub(super) name: String,
    pub(super) address_bits: Option<u32>,
    pub(super) default_read: DataType,
    pub(super) order: Option<ByteOrder>,
    alignment: Width,
    pub(super) regions: Vec<ir::Region>,
    fallback: Option<ir::Backing>,
    problem: Option<String>,
    state: ForState<S>,
}

impl<S> Space<S> {
    /// An empty space whose addresses wrap at this many bits, which may be up to 64.
    pub fn new(name: &str, address_bits: u32) -> Self {
        let mut space =
            Self { name: name.into(), address_bits: Some(address_bits), ..Self::main() };
        if !(1..=64).contains(&address_bits) {
            space.reject("an address in a named space has from 1 to 64 bits");
        }
        space
    }

    pub(super) fn main() -> Self {
        Self {
            name: String::new(),
            address_bits: None,
            default_read: DataType::U8,
            order: None,
            alignment: Width::W8,
            regions: vec![],
            fallback: None,
            problem: None,
            state: PhantomData,
        }
    }

    /// Maps a region at a range of addresses.
    pub fn memory(mut self, range: RangeInclusive<u64>, region: impl Into<Region<S>>) -> Self {
        let region = region.into();
        let backing = region.bank_size.map_or(region.backing, |_| Err("only a window has banks"));
        match backing {
            Ok(backing) => {
                self.regions.push(ir::Region { origin: *range.start(), range, bank: None, backing })
            }
            Err(problem) => self.reject(format!("the region {range:#x?}: {problem}")),
        }
        self
    }

    /// Gives the bytes that no region has.
    pub fn fallback(self, read: impl Fn(&S, u64) -> u8 + Send + Sync + 'static) -> Self {
        Self { fallback: Region::callback(read).backing.ok(), ..self }
    }

    /// The order of the bytes. The default is the machine's.
    pub fn byte_order(self, order: ByteOrder) -> Self {
        Self { order: Some(order), ..self }
    }

    /// Makes a read ignore the address bits below its own size or `bytes`, whichever is less.
    pub fn alignment(mut self, bytes: usize) -> Self {
        match Width::ALL.iter().find(|width| width.bytes() == bytes) {
            Some(&width) => self.alignment = width,
            None => self.reject("the alignment must be 1, 2, 4 or 8"),
        }
        self
    }

    /// What is read when no type stands before the name. The default is an unsigned byte.
    pub fn default_read(self, default_read: DataType) -> Self {
        Self { default_read, ..self }
    }

    pub(super) fn reject(&mut self, problem: impl Into<String>) {
        self.problem.get_or_insert(problem.into());
    }

    /// The map in which each layer hides the later ones, and all hide the fallback.
    pub(super) fn map(
        &self,
        layers: &[&[ir::Region]],
        bits: u32,
        order: Option<ByteOrder>,
    ) -> Result<MemoryMap, String> {
        if let Some(problem) = &self.problem {
            return Err(problem.clone());
        }
        let address_mask = u64::MAX >> (64 - bits);
        layers.iter().try_for_each(|layer| check(layer, address_mask))?;
        let whole =
            |backing| ir::Region { range: 0..=address_mask, origin: 0, bank: None, backing };
        let fallback = self.fallback.clone().map(whole);
        let (mut regions, mut free) = (vec![], AddressSet::range(0, address_mask));
        for layer in layers.iter().copied().chain([fallback.as_slice()]) {
            for region in layer {
                let own = AddressSet::range(*region.range.start(), *region.range.end());
                let visible = AddressSet::intersection([own, free.clone()]).to_ranges();
                regions.extend(
                    visible.into_iter().map(|range| ir::Region { range, ..region.clone() }),
                );
            }
            let taken = regions.iter().map(|region| (*region.range.start(), *region.range.end()));
            free = taken.collect::<AddressSet>().complement(address_mask);
        }
        let order = match self.order.or(order) {
            Some(ByteOrder::Big) => ir::ByteOrder::Big,
            Some(ByteOrder::Little) | None => ir::ByteOrder::Little,
        };
        Ok(MemoryMap { address_mask, alignment: self.alignment, order, regions })
    }
}

/// Checks what the backends assume of a map.
fn check(regions: &[ir::Region], address_mask: u64) -> Result<(), String> {
    let mut ranges: Vec<_> = regions.iter().map(|region| &region.range).collect();
    ranges = sorted_by_key(ranges, |range| range.start());
    if let Some(range) = ranges.iter().find(|range| range.is_empty()) {
        return Err(format!("the region {range:#x?} is empty"));
    }
    if let Some(range) = ranges.iter().find(|range| *range.end() > address_mask) {
        return Err(format!(
            "the region {range:#x?} is beyond the last address, {:#x}",
            address_mask
        ));
    }
    match ranges.windows(2).find(|pair| pair[0].end() >= pair[1].start()) {
        Some(pair) => Err(format!("the regions {:#x?} and {:#x?} overlap", pair[0], pair[1])),
        None => Ok(()),
    }
}

impl<S> fmt::Debug for Space<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space")
            .field("name", &self.name)
            .field("regions", &self.regions)
            .finish_non_exhaustive()
    }
}
