//! The windows in which a machine switches banks.

use std::ops::RangeInclusive;

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, Type, Value};

use super::{Description, Leaf, offsets};

#[derive(Debug)]
pub(crate) struct Window {
    pub(crate) range: RangeInclusive<u64>,
    pub(crate) bank: Leaf,
    /// Has all of its banks.
    pub(crate) region: ir::Region,
}

impl Window {
    /// Whether it shows a bank while its register has this `I32` number. If its buffer repeats,
    /// several numbers show each.
    fn emit_shows(&self, b: &mut ir::Builder<'_>, number: Value, bank: u32) -> Value {
        if offsets::fixed_mask(&self.region) == Some(u64::MAX) {
            return b.compare_with(CompareOp::Eq, number, bank.into());
        }
        let (mask, bank) = (offsets::emit_mask(b, &self.region), b.constant(bank));
        let [shown, wanted] = [number, bank].map(|number| {
            let start = offsets::emit_bank_start(b, &self.region, number);
            b.and(start, mask)
        });
        b.compare(CompareOp::Eq, shown, wanted)
    }
}

#[derive(Debug)]
pub(crate) struct Banks {
    pub(crate) windows: Vec<Window>,
    /// The CPU's space again, but with the bank that the upper half of an address names.
    pub(crate) space: ir::SpaceId,
}

/// An address in a window, while a certain bank is there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub(crate) bank: u32,
    pub(crate) address: u64,
}

/// Where one byte of a ROM can appear.
#[derive(Debug, Default)]
pub(crate) struct Placements {
    pub(crate) in_windows: Vec<Placement>,
    /// The first address that is mapped without a window, so that the byte may be there too.
    pub(crate) fixed_rom: Option<u64>,
}

impl Placements {
    pub(crate) fn have_one_bank(&self) -> bool {
        self.in_windows.windows(2).all(|pair| pair[0].bank == pair[1].bank)
    }
}

impl Description {
    /// Where the byte at an offset can appear, of a ROM that the console shows within `area`.
    pub(crate) fn place(&self, offset: u64, area: &RangeInclusive<u64>) -> Placements {
        let mut placements = Placements::default();
        // The space of banks comes last, and has the windows above the other regions.
        let map = self.banks.as_ref().and(self.layout.spaces.last());
        for region in map.iter().flat_map(|map| &map.regions) {
            let visible =
                *region.range.start().max(area.start())..=*region.range.end().min(area.end());
            if let Some(ir::Bank { size, .. }) = region.bank {
                let address = region.origin + offset % size;
                let bank = u32::try_from(offset / size).ok().filter(|_| visible.contains(&address));
                placements.in_windows.extend(bank.map(|bank| Placement { bank, address }));
            } else if !visible.is_empty() {
                placements.fixed_rom.get_or_insert(*visible.start());
            }
        }
        placements
    }

    pub(crate) fn windows(&self) -> &[Window] {
        self.banks.as_ref().map_or(&[], |banks| &banks.windows)
    }

    pub(crate) fn is_in_window(&self, address: u64) -> bool {
        self.windows().iter().any(|window| window.range.contains(&address))
    }

    /// Whether an instruction reads which bank is in a window.
    pub(crate) fn is_bank(&self, inst: ir::Inst) -> bool {
        self.windows().iter().any(|window| Some(window.bank) == Leaf::of(inst))
    }

    /// Whether a bank is just the upper part of an address, as on the SNES.
    pub(crate) fn has_banks_in_addresses(&self) -> bool {
        self.banks.is_none() && self.counter_mask() > u16::MAX.into()
    }

    /// The address that `bank:address` stands for.
    pub(crate) fn flat_address(&self, bank: u32, address: u64) -> u64 {
        let is_joined = self.has_banks_in_addresses() && address <= u16::MAX.into();
        if is_joined { u64::from(bank) << 16 | address } else { address }
    }

    /// Whether `bank` is mapped at an address, which it always is outside the windows. A getter is
    /// called only `when` that is true. The passes leave one test of this, if the address is known.
    pub(crate) fn emit_is_mapped(
        &self,
        b: &mut ir::Builder<'_>,
        when: Value,
        address: Value,
        bank: u32,
    ) -> Value {
        let address = b.convert(ConvertOp::ZeroExtend, address, Type::I64);
        let address = b.binary_with(BinaryOp::And, address, self.layout.memory.address_mask);
        let mut is_mapped = b.constant(true);
        for window @ Window { range, bank: source, .. } in self.windows() {
            let distance = b.binary_with(BinaryOp::Sub, address, *range.start());
            let is_inside = b.compare_with(CompareOp::LeU, distance, range.end() - range.start());
            let is_needed = b.and(when, is_inside);
            let number = source.emit_when(b, is_needed);
            let number = b.convert(ConvertOp::Narrow, number, Type::I32);
            let is_wanted = window.emit_shows(b, number, bank);
            is_mapped = b.select(is_inside, is_wanted, is_mapped);
        }
        is_mapped
    }
}
