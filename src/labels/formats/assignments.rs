//! `name = $c000` from ACME and 64tass, and `name: EQU 0C000h` from sjasmplus, pasmo and z80asm.
//! z88dk adds a comment that says what each is.

use super::file::Problem;
use super::words::{
    digits, hex, is_one_word, negative_in_32_bits, split_word, trimmed, without_comment,
};
use super::{BadLine, File, Format, sdcc_map};
use crate::labels::symbols::Symbols;

pub(super) const FORMAT: Format = Format { name: "`name = value` and EQU lists", recognises, read };

const BEFORE_LINKING: Problem = "this is z88dk's .sym, which has offsets into sections and no \
    addresses: give the .map from `-m`";

fn recognises(file: &File<'_>) -> bool {
    // `c000 = Main` is a line of a listing.
    split(file.first_line()).is_some_and(|(name, text)| {
        let has_section = split_word(text).0.contains(":0x");
        !has_section && hex(name).is_none() || value(text).is_ok()
    })
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    file.read(|line, symbols| {
        let (name, text) = split(line).ok_or("expected `name = value` or `name EQU value`")?;
        // pasmo gives its local labels numbers in place of names.
        let is_numbered = name.starts_with('0') && digits(name, 16).is_some();
        match (value(text)?.filter(|_| !is_numbered), module_of_address(text)) {
            (Some(_), Some("")) => return Err(BEFORE_LINKING),
            (Some(value), Some(_)) => symbols.add(name, sdcc_map::position(value)),
            (Some(value), None) => symbols.add(name, value),
            (None, _) => {}
        }
        Ok(())
    })
}

/// From z88dk's `; addr, local, , module, section, file:line`. Only its linker names the module.
fn module_of_address(text: &str) -> Option<&str> {
    let mut fields = text.split_once(';')?.1.split(',').map(trimmed);
    fields.next().filter(|&kind| kind == "addr")?;
    fields.nth(2)
}

/// The name, and the text of its value.
fn split(line: &str) -> Option<(&str, &str)> {
    let line = without_source(line);
    let (first, rest) = split_word(line);
    let (second, after_second) = split_word(rest);
    let is_equ = ["equ", ".equ"].iter().any(|word| second.eq_ignore_ascii_case(word));
    let (name, value) = if is_equ { (first, after_second) } else { line.split_once('=')? };
    let name = trimmed(name.strip_suffix(':').unwrap_or(name));
    let is_name = is_one_word(name) && !name.contains([',', '#', ';']) && !name.starts_with('$');
    // A line of Mesen's has colons, and may have `=` in its comment.
    let is_name = is_name && !name.replace("::", "").contains(':');
    (is_name && !value.is_empty()).then_some((name, trimmed(value)))
}

/// `64tass --dump-labels` begins each line with `file:line:column: `.
fn without_source(line: &str) -> &str {
    let is_source = |text: &str| {
        text.rsplit(':').take(2).filter(|number| digits(number, 10).is_some()).count() == 2
    };
    line.split_once(": ").filter(|(source, _)| is_source(source)).map_or(line, |(_, rest)| rest)
}

/// An integer, or `None` for a value that no label can have.
pub(super) fn value(text: &str) -> Result<Option<u64>, Problem> {
    // 64tass's immediate operand would pass for a comment.
    if text.starts_with('#') {
        return Ok(None);
    }
    let text = without_comment(text);
    let (magnitude, sign): (_, fn(u64) -> u64) = match text.split_at_checked(1) {
        Some(("-", rest)) => (rest, |number| negative_in_32_bits(number.wrapping_neg())),
        Some(("~", rest)) => (rest, |number| negative_in_32_bits(!number)),
        _ => (text, |number| number),
    };
    let (number, radix) = with_radix(magnitude);
    if !number.is_empty() && number.chars().all(|c| c.is_digit(radix)) {
        Ok(digits(number, radix).map(sign))
    } else if is_no_integer(magnitude) {
        Ok(None)
    } else {
        Err("expected a number as the value")
    }
}

fn with_radix(text: &str) -> (&str, u32) {
    let prefixes = [("$", 16), ("0x", 16), ("0X", 16), ("&", 16), ("%", 2)];
    let prefixed =
        prefixes.iter().find_map(|&(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    // wlalink puts no 0 before a first digit that is a letter.
    let suffixed = text.strip_suffix(['h', 'H']);
    prefixed.or(suffixed.map(|number| (number, 16))).unwrap_or((text, 10))
}

/// 64tass also lists strings, floats, lists, functions, types, registers and addressing modes.
fn is_no_integer(text: &str) -> bool {
    const WORDS: &str = "true false a x y z s r d b k q p address bits bool bytes code dict float \
        gap int list register str tuple type";
    let after_prefix = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let is_indexed =
        text.rsplit_once(',').is_some_and(|(_, register)| register.parse::<char>().is_ok());
    after_prefix.starts_with(['"', '\'', '('])
        || text.starts_with(['[', '{', '<', '?'])
        || is_indexed
        || text.parse::<f64>().is_ok()
        || WORDS.split(' ').any(|word| word == text)
}
