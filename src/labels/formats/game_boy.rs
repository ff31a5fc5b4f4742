//! What the symbol files of RGBDS do differently.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::words::digits;
use crate::labels::symbols::Symbols;
use crate::labels::{Location, Position};

/// Where banks of ROM are switched in.
pub(super) const UPPER_ROM: RangeInclusive<u64> = 0x4000..=0x7FFF;
/// Where banks of work RAM are.
pub(super) const UPPER_RAM: RangeInclusive<u64> = 0xD000..=0xDFFF;

/// `rgblink -t` and `-w` stretch bank 0 over the addresses where banks are otherwise switched. An
/// emulator counts what is there as bank 1, or as none, so those labels must hold in any.
pub(super) fn drop_bank_zero(symbols: &mut Symbols<'_>, area: &RangeInclusive<u64>) {
    for symbol in &mut symbols.0 {
        if let Location::Cpu(Position { bank: Some(0), address }) = symbol.at
            && area.contains(&address)
        {
            symbol.at = address.into();
        }
    }
}

/// A name in which `\u00e9` and `\U000000e9` have become `é`.
pub(super) fn unescaped(name: &str) -> Cow<'_, str> {
    let Some((first, rest)) = name.split_once('\\') else { return name.into() };
    let character =
        |part: &str, length| char::from_u32(digits(part.get(1..length)?, 16)?.try_into().ok()?);
    let mut plain = String::from(first);
    for part in rest.split('\\') {
        let length = if part.starts_with('u') { 5 } else { 9 };
        match character(part, length).filter(|_| part.starts_with(['u', 'U'])) {
            Some(character) => plain.extend([character].into_iter().chain(part[length..].chars())),
            None => plain.extend(["\\", part]),
        }
    }
    plain.into()
}
