//! The `.sym` of pret's Game Boy Advance projects: `08000204 g 00000048 Boot`, with a size.

use super::words::{hex32, is_one_word, split_word, without_comment};
use super::{BadLine, File, Format, objdump};
use crate::labels::symbols::{Symbols, is_mapping_symbol};

pub(super) const FORMAT: Format = Format { name: "pret .sym", recognises, read };

pub(super) fn recognises(file: &File<'_>) -> bool {
    label(file.first_line()).is_some()
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    file.read(|line, symbols| {
        match label(line) {
            // These are sections, and the compiler's marks.
            Some((name, _)) if name.starts_with('.') || is_mapping_symbol(name) => {}
            Some((name, address)) => symbols.add(name, address),
            // The file is made from `objdump -t`, and odd lines are left as they were.
            None => match objdump::symbol(line) {
                Some(symbol) if symbol.is_label() => {
                    symbols.add_linked(symbol.name, symbol.address)
                }
                Some(_) => {}
                None => return Err("expected an address, `g` or `l`, a size and a name"),
            },
        }
        Ok(())
    })
}

fn label(line: &str) -> Option<(&str, u64)> {
    let (address, rest) = split_word(without_comment(line));
    let (binding, rest) = split_word(rest);
    let (size, name) = split_word(rest);
    let is_whole = matches!(binding, "g" | "l" | "u" | "w") && hex32(size).is_some();
    Some((name, hex32(address).filter(|_| is_whole && is_one_word(name))?))
}
