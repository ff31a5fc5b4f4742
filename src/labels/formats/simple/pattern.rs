//! Matches one line against a pattern.

use crate::labels::formats::words::{digits, hex, split_word, trimmed, without_comment, words};
use crate::text::is_blank;

/// A part of a line. Blanks may stand before any. A word ends at a blank, or where the next
/// piece's text begins.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    /// This text, in which a space stands for any blanks, or for the end of the line.
    Text(&'static str),
    /// Whatever comes before this text, and the text.
    Through(&'static str),
    /// One of these words, which have spaces between them.
    OneOf(&'static str),
    /// The label's name.
    Name,
    /// The label's value, in hexadecimal. It may have a minus sign.
    Hex,
    /// The label's value, in decimal.
    Decimal,
    /// The label's bank, in hexadecimal.
    Bank,
    /// The label's bank, in decimal.
    DecimalBank,
    /// A hexadecimal number that is not needed.
    Number,
    /// Words up to the end of the line, of which the last is a number.
    Numbers,
    /// A word that is not needed, and does not begin with a digit.
    Identifier,
    /// A word that is not needed.
    Word,
    /// The rest of the line is not needed.
    Rest,
    /// The rest of the line is read as if it were another.
    More,
}

#[derive(Default)]
pub(super) struct Match<'a> {
    pub(super) name: &'a str,
    pub(super) value: u64,
    pub(super) bank: Option<u32>,
    pub(super) more: &'a str,
}

pub(super) fn matching<'a>(pattern: &[Piece], line: &'a str) -> Option<Match<'a>> {
    let (mut found, mut rest) = (Match::default(), line);
    for (index, &piece) in pattern.iter().enumerate() {
        let next = pattern.get(index + 1);
        match piece {
            Piece::Text(text) => rest = after_text(rest, text)?,
            Piece::Through(text) => rest = rest.split_once(text)?.1,
            Piece::Rest => rest = "",
            Piece::More => found.more = trimmed(std::mem::take(&mut rest)),
            Piece::OneOf(words) => {
                let word = take_word(&mut rest, next)?;
                words.split(' ').find(|&allowed| allowed == word)?;
            }
            Piece::Name => found.name = take_word(&mut rest, next)?,
            Piece::Hex => found.value = signed_hex(take_word(&mut rest, next)?)?,
            Piece::Decimal => found.value = digits(take_word(&mut rest, next)?, 10)?,
            Piece::Bank => found.bank = Some(hex(take_word(&mut rest, next)?)?.try_into().ok()?),
            Piece::DecimalBank => found.bank = Some(take_word(&mut rest, next)?.parse().ok()?),
            Piece::Numbers if rest.contains(',') => return None,
            Piece::Numbers => _ = digits(words(std::mem::take(&mut rest)).last()?, 10)?,
            Piece::Identifier if trimmed(rest).starts_with(|c: char| c.is_ascii_digit()) => {
                return None;
            }
            Piece::Number => _ = hex(take_word(&mut rest, next)?)?,
            Piece::Word | Piece::Identifier => _ = take_word(&mut rest, next)?,
        }
    }
    without_comment(rest).is_empty().then_some(found)
}

fn signed_hex(word: &str) -> Option<u64> {
    word.strip_prefix('-').map_or(hex(word), |magnitude| hex(magnitude).map(u64::wrapping_neg))
}

fn after_text<'a>(mut rest: &'a str, text: &str) -> Option<&'a str> {
    for (index, part) in text.split(' ').enumerate() {
        let after_blanks = rest.trim_start_matches(is_blank);
        if index > 0 && after_blanks.len() == rest.len() && !rest.is_empty() {
            return None;
        }
        if !part.is_empty() {
            rest = after_blanks.strip_prefix(part)?;
        }
    }
    Some(rest)
}

fn take_word<'a>(rest: &mut &'a str, next: Option<&Piece>) -> Option<&'a str> {
    let text = rest.trim_start_matches(is_blank);
    let stop = match next {
        Some(Piece::Text(next)) => split_word(next).0,
        _ => "",
    };
    let ends_here =
        |&(at, c): &(usize, char)| is_blank(c) || !stop.is_empty() && text[at..].starts_with(stop);
    let word;
    (word, *rest) = text.split_at(text.char_indices().find(ends_here).map_or(text.len(), |x| x.0));
    Some(word).filter(|word| !word.is_empty())
}
