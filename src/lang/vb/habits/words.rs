//! Other debuggers' operators and names.

use std::ops::Range;

use super::{Habit, Ours, start_of_word, word_at};
use crate::lang::context::Context;
use crate::lang::scanner::look_up;
use crate::lang::vb::continues_name;
use crate::text::is_blank;

const WORDS: &[(&str, &str)] = &[
    ("mod", "%"),
    ("div", "/"),
    ("shl", "<<"),
    ("shr", ">>>"),
    ("eq", "=="),
    ("ne", "!="),
    ("lt", "<"),
    ("le", "<="),
    ("gt", ">"),
    ("ge", ">="),
    ("band", "&"),
    ("bor", "|"),
    ("bxor", "^"),
    ("addr", "address"),
    ("wpaddr", "address"),
    ("val", "value"),
    ("wpdata", "value"),
];

/// BASIC and assemblers use each of these both on bits and on tests.
const LOGIC: &[(&str, [&str; 2])] =
    &[("and", ["&", "&&"]), ("or", ["|", "||"]), ("xor", ["^", "^^"]), ("not", ["~", "!"])];

const EVENTS: &[(&str, &str)] = &[("iswrite", "write"), ("isread", "read"), ("isexec", "execute")];

const OPERATORS: &[(&str, &str)] =
    &[("===", "=="), ("!==", "!="), ("<>", "!="), ("~=", "!="), ("=>", ">="), ("=<", "<=")];

/// The error may be at any character of one of these.
pub(super) fn operator(source: &str, at: usize) -> Option<Habit> {
    OPERATORS.iter().find_map(|&(theirs, ours)| {
        let mut starts = at.saturating_sub(theirs.len() - 1)..=at;
        let start =
            starts.find(|&start| source.get(start..start + theirs.len()) == Some(theirs))?;
        Some(Habit::only(start..start + theirs.len(), ours))
    })
}

/// On a machine that has `not` as a name, the error is at what follows it.
pub(super) fn negation(source: &str, at: usize) -> Option<Habit> {
    let end = source[..at].trim_end_matches(is_blank).len();
    let (start, next) = (start_of_word(source, end), word_at(source, at));
    let is_operand = source[at..].starts_with(|c| continues_name(c) || "([".contains(c));
    let is_infix = look_up(WORDS, next).is_some() || look_up(LOGIC, next).is_some();
    let is_negation = source[start..end].eq_ignore_ascii_case("not") && is_operand && !is_infix;
    logic(source, start..end).filter(|_| is_negation)
}

fn logic(source: &str, bytes: Range<usize>) -> Option<Habit> {
    let [on_bits, on_tests] = look_up(LOGIC, &source[bytes.clone()])?;
    let caution = match on_tests {
        "!" => "a comparison after it needs brackets, as in `!(a == 1)`".into(),
        _ => format!("bits that are compared need brackets, as in `(a {on_bits} 1) == 1`"),
    };
    let ours = Ours::Either([("on bits", on_bits.into()), ("on tests", on_tests.into())]);
    Some(Habit::new(bytes, ours).but(caution))
}

/// A word that begins at the error.
pub(super) fn word(cx: &Context<'_>, at: usize) -> Option<Habit> {
    let source = cx.text.source();
    // GDB puts a dollar before each register, and VICE a dot before those and labels.
    if source[at..].starts_with(['$', '.']) {
        let name = word_at(source, at + 1);
        return cx.has_outside_name(name).then(|| Habit::only(at..at + 1 + name.len(), name));
    }
    let word = word_at(source, at);
    let bytes = at..at + word.len();
    let before = source[..at].trim_end_matches(is_blank);
    let after = source[bytes.end..].trim_start_matches(is_blank);
    if before.is_empty() && ["if", "when"].iter().any(|it| it.eq_ignore_ascii_case(word)) {
        let is_operand = after.starts_with(|c| continues_name(c) || "([{!~*@$`".contains(c));
        return (is_operand && !after.starts_with("!=")).then(|| Habit::new(bytes, Ours::Nothing));
    }
    if let Some(event) = look_up(EVENTS, word) {
        let stands_alone = (before.is_empty() || before.ends_with(['(', '&', '|']))
            && (after.is_empty() || after.starts_with([')', '&', '|']));
        let test = format!("break == {event}");
        return Some(Habit::only(bytes, if stands_alone { test } else { format!("({test})") }));
    }
    let only = look_up(WORDS, word).map(|ours| Habit::only(bytes.clone(), ours));
    only.or_else(|| logic(source, bytes))
}
