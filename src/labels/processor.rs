//! What the toolchains of some processors keep in the upper bits of a symbol's value.

use super::symbols::Symbol;
use super::{Chip, Linked, Location, Position};

const OTHER_MEMORY: Chip = Chip { name: "a memory of its own", area: None };
/// Where PowerPC 64 has a function's symbol, in version 1 of its ABI. The code's address is in there.
pub(super) const DESCRIPTORS: Chip = Chip { name: "the table of function descriptors", area: None };

#[derive(Clone, Copy)]
pub(super) enum Processor {
    Avr,
    /// The 6502 and its kin, in llvm-mos.
    Mos,
    Other,
}

impl Processor {
    /// From a line that ends in the name of a file format, such as `elf32-avr`.
    pub(super) fn of_format(line: &str) -> Self {
        match line.trim_end_matches(')').rsplit(' ').next() {
            Some("elf32-avr") => Self::Avr,
            Some("elf32-mos") => Self::Mos,
            _ => Self::Other,
        }
    }

    /// `section` is the symbol's, and does not begin with a dot if it is a constant.
    pub(super) fn locate(self, section: &str, value: u64) -> Location {
        let (upper, address) = (value >> 16, value & 0xFFFF);
        match (self, upper) {
            (Self::Avr, 0x80) => address.into(),
            // The EEPROM, the fuses, the lock bits and the signatures.
            (Self::Avr, 0x81..=0x85) => Location::InChip { chip: &OTHER_MEMORY, offset: address },
            (Self::Mos, _) if section.starts_with(".chr_") => {
                Location::InChip { chip: &OTHER_MEMORY, offset: value & 0xFF_FFFF }
            }
            // What is in no bank has 0 there too, and a fixed bank is seldom the first.
            (Self::Mos, 0) if !matches!(section, ".prg_rom_0" | ".prg_ram_0") => address.into(),
            (Self::Mos, _) if section.starts_with('.') => {
                let at = Position { bank: Some((upper & 0xFF) as u32), address };
                match section.starts_with(".prg_rom_") {
                    true => Location::Linked(Linked::shared(at)),
                    false => at.into(),
                }
            }
            _ => value.into(),
        }
    }
}

/// The symbol of llvm-mos's linker scripts that is the size of the NES mapper's banks.
pub(super) const MOS_BANK_SIZE: &str = "__prg_rom_1_offset";

/// Gives llvm-mos's labels their places in the NES's ROM, if the file shows how large its banks are.
pub(super) fn place_mos_banks(symbols: &mut [Symbol<'_>]) {
    let value = |name| Some(symbols.iter().find(|it| it.name == name)?.at.position()?.address);
    let of_mapper = || match value("__mapper")? {
        4 => Some(0x2000),
        1 | 2 | 28 | 30 => Some(0x4000),
        111 => Some(0x8000),
        _ => None,
    };
    let size = value(MOS_BANK_SIZE).or_else(of_mapper);
    let Some(size @ (0x2000 | 0x4000 | 0x8000)) = size else { return };
    for symbol in symbols {
        if let Location::Linked(linked) = &mut symbol.at
            && let Position { bank: Some(bank), address } = linked.at
        {
            linked.offset = Some(u64::from(bank) * size + address % size);
        }
    }
}
