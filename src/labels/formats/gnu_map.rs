//! The map of GNU `ld -Map`. It echoes the linker's script, in which the lines that matter begin
//! with an address: `0x07000142   _draw_map`, or `0x05008000   __gp = (. + 0x8000)`.

use super::sections::Sections;
use super::words::{hex, is_one_word, split_word, words};
use super::{BadLine, File, Format};
use crate::labels::processor::Processor;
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
    file.read(|line, symbols| {
        is_in_script |= starts_script(line);
        if !is_in_script {
            return Ok(());
        }
        if line.starts_with("0x") {
            let (address, rest) = split_word(line);
            let address = hex(address).filter(|_| !rest.is_empty());
            let address = address.ok_or("expected a hexadecimal address and a name")?;
            if let Some(name) = name(rest) {
                symbols.add_linked(name, processor.locate("", address));
            }
        } else if let Some((section, address)) = output_section(line) {
            sections.note(section, address)?;
        }
        Ok(())
    })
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
