//! Where an ELF symbol is, which on several processors is not just its value.

use object::read::elf::{
    ElfFile, ElfSection, ElfSymbol, FileHeader, ProgramHeader, SectionHeader, Sym,
};
use object::{Endian, Object, ObjectSection, ObjectSymbol, SymbolKind, elf};

use crate::labels::processor::{DESCRIPTORS, Processor};
use crate::labels::segments::Section;
use crate::labels::{Location, Reach};

/// What llvm-mos puts in `e_machine`.
const MOS: elf::Machine = elf::Machine(6502);
/// The PlayStation 3 has 32-bit addresses in its descriptors.
const CELL_OS: elf::OsAbi = elf::OsAbi(0x66);
/// In `st_other`, both microMIPS and MIPS16 have this bit.
const COMPRESSED_MIPS: u8 = 0x80;

pub(super) fn location<Header: FileHeader>(
    file: &ElfFile<'_, Header>,
    symbol: &ElfSymbol<'_, '_, Header>,
) -> Location {
    let (value, is_function) = (symbol.address(), symbol.kind() == SymbolKind::Text);
    let section = symbol.section_index().and_then(|index| file.section_by_index(index).ok());
    let section_name = || section.as_ref().and_then(|it| it.name().ok()).unwrap_or_default();
    let is_compressed = symbol.elf_symbol().st_other().0 & COMPRESSED_MIPS != 0;
    match (file.elf_header().e_machine(file.endian()), &section) {
        // The lowest bit says that the code has the shorter encoding.
        (elf::EM_ARM, _) if is_function => (value & !1).into(),
        (elf::EM_MIPS, _) if is_function || is_compressed => (value & !1).into(),
        (elf::EM_PPC64, Some(section)) if is_function && section_name() == ".opd" => {
            let unknown = Location::InChip { chip: &DESCRIPTORS, offset: value };
            code_of_descriptor(file, section, value).map_or(unknown, Location::from)
        }
        (elf::EM_AVR, _) => Processor::Avr.locate("", value),
        (MOS, _) => Processor::Mos.locate(section_name(), value),
        _ => value.into(),
    }
}

/// A symbol with no size that is in no section, or at the end of one, names only its own address.
pub(super) fn reach<Header: FileHeader>(
    file: &ElfFile<'_, Header>,
    symbol: &ElfSymbol<'_, '_, Header>,
) -> Reach {
    let section = symbol.section_index().and_then(|index| file.section_by_index(index).ok());
    let is_descriptor = || section.as_ref().is_some_and(|it| it.name() == Ok(".opd"));
    match symbol.size() {
        // Older tools give the descriptor's size, and not the code's.
        0 | 24 if is_descriptor() => Reach::Unknown,
        0 => {
            // A function's lowest bit may be no part of its address.
            let is_marked = symbol.kind() == SymbolKind::Text
                && matches!(file.elf_header().e_machine(file.endian()), elf::EM_ARM | elf::EM_MIPS);
            let address = symbol.address() & !u64::from(is_marked);
            let rest =
                section.and_then(|it| it.size().checked_sub(address.checked_sub(it.address())?));
            Reach::AtMost(rest.unwrap_or(0).max(1))
        }
        size => Reach::Size(size),
    }
}

/// By index, each section that has bytes in memory.
pub(super) fn sections<Header: FileHeader>(file: &ElfFile<'_, Header>) -> Vec<Option<Section>> {
    let endian = file.endian();
    let loaded = file.elf_program_headers().iter().filter(|it| it.p_type(endian) == elf::PT_LOAD);
    let mut loaded: Vec<(u64, u64, u64)> = loaded
        .map(|it| {
            (it.p_offset(endian).into(), it.p_filesz(endian).into(), it.p_paddr(endian).into())
        })
        .collect();
    loaded.sort_unstable();
    let section = |header: &Header::SectionHeader| {
        let (offset, size) = header.file_range(endian)?;
        let &(first, length, address) =
            loaded[..loaded.partition_point(|it| it.0 <= offset)].last()?;
        let load_address = address.wrapping_add(offset - first);
        (offset - first < length).then(|| Section {
            start: header.sh_addr(endian).into(),
            size,
            load_address,
        })
    };
    file.elf_section_table().iter().map(section).collect()
}

/// A file that has only debugging information lacks the descriptors.
fn code_of_descriptor<Header: FileHeader>(
    file: &ElfFile<'_, Header>,
    section: &ElfSection<'_, '_, Header>,
    address: u64,
) -> Option<u64> {
    let bytes = section.data_range(address, 8).ok()??;
    let first = file.endian().read_u64(bytes.try_into().ok()?);
    let is_short = file.elf_header().e_ident().os_abi == CELL_OS;
    Some(if is_short { first >> 32 } else { first }).filter(|&code| code != 0)
}
