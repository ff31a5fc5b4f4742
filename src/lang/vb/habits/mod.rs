//! Rewords an error that comes from another debugger's syntax, or from a label that needs backticks,
//! so that it shows our spelling. Where debuggers differ in what they mean by it, it shows both
//! readings. Nothing here decides what is valid.

mod literals;
mod reads;
mod words;

use std::ops::Range;

use super::continues_name;
use crate::error::{Error, ErrorKind, Span};
use crate::lang::context::Context;
use crate::text::{clipped, is_blank};

/// How far from an error a label may begin or end, in bytes.
const LONGEST_LABEL: usize = 160;

/// Some bytes of the source, and what we write for them.
struct Habit {
    bytes: Range<usize>,
    ours: Ours,
    /// What else must change with them.
    caution: Option<String>,
}

enum Ours {
    Nothing,
    Only(String),
    /// When each applies, and its spelling.
    Either([(&'static str, String); 2]),
}

impl Habit {
    fn new(bytes: Range<usize>, ours: Ours) -> Self {
        Self { bytes, ours, caution: None }
    }

    fn only(bytes: Range<usize>, ours: impl Into<String>) -> Self {
        Self::new(bytes, Ours::Only(ours.into()))
    }

    fn but(self, caution: impl Into<String>) -> Self {
        Self { caution: Some(caution.into()), ..self }
    }

    fn reword(self, source: &str, error: Error) -> Error {
        let may_be_name = !matches!(self.ours, Ours::Nothing);
        let (claim, advice) = match self.ours {
            Ours::Nothing => ("is not written here".into(), "leave it out".into()),
            Ours::Only(ours) => (format!("is written `{ours}` here"), format!("write `{ours}`")),
            Ours::Either([(when, one), (otherwise, other)]) => (
                format!("is written `{one}` {when}, and {otherwise} it is written `{other}` here"),
                format!("write `{one}` {when}, or `{other}` {otherwise}"),
            ),
        };
        let advice = advice + &self.caution.map_or(String::new(), |it| format!("; {it}"));
        let is_unknown_name =
            may_be_name && error.kind() == ErrorKind::Name && error.span() == self.bytes;
        let message = match is_unknown_name {
            true => format!("{error}: if that is not a name, it {claim}"),
            false => format!("`{}` {claim}", clipped(&source[self.bytes.clone()])),
        };
        let help = match error.help().filter(|_| is_unknown_name) {
            Some(near_name) => format!("{near_name} If not, {advice}"),
            None => advice,
        };
        error.reworded(Span::new(self.bytes.start, self.bytes.end), message).with_help(help)
    }
}

pub(in crate::lang) fn reword(cx: &Context<'_>, error: Error) -> Error {
    if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Type) {
        return error;
    }
    let (source, at) = (cx.text.source(), error.span().start);
    if let Some(bytes) = unquoted_label(cx, error.span()) {
        let name = clipped(&source[bytes.clone()]);
        let message = format!("the label {name} must be written in backticks, as `{name}`");
        let error = error.reworded(Span::new(bytes.start, bytes.end), message);
        return error
            .with_help("backticks quote any label that is a keyword or has other signs in it");
    }
    let is_unknown = error.kind() != ErrorKind::Name || !cx.has_outside_name(word_at(source, at));
    let of_token = || words::word(cx, at).or_else(|| literals::literal(cx, at));
    let habit = words::operator(source, at)
        .or_else(|| reads::read(cx, at))
        .or_else(|| words::negation(source, at))
        .or_else(|| of_token().filter(|_| is_unknown));
    match habit.filter(|_| error.kind() != ErrorKind::Unsupported || source[at..].starts_with('@'))
    {
        Some(habit) => habit.reword(source, error),
        None => error,
    }
}

fn word_at(source: &str, at: usize) -> &str {
    let rest = &source[at..];
    &rest[..rest.find(|c| !continues_name(c)).unwrap_or(rest.len())]
}

/// Where the word that ends here starts.
fn start_of_word(source: &str, end: usize) -> usize {
    source[..end].trim_end_matches(continues_name).len()
}

fn is_made_of(digits: &str, radix: u32) -> bool {
    !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix))
}

/// The longest label that needs backticks and reaches the error, or ends just before it.
fn unquoted_label(cx: &Context<'_>, error: Range<usize>) -> Option<Range<usize>> {
    let source = cx.text.source();
    let is_boundary = |&at: &usize| {
        source.is_char_boundary(at)
            && !(source[..at].ends_with(continues_name) && source[at..].starts_with(continues_name))
    };
    let before_error = source[..error.start].trim_end_matches(is_blank).len();
    let last_start = error.end.min(error.start + LONGEST_LABEL);
    let starts = (error.start.saturating_sub(LONGEST_LABEL)..=last_start).filter(is_boundary);
    let ends: Vec<_> = (before_error..=error.start)
        .take(1)
        .chain(error.start..=error.start + LONGEST_LABEL)
        .filter(is_boundary)
        .collect();
    let candidates = starts
        .flat_map(|start| ends.iter().filter(move |&&end| end > start).map(move |&end| start..end));
    let is_label = |bytes: &Range<usize>| {
        let name = &source[bytes.clone()];
        name.contains(char::is_alphabetic)
            && !source[..bytes.start].ends_with('`')
            && cx.needs_backticks(name)
    };
    candidates.filter(is_label).max_by_key(Range::len)
}
