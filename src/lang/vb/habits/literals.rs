//! Other debuggers' numbers and characters.

use super::{Habit, Ours, is_made_of, word_at};
use crate::lang::context::Context;
use crate::text::clipped;

/// A literal that begins at the error.
pub(super) fn literal(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let source = cx.text.source();
    let first = source[at..].chars().next()?;
    let after = at + first.len_utf8();
    match first {
        '#' => {
            let value = after + usize::from(source[after..].starts_with(['$', '%', '<', '>']));
            let end = value + word_at(source, value).len();
            let plain = Some(&source[after..end])
                .filter(|text| !text.is_empty() && !text.starts_with(['<', '>']))?;
            let ours = number(plain).filter(|_| !cx.has_outside_name(plain));
            Some(Habit::new(at..end, ours.unwrap_or_else(|| Ours::Only(clipped(plain).into()))))
        }
        '%' | '&' => {
            let word = word_at(source, after);
            let end = after + word.len();
            // A label is already its address.
            let label = (first == '&' && cx.has_label(word)).then(|| Ours::Only(word.into()));
            let number = || number(&source[at..end]).filter(|_| !cx.has_outside_name(word));
            Some(Habit::new(at..end, label.or_else(number)?))
        }
        '\'' | '"' | '\u{2018}' | '\u{2019}' | '\u{201C}' => {
            let mut rest = source[after..].chars();
            let character = rest.next().filter(char::is_ascii)?;
            let close = rest.next().filter(|close| "'\"\u{2019}\u{201D}".contains(*close))?;
            let ours = format!("{:#x}", u32::from(character));
            Some(Habit::only(at..after + 1 + close.len_utf8(), ours))
        }
        _ => {
            let word = word_at(source, at);
            let ours = number(word).filter(|_| !has_exponent(&source[at..]))?;
            Some(Habit::new(at..at + word.len(), ours))
        }
    }
}

/// Whether the text begins with a float such as `1e5` or `1e-5`.
fn has_exponent(text: &str) -> bool {
    text.split_once(['e', 'E']).is_some_and(|(mantissa, rest)| {
        let exponent = word_at(rest, usize::from(rest.starts_with(['+', '-'])));
        is_made_of(mantissa, 10) && is_made_of(exponent, 10)
    })
}

/// Our usual spelling of a number that is not plain decimal.
fn number(text: &str) -> Option<Ours> {
    let text = Some(text.to_ascii_lowercase()).filter(|text| text.len() <= 66)?;
    let text = text.as_str();
    if let Some(digits) = text.strip_prefix('%').filter(|digits| is_made_of(digits, 2)) {
        return Some(Ours::Only(format!("0b{digits}")));
    }
    let prefixed = ["$", "&h", "&"].iter().find_map(|prefix| text.strip_prefix(prefix));
    if let Some(digits) = text.strip_suffix('h').or(prefixed) {
        // An assembler needs a 0 before a first digit that is a letter.
        let is_padded = digits.len() % 2 == 1 && digits.len() > 1 && digits.starts_with('0');
        let ours = || Ours::Only(format!("0x{}", &digits[usize::from(is_padded)..]));
        return is_made_of(digits, 16).then(ours);
    }
    let in_hex = (is_made_of(text, 16) && !is_made_of(text, 10)).then(|| format!("0x{text}"))?;
    // Assemblers also end a number with the letter of its base.
    let before = |letter, radix| text.strip_suffix(letter).filter(|it| is_made_of(it, radix));
    let other = match (before('b', 2), before('d', 10)) {
        (Some(digits), _) => ("if it is binary", format!("0b{digits}")),
        (_, Some(digits)) => ("if it is decimal", digits.into()),
        _ => return Some(Ours::Only(in_hex)),
    };
    Some(Ours::Either([("if it is hexadecimal", in_hex), other]))
}
