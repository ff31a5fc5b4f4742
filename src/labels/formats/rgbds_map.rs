//! The map of `rgblink -m`: `$4000 = DrawMap`, under a heading such as `ROMX bank #1:`.

use super::game_boy::{UPPER_RAM, UPPER_ROM, drop_bank_zero, unescaped};
use super::words::{digits, hex, is_one_word, split_word, trimmed, without_comment};
use super::{BadLine, File, Format};
use crate::labels::Position;
use crate::labels::symbols::Symbols;

pub(super) const FORMAT: Format = Format { name: "RGBDS .map", recognises, read };

const MEMORIES: [&str; 10] =
    ["ROM", "ROM0", "ROMX", "VRAM", "SRAM", "WRAM", "WRAM0", "WRAMX", "OAM", "HRAM"];

fn recognises(file: &File<'_>) -> bool {
    file.first_line() == "SUMMARY:" || bank_heading(file.first_line()).is_some()
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let mut bank = None;
    let mut symbols = file.read(|line, symbols| {
        if let Some(number) = bank_heading(line) {
            bank = Some(number);
        } else if !is_about_space(line) {
            let (name, address) = label(line).ok_or("expected `$address = name`")?;
            let bank = bank.ok_or("this label comes before any bank's heading")?;
            symbols.add(unescaped(name), Position { bank: Some(bank), address });
        }
        Ok(())
    })?;
    drop_bank_zero(&mut symbols, &UPPER_ROM);
    drop_bank_zero(&mut symbols, &UPPER_RAM);
    Ok(symbols)
}

/// Older versions write `ROM Bank #0 (HOME):`, and `HRAM:` with no number.
fn bank_heading(line: &str) -> Option<u32> {
    let (memory, rest) = split_word(line.strip_suffix(':')?);
    let number = match split_word(rest) {
        ("", _) => 0,
        ("bank" | "Bank", number) => digits(split_word(number).0.strip_prefix('#')?, 10)?,
        _ => return None,
    };
    number.try_into().ok().filter(|_| MEMORIES.contains(&memory))
}

fn is_about_space(line: &str) -> bool {
    let word = line.split(':').next().unwrap_or_default();
    matches!(word, "SUMMARY" | "USED" | "SECTION" | "EMPTY" | "TOTAL EMPTY" | "SLACK")
        || MEMORIES.contains(&word)
}

fn label(line: &str) -> Option<(&str, u64)> {
    let (address, name) = without_comment(line).split_once('=')?;
    let name = trimmed(name);
    Some((name, hex(trimmed(address)).filter(|_| is_one_word(name))?))
}
