//! The symbol tables of an ELF file.

use object::{Architecture, Object, ObjectSymbol, SymbolKind};

/// Symbols may share the bytes of their names, but not so many times over as this.
const NAME_BYTES_PER_FILE_BYTE: usize = 16;

pub(super) fn read(contents: &[u8]) -> Result<Vec<(&str, u64)>, String> {
    let file = object::File::parse(contents)
        .map_err(|error| format!("this ELF file cannot be read: {error}"))?;
    let (mut labels, mut name_bytes) = (vec![], 0);
    for symbol in file.symbols().chain(file.dynamic_symbols()) {
        let is_address =
            !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section | SymbolKind::Tls);
        if !is_address || symbol.is_undefined() || symbol.is_common() {
            continue;
        }
        let name =
            symbol.name().map_err(|error| format!("a symbol's name cannot be read: {error}"))?;
        name_bytes += name.len();
        if name_bytes / NAME_BYTES_PER_FILE_BYTE > contents.len() {
            return Err("the symbols' names overlap too much for a real ELF file".into());
        }
        // On Arm, the lowest bit of a function's symbol says that it is Thumb code.
        let thumb_bit = u64::from(
            file.architecture() == Architecture::Arm && symbol.kind() == SymbolKind::Text,
        );
        if !name.is_empty() {
            labels.push((name, symbol.address() & !thumb_bit));
        }
    }
    if labels.is_empty() {
        Err("this ELF file has no symbols: it may have been stripped".into())
    } else {
        Ok(labels)
    }
}
