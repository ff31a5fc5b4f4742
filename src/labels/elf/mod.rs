//! The symbol tables of an ELF file.

mod addresses;
mod demangle;

use object::read::elf::{ElfFile, FileHeader, Sym};
use object::{Endianness, FileKind, Object, ObjectKind, ObjectSymbol, SymbolKind, elf};

use super::segments::Overlays;
use super::symbols::{Symbols, is_mapping_symbol};
use demangle::demangle;

/// Symbols may share the bytes of their names, but not so many times over as this.
const NAME_BYTES_PER_FILE_BYTE: usize = 16;
/// A name that has no end costs a search of the whole table.
const MOST_MISSING_NAMES: usize = 100;

pub(super) fn read(contents: &[u8]) -> Result<Symbols<'_>, String> {
    match FileKind::parse(contents) {
        Ok(FileKind::Elf32) => read_as::<elf::FileHeader32<Endianness>>(contents),
        _ => read_as::<elf::FileHeader64<Endianness>>(contents),
    }
}

fn read_as<Header: FileHeader>(contents: &[u8]) -> Result<Symbols<'_>, String> {
    let file = ElfFile::<Header>::parse(contents)
        .map_err(|error| format!("this ELF file cannot be read: {error}"))?;
    // The dynamic table keeps its symbols' versions apart from their names.
    let versions = file.elf_section_table().gnu_versym(file.endian(), contents).ok().flatten();
    let is_old_version = |index: usize| {
        let version = versions.and_then(|(versions, _)| versions.get(index));
        version.is_some_and(|version| version.0.get(file.endian()).is_hidden())
    };
    let dynamic = file.dynamic_symbols().map(|symbol| (is_old_version(symbol.index().0), symbol));
    let mut symbols = Symbols::default();
    let (sections, mut overlays) = (addresses::sections(&file), Overlays::default());
    let (mut name_bytes, mut missing_names) = (0, 0);
    for (is_old, symbol) in file.symbols().map(|symbol| (false, symbol)).chain(dynamic) {
        let is_address =
            !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section | SymbolKind::Tls);
        if !is_address || symbol.is_undefined() || symbol.is_common() {
            continue;
        }
        let Ok(name) = symbol.name_bytes() else {
            missing_names += 1;
            if missing_names > MOST_MISSING_NAMES {
                return Err("this ELF file's table of names is damaged".into());
            }
            continue;
        };
        name_bytes += name.len();
        if name_bytes / NAME_BYTES_PER_FILE_BYTE > contents.len() {
            return Err("the symbols' names overlap too much for a real ELF file".into());
        }
        let Ok(name) = str::from_utf8(name) else { continue };
        if name.is_empty() || is_mapping_symbol(name) {
            continue;
        }
        if file.kind() == ObjectKind::Relocatable && symbol.section_index().is_some() {
            return Err("this is an unlinked object file, whose symbols have no addresses yet: \
                give the linked program"
                .into());
        }
        let at = addresses::location(&file, &symbol);
        let first = symbols.0.len();
        let names = symbols.added_by(|symbols| {
            if is_old {
                symbols.add_alias(name, at);
            } else {
                symbols.add_linked(name, at);
            }
            if let Some(demangled) = demangle(name) {
                symbols.add_function_name(&demangled, at);
                symbols.add_alias(demangled, at);
            }
        });
        for name in names {
            name.reach = addresses::reach(&file, &symbol);
            name.is_resolver = symbol.elf_symbol().st_type() == elf::STT_GNU_IFUNC;
        }
        if let Some(&Some(section)) = symbol.section_index().and_then(|index| sections.get(index.0))
        {
            overlays.note(section, first..symbols.0.len());
        }
    }
    overlays.place(&mut symbols.0);
    if symbols.0.is_empty() {
        Err("this ELF file has no symbols: it may have been stripped".into())
    } else {
        Ok(symbols)
    }
}
