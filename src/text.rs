//! Text as people save it, and text that is safe to show them.

use std::borrow::Cow;

/// What [`decode`] gives for bytes that are no character.
pub(crate) const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// Decodes a file that is in UTF-8, UTF-16 or UTF-32.
///
/// A byte-order mark decides. Without one, the zero bytes of ASCII text give UTF-16 away. A UTF-8
/// mark is kept, so that offsets in the text are offsets in the file; every reader here skips it.
/// Bytes that cannot be decoded become U+FFFD, which is harmless in a comment and an error
/// anywhere else.
///
/// ```
/// assert_eq!(breakwhen::text::decode(b"\xFF\xFEp\0c\0"), "pc");
/// ```
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if is_mostly_zero_at(1, bytes) => utf16(bytes, u16::from_le_bytes),
        _ if is_mostly_zero_at(0, bytes) => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes),
    }
}

fn is_mostly_zero_at(position: usize, bytes: &[u8]) -> bool {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let matching = pairs.iter().filter(|pair| pair[position] == 0 && pair[1 - position] != 0);
    odd.is_empty() && 2 * matching.count() > pairs.len()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    let (units, cut_short) = bytes.as_chunks();
    finish(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), cut_short)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let (units, cut_short) = bytes.as_chunks();
    finish(units.iter().copied().map(unit).map(char::from_u32), cut_short)
}

fn finish(chars: impl Iterator<Item = Option<char>>, cut_short: &[u8]) -> Cow<'static, str> {
    let chars = chars.chain(cut_short.first().map(|_| None));
    chars.map(|c| c.unwrap_or(UNDECODED)).collect()
}

/// The lines of a text with their numbers, trimmed of blanks. A line ends in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..).zip(lines.map(|line| line.trim_matches(is_blank)))
}

/// Escapes the characters that a terminal would act on, so that text from a file can be shown.
///
/// ```
/// assert_eq!(breakwhen::text::printable("a\x1b[2J"), r"a\u{1b}[2J");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped.into()
}

/// Control characters, and those that change the direction of the text around them.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Any space, the invisible characters that pasting brings along, and DOS's end-of-file mark.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{1A}')
}

/// A double quote, also as a word processor curls it.
pub(crate) fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\u{201C}' | '\u{201D}')
}

/// Shortens text that a message quotes.
pub(crate) fn clipped(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}
