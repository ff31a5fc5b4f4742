//! Lines that begin with an address, and VICE's. People join such files, so one may mix the lines
//! of [`vice`], [`nm`] and [`sym`]. WLA DX and asar put theirs in sections.

use std::ops::{Range, RangeInclusive};

use super::file::Problem;
use super::game_boy::{UPPER_RAM, UPPER_ROM, drop_bank_zero, unescaped};
use super::words::without_comment;
use super::{BadLine, File, Format, nm, pret, sym, vice};
use crate::labels::symbols::{Symbols, is_mapping_symbol};
use crate::labels::{Position, Reach};

pub(super) const FORMAT: Format = Format {
    name: "VICE labels, .sym (RGBDS, WLA DX, asar, no$gba, PPSSPP), nm",
    recognises,
    read,
};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Labels,
    Definitions,
    /// Such as WLA DX's checksum and line numbers.
    Other,
}

fn section(line: &str) -> Option<Section> {
    let name = line.strip_prefix('[')?.strip_suffix(']')?;
    Some(match name.to_ascii_lowercase().as_str() {
        "labels" | "symbols" => Section::Labels,
        "definitions" => Section::Definitions,
        _ => Section::Other,
    })
}

fn recognises(file: &File<'_>) -> bool {
    let mut lines = file.lines().map(without_comment).skip_while(|line| vice::is_command(line));
    let is_wla = |line: &str| {
        line == "[information]" || section(line).is_some_and(|it| it != Section::Other)
    };
    lines.next().is_some_and(|first| match section(first) {
        Some(_) => is_wla(first) || lines.any(is_wla),
        // pret's lines look like those of `nm`, with a name that has a space.
        None => vice::is_label(first) || label(first).is_ok() && !pret::recognises(file),
    })
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let is_for_vice = file.lines().any(vice::is_label);
    let mut current = Section::Labels;
    let mut has_sections = false;
    let mut symbols = file.read(|line, symbols| {
        let line = without_comment(line);
        if let Some(next) = section(line) {
            (current, has_sections) = (next, true);
        } else if current != Section::Other
            && !(is_for_vice && vice::is_command(line))
            && let Some((name, at)) = label(line)?
        {
            let is_from_nm = nm::label(line).is_some();
            let names = symbols.added_by(|symbols| match current {
                Section::Definitions => symbols.add_alias(name, at),
                _ if is_from_nm && name.contains('@') => symbols.add_linked(name, at),
                _ => symbols.add(unescaped(name), at),
            });
            for name in names.iter_mut().filter(|_| is_from_nm) {
                let (size, kind) = nm::size_and_type(line);
                (name.reach, name.is_resolver) = (Reach::of_size(size), kind == "i");
            }
        }
        Ok(())
    })?;
    free_long_bank(&mut symbols, has_sections || file.text.contains("wlalink"));
    Ok(symbols)
}

/// Finds a bank 0 that is twice as long as the others would be, by there being no others. WLA DX can
/// also put a bank 0 of the usual size at 0x4000, and then it has nothing below that.
fn free_long_bank(symbols: &mut Symbols<'_>, is_from_wla: bool) {
    let has = |symbols: &Symbols<'_>, banks: Range<u32>, area: RangeInclusive<u64>| {
        let is_there = |at: Position| area.contains(&at.address);
        symbols.positions().any(|at| at.bank.is_some_and(|it| banks.contains(&it)) && is_there(at))
    };
    let is_long = !is_from_wla || has(symbols, 0..1, 0..=0x3FFF);
    if is_long && !has(symbols, 1..u32::MAX, 0..=0x7FFF) {
        drop_bank_zero(symbols, &UPPER_ROM);
    }
    if !is_from_wla && !has(symbols, 1..u32::MAX, 0xC000..=0xFFFF) {
        drop_bank_zero(symbols, &UPPER_RAM);
    }
}

fn label(line: &str) -> Result<Option<(&str, Position)>, Problem> {
    if vice::is_label(line) {
        vice::label(line).map(Some)
    } else if nm::has_no_address(line) {
        Ok(None)
    } else if let Some((name, address)) = nm::label(line) {
        Ok((!is_mapping_symbol(name)).then_some((name, Position { bank: None, address })))
    } else {
        sym::label(line)
    }
}
