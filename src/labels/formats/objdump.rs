//! The table of `objdump -t`: `08000204 g     F .text`, a tab, and `00000048 main`.

use super::sections::{Sections, UNLINKED, is_object_heading};
use super::words::{digits, split_word};
use super::{BadLine, File, Format};
use crate::labels::processor::{DESCRIPTORS, Processor};
use crate::labels::symbols::{Symbols, is_mapping_symbol};
use crate::labels::{Location, Reach};

pub(super) const FORMAT: Format = Format { name: "objdump -t", recognises, read };

const HEADING: &str = "SYMBOL TABLE:";
const FLAG_COLUMNS: usize = 7;

fn recognises(file: &File<'_>) -> bool {
    let first = file.lines().find(|line| !is_file_heading(line)).unwrap_or_default();
    first == HEADING || symbol(first).is_some()
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let (mut processor, mut sections) = (Processor::Other, Sections::default());
    file.read(|line, symbols| {
        if is_file_heading(line) {
            processor = Processor::of_format(line);
            return if is_object_heading(line) { Err(UNLINKED) } else { Ok(()) };
        }
        if line == HEADING {
            return Ok(());
        }
        let symbol =
            symbol(line).ok_or("expected an address, flags, a section, a size and a name")?;
        if symbol.is_label() {
            sections.note(symbol.section, symbol.address)?;
            let at = match symbol.section {
                ".opd" => Location::InChip { chip: &DESCRIPTORS, offset: symbol.address },
                section => processor.locate(section, symbol.address),
            };
            for name in symbols.added_by(|symbols| symbols.add_linked(symbol.name, at)) {
                name.reach = Reach::of_size(symbol.size);
                name.is_resolver = symbol.flags.contains('i');
            }
        }
        Ok(())
    })
}

fn is_file_heading(line: &str) -> bool {
    line.contains(":     file format ")
}

pub(super) struct Symbol<'a> {
    pub(super) name: &'a str,
    pub(super) address: u64,
    size: u64,
    flags: &'a str,
    section: &'a str,
}

impl Symbol<'_> {
    pub(super) fn is_label(&self) -> bool {
        // `d` marks a section or a file.
        !self.flags.contains(['d', 'f'])
            && !matches!(self.section, "*UND*" | "*COM*")
            && Sections::has_addresses(self.section)
            && !self.name.is_empty()
            && !is_mapping_symbol(self.name)
    }
}

pub(super) fn symbol(line: &str) -> Option<Symbol<'_>> {
    let (address, rest) = line.split_once(' ')?;
    let (flags, rest) = rest.split_at_checked(FLAG_COLUMNS)?;
    let (section, rest) = split_word(rest.strip_prefix(' ')?);
    let (size, name) = split_word(rest);
    let is_whole =
        flags.chars().all(|flag| " lgu!wCWIidDFfO".contains(flag)) && size.len() == address.len();
    let address = digits(address, 16).filter(|_| is_whole)?;
    let name = match split_word(name) {
        (".hidden" | ".protected" | ".internal", name) => name,
        // MIPS and PowerPC have more flags, which are shown as a number.
        (other, name) if other.starts_with("0x") => name,
        _ => name,
    };
    Some(Symbol { name, address, size: digits(size, 16)?, flags, section })
}
