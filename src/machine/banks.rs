//! The windows in which a machine switches banks.

use std::ops::RangeInclusive;

use breakwhen_ir::{self as ir, BinaryOp, CompareOp, ConvertOp, Type, Value};

use super::{Description, Leaf, offsets};
use crate::labels::Linked;

/// What [`any_part`](crate::Region::any_part) adds to a bank's number for each part further on.
const TURN: u32 = 0x1_0000;
/// Set in a constant address for [`Description::emit_is_mapped`], it asks for one part of the bank
/// and no other. A window's addresses have only 32 bits.
pub(crate) const EXACT: u64 = 1 << 63;

#[derive(Debug)]
pub(crate) struct Window {
    pub(crate) range: RangeInclusive<u64>,
    pub(crate) bank: Leaf,
    /// Has all of its banks.
    pub(crate) region: ir::Region,
    pub(crate) shows_any_part: bool,
}

impl Window {
    fn length(&self) -> u64 {
        self.range.end() - self.range.start() + 1
    }

    fn bank_size(&self) -> u64 {
        self.region.bank.map_or(self.length(), |bank| bank.size)
    }

    /// The number that it has while it shows the byte at an offset at this address, if it can.
    fn number(&self, address: u64, offset: u64) -> Option<u32> {
        let (size, length) = (self.bank_size(), self.length());
        let distance = (offset % size + size - (address - self.region.origin)) % size;
        let bank = u32::try_from(offset / size).ok()?;
        if !self.shows_any_part {
            return (distance == 0).then_some(bank);
        }
        let turns = u16::try_from(distance / length).ok()?;
        (distance.is_multiple_of(length) && bank < TURN).then(|| bank + u32::from(turns) * TURN)
    }

    /// The bank that one of its numbers shows a part of.
    pub(crate) fn whole_bank(&self, number: u32) -> u32 {
        if self.shows_any_part { number % TURN } else { number }
    }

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
    /// Whether other parts of that bank can be at the address, and must be told from this one.
    pub(crate) is_exact: bool,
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
        let whole = |at: Placement| if at.is_exact { at.bank % TURN } else { at.bank };
        self.in_windows.windows(2).all(|pair| whole(pair[0]) == whole(pair[1]))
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
            if let Some(window) = region.bank.and(self.window_at(*region.range.start())) {
                let address = match window.shows_any_part {
                    true => window.range.start() + offset % window.length(),
                    false => region.origin + offset % window.bank_size(),
                };
                let placement =
                    self.place_at(address, offset).filter(|_| visible.contains(&address));
                placements.in_windows.extend(placement);
            } else if !visible.is_empty() {
                placements.fixed_rom.get_or_insert(*visible.start());
            }
        }
        // The first gives a label its bank, which should be a plain number.
        placements.in_windows.sort_by_key(|at| at.is_exact && at.bank >= TURN);
        placements
    }

    fn place_at(&self, address: u64, offset: u64) -> Option<Placement> {
        let window = self.window_at(address)?;
        Some(Placement {
            bank: window.number(address, offset)?,
            address,
            is_exact: window.shows_any_part,
        })
    }

    /// A linked label's bank, if it is in a window and that can be worked out. Its place in the ROM
    /// comes first, since its file may count banks of another size.
    pub(crate) fn place_linked(&self, linked: Linked) -> Option<Placement> {
        let address = self.window_at(linked.at.address).map(|_| linked.at.address)?;
        // A bank that is declared for what is alone at its addresses may be any number.
        let bank = linked.bank().filter(|_| linked.is_shared);
        let numbered = bank.map(|bank| Placement { bank, address, is_exact: false });
        linked.offset.and_then(|offset| self.place_at(address, offset)).or(numbered)
    }

    /// The bank to test for a linked label, and its address on this machine.
    pub(crate) fn locate_linked(&self, linked: Linked) -> (Option<u32>, u64) {
        let address = self.flat_address(linked.at.bank.unwrap_or(0), linked.at.address);
        (self.place_linked(linked).map(|at| at.bank), address)
    }

    /// How many bytes there are from a linked label to the end of the bank that its offset gives.
    pub(crate) fn rest_of_bank(&self, linked: Linked) -> Option<u64> {
        let (window, offset) = (self.window_at(linked.at.address)?, linked.offset?);
        window.number(linked.at.address, offset)?;
        Some(window.bank_size() - offset % window.bank_size())
    }

    pub(crate) fn window_at(&self, address: u64) -> Option<&Window> {
        self.windows().iter().find(|window| window.range.contains(&address))
    }

    pub(crate) fn windows(&self) -> &[Window] {
        self.banks.as_ref().map_or(&[], |banks| &banks.windows)
    }

    pub(crate) fn is_in_window(&self, address: u64) -> bool {
        self.window_at(address & !EXACT).is_some()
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
        let is_exact =
            b.function().constant(address).is_some_and(|it| it.bits() >> 32 == EXACT >> 32);
        self.emit_is_shown(b, when, address, bank, is_exact)
    }

    /// The same. Unless `is_exact`, a plain number matches any part of its bank.
    pub(crate) fn emit_is_shown(
        &self,
        b: &mut ir::Builder<'_>,
        when: Value,
        address: Value,
        bank: u32,
        is_exact: bool,
    ) -> Value {
        let address = b.convert(ConvertOp::ZeroExtend, address, Type::I64);
        let address = b.binary_with(BinaryOp::And, address, self.layout.memory.address_mask);
        let mut is_mapped = b.constant(true);
        for window @ Window { range, bank: source, .. } in self.windows() {
            let distance = b.binary_with(BinaryOp::Sub, address, *range.start());
            let is_inside = b.compare_with(CompareOp::LeU, distance, range.end() - range.start());
            let is_needed = b.and(when, is_inside);
            let number = source.emit_when(b, is_needed);
            let mut number = b.convert(ConvertOp::Narrow, number, Type::I32);
            if window.shows_any_part && !is_exact && bank < TURN {
                number = b.binary_with(BinaryOp::And, number, (TURN - 1).into());
            }
            let is_wanted = window.emit_shows(b, number, bank);
            is_mapped = b.select(is_inside, is_wanted, is_mapped);
        }
        is_mapped
    }
}
