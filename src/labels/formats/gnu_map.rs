//! The map of GNU `ld -Map`. It echoes the linker's script, in which the lines that matter begin
//! with an address: `0x07000142   _draw_map`, or `0x05008000   __gp = (. + 0x8000)`.

use super::sections::Sections;
use super::words::{hex, is_one_word, split_word, words};
use super::{BadLine, File, Format};
use crate::labels::Reach;
use crate::labels::processor::Processor;
use crate::labels::segments::{Overlays, Section};
use crate::labels::symbols::Symbols;

pub(super) const FORMAT: Format = Format { name: "GNU ld .map", recognises, read };

/// The headings are in the user's language, but the last row of the table of memories is not.
fn starts_script(line: &str) -> bool {
    line == "Linker script and memory map" || split_word(line).0 == "*default*"
}

fn recognises(file: &File<'_>) -> bool {
    file.lines().any(starts_script)
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let output = file.lines().find(|line| line.starts_with("OUTPUT("));
    let processor = Processor::of_format(output.unwrap_or_default());
    let (mut is_in_script, mut sections) = (false, Sections::default());
    let (mut overlays, mut output) = (Overlays::default(), None);
    let mut symbols = file.read(|line, symbols| {
        is_in_script |= starts_script(line);
        if !is_in_script {
            return Ok(());
        }
        if let Some(section) = extent(line) {
            output = Sections::has_addresses(split_word(line).0).then_some(section);
        }
        if line.starts_with("0x") {
            let (address, rest) = split_word(line);
            let address = hex(address).filter(|_| !rest.is_empty());
            let address = address.ok_or("expected a hexadecimal address and a name")?;
            if let Some(name) = name(rest) {
                let first = symbols.0.len();
                let at = processor.locate("", address);
                let names = symbols.added_by(|symbols| symbols.add_linked(name, at));
                // An assignment may be a constant, wherever it stands, or come after its section.
                let is_place = name == rest || rest.trim_end_matches(')').ends_with("= .");
                let has_it = |it: &Section| is_place && address.wrapping_sub(it.start) < it.size;
                match output.filter(has_it) {
                    Some(output) => overlays.note(output, first..symbols.0.len()),
                    None if name == rest => {}
                    None => names.iter_mut().for_each(|name| name.reach = Reach::AtMost(1)),
                }
            }
        } else if let Some((section, address)) = output_section(line) {
            sections.note(section, address)?;
        }
        Ok(())
    })?;
    overlays.place(&mut symbols.0);
    Ok(symbols)
}

/// An output section: its name, unless that is on the line before, its address and size, and perhaps
/// some words and its load address.
fn extent(line: &str) -> Option<Section> {
    let number = |word: &str| hex(word).filter(|_| word.starts_with("0x"));
    let has_name = !line.starts_with(['0', '*']);
    let is_data = words(line).any(|it| matches!(it, "BYTE" | "SHORT" | "LONG" | "QUAD" | "SQUAD"));
    let mut rest = words(line).skip(has_name.into()).filter(|_| !is_data);
    let (start, size) = (number(rest.next()?)?, number(rest.next()?)?);
    Some(Section { start, size, load_address: rest.last().map_or(Some(start), number)? })
}

/// The name and the address of one that is not empty. An input section has a file after its size.
fn output_section(line: &str) -> Option<(&str, u64)> {
    let [name, address, size] = words(line).take(4).collect::<Vec<_>>()[..] else { return None };
    Some((name, hex(address).filter(|_| hex(size).is_some_and(|size| size > 0))?))
}

/// The symbol that the text after an address defines, if any.
fn name(text: &str) -> Option<&str> {
    let (first, rest) = split_word(text);
    let name = match first {
        // The size of a section whose long name is on the line before.
        _ if first.starts_with("0x") => return None,
        // A section's size before relaxing.
        _ if first.starts_with('(') => return None,
        "ASSERT" => return None,
        "PROVIDE" | "PROVIDE_HIDDEN" | "HIDDEN" if rest.starts_with('(') => {
            rest[1..].split([' ', ',']).next().filter(|name| is_one_word(name))?
        }
        _ if matches!(split_word(rest).0, "=" | "+=" | "-=" | "*=" | "/=" | "&=" | "|=") => first,
        _ => text,
    };
    (name != ".").then_some(name)
}
