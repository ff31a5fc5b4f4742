//! Dolphin's map, and CodeWarrior's that it is modelled on: `80004000 000040 80004000 0 boot`,
//! which is an offset, a size, the address, an alignment and a name.

use super::sections::Sections;
use super::words::{digits, hex32, is_rule, split_word, trimmed};
use super::{BadLine, File, Format};
use crate::labels::symbols::Symbols;

pub(super) const FORMAT: Format = Format { name: "Dolphin .map", recognises, read };

const RELOCATABLE: &str = "this is the map of a relocatable module, which has offsets into sections \
    and no addresses: give that of the main program, or save one from Dolphin once the module is loaded";

enum Part {
    Layout,
    LinkerSymbols,
    /// The tree of references, the sizes of the sections, or the notes of Dolphin's user.
    Other,
}

fn recognises(file: &File<'_>) -> bool {
    let mut lines = file.lines();
    let is_old =
        lines.next().is_some_and(is_bare_heading) && lines.next().and_then(label).is_some();
    is_old || file.lines().any(|line| split_word(line).1 == "section layout")
}

/// That of older versions of Dolphin.
fn is_bare_heading(line: &str) -> bool {
    matches!(line, ".text" | ".init" | ".data")
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let mut part = Part::Other;
    file.read(|line, symbols| {
        if let Some(next) = heading(line) {
            part = next;
            return Ok(());
        }
        match (&part, split_word(line)) {
            (Part::Other, _) | (Part::Layout, ("Starting" | "address" | "UNUSED", _)) => {}
            (Part::Layout, _) if is_rule(line) => {}
            (Part::Layout, _) => {
                let (name, address) =
                    label(line).ok_or("expected an offset, a size, an address and a name")?;
                // The console keeps the start of its memory for itself.
                if address == 0 {
                    return Err(RELOCATABLE);
                }
                // Each object's part of a section has a line, and so has padding.
                if !name.starts_with(['.', '*']) && !matches!(name, "extab" | "extabindex") {
                    symbols.add(name, address);
                    symbols.add_function_name(name, address);
                }
            }
            (Part::LinkerSymbols, (name, address)) => {
                symbols.add(name, hex32(address).ok_or("expected a name and an address")?)
            }
        }
        Ok(())
    })
}

fn heading(line: &str) -> Option<Part> {
    match split_word(line) {
        (section, "section layout") if section == ".note" || !Sections::has_addresses(section) => {
            Some(Part::Other)
        }
        (_, "section layout") => Some(Part::Layout),
        _ if is_bare_heading(line) => Some(Part::Layout),
        ("Linker", "generated symbols:") => Some(Part::LinkerSymbols),
        ("Memory", "map:") => Some(Part::Other),
        ("Link", rest) if rest.starts_with("map of") => Some(Part::Other),
        _ => None,
    }
}

fn label(line: &str) -> Option<(&str, u64)> {
    let (offset, rest) = split_word(line);
    let (size, rest) = split_word(rest);
    let (address, rest) = split_word(rest);
    let address = hex32(offset).and(digits(size, 16)).and(hex32(address))?;
    // Later linkers add an offset in the file. An entry into another symbol has no alignment.
    let rest = after_optional(rest, hex32);
    let rest = after_optional(rest, |word| digits(word, 10));
    // The object file follows a tab.
    let name = trimmed(rest.split('\t').next()?.split(" (entry of ").next()?);
    (!name.is_empty() && digits(name, 10).is_none()).then_some((name, address))
}

fn after_optional(text: &str, column: fn(&str) -> Option<u64>) -> &str {
    let (word, rest) = split_word(text);
    if column(word).is_some() && !rest.is_empty() { rest } else { text }
}
