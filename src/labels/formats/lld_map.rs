//! The map of LLVM's `ld.lld -Map`. After its numbers, a line has an output section, an input
//! section or a symbol, each further in than the last.

use super::sections::Sections;
use super::words::{hex, split_word, trimmed, words};
use super::{BadLine, File, Format};
use crate::labels::Reach;
use crate::labels::processor::{MOS_BANK_SIZE, Processor};
use crate::labels::segments::{Overlays, Section};
use crate::labels::symbols::{Symbols, is_mapping_symbol};

pub(super) const FORMAT: Format = Format { name: "lld .map", recognises, read };

/// How many blanks stand before an input section, and before a symbol.
const INDENTS: [usize; 2] = [8, 16];

fn recognises(file: &File<'_>) -> bool {
    number_columns(file.first_line()).is_some()
}

fn number_columns(heading: &str) -> Option<usize> {
    match words(heading).take(8).collect::<Vec<_>>()[..] {
        ["VMA", "LMA", "Size", "Align", "Out", "In", "Symbol"] => Some(4),
        ["Address", "Size", "Align", "Out", "In", "Symbol"] => Some(3),
        _ => None,
    }
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let columns = number_columns(file.first_line()).unwrap_or_default();
    let is_mos = file.text.contains(" .prg_rom_");
    let processor = if is_mos { Processor::Mos } else { Processor::Other };
    let (mut sections, mut section, mut is_thumb) = (Sections::default(), "", false);
    let (mut overlays, mut output) = (Overlays::default(), None);
    let mut symbols = file.read(|line, symbols| {
        let first = symbols.0.len();
        if number_columns(line).is_some() {
            return Ok(());
        }
        let Row { address, load_address, size, indent, text } =
            row(line, columns).ok_or("expected an address, a size, an alignment and a name")?;
        if indent >= INDENTS[1] {
            if is_mapping_symbol(text) {
                is_thumb = text.starts_with("$t");
            } else if Sections::has_addresses(section) {
                let address = address & !u64::from(is_thumb);
                let at = processor.locate(section, address);
                for name in symbols.added_by(|symbols| symbols.add_linked(text, at)) {
                    name.reach = Reach::of_size(size);
                }
            }
        } else if let Some((name, value)) = text.split_once(" = ") {
            // The line has the place of the assignment, which need not be the value.
            if value == "." && name != "." && !name.contains(' ') {
                symbols.add(name, processor.locate(section, address));
            } else if let Some(size) = hex(value).filter(|_| name == MOS_BANK_SIZE) {
                symbols.add(name, size);
            }
        } else {
            is_thumb = false;
            if indent < INDENTS[0] {
                section = text;
                let extent = Section { start: address, size, load_address };
                output = Sections::has_addresses(section).then_some(extent);
                if size > 0 {
                    sections.note(section, address)?;
                }
            }
        }
        if let Some(output) = output.filter(|_| symbols.0.len() > first) {
            overlays.note(output, first..symbols.0.len());
        }
        Ok(())
    })?;
    overlays.place(&mut symbols.0);
    Ok(symbols)
}

struct Row<'a> {
    address: u64,
    load_address: u64,
    size: u64,
    indent: usize,
    text: &'a str,
}

fn row(line: &str, columns: usize) -> Option<Row<'_>> {
    let (mut numbers, mut rest) = (vec![], line);
    for _ in 1..columns {
        let (word, after) = split_word(rest);
        numbers.push(hex(word)?);
        rest = after;
    }
    let (alignment, text) = split_word(rest);
    let gap = &rest[alignment.len()..rest.len() - text.len()];
    let indent = gap.chars().map(|c| if c == '\t' { INDENTS[0] } else { 1 }).sum();
    hex(alignment)?;
    let (&size, addresses) = numbers.split_last()?;
    Some(Row {
        address: *addresses.first()?,
        load_address: *addresses.last()?,
        size,
        indent,
        text: trimmed(text),
    })
}
