//! A line from `nm`: `00401000 T main`. `-S` puts a size before the type, `-l` puts a place in the
//! source after the name, and `-C` puts spaces into the name.

use super::File;
use super::sections::is_object_heading;
use super::words::{digits, hex, split_word, trimmed};

/// An undefined symbol, or the heading of one object's symbols.
pub(super) fn has_no_address(line: &str) -> bool {
    match split_word(line) {
        (heading, "") => heading.ends_with(':') && heading.contains('.'),
        (kind, _) => matches!(kind, "U" | "w" | "v"),
    }
}

/// Whether the file is from an object, which has each of its sections at 0. A program may have its
/// code there, and a thread's first variable.
pub(super) fn is_unlinked(file: &File<'_>) -> bool {
    let addresses = |kinds: &'static [&str]| {
        let is_such = |line: &&str| line.split(' ').take(3).any(|word| kinds.contains(&word));
        file.lines().filter(is_such).filter_map(label).map(|(_, address)| address)
    };
    let has_at_zero = |kinds| addresses(kinds).any(|address| address == 0);
    let signs = || {
        let has_undefined = file.lines().any(|line| split_word(line).0 == "U");
        let last_variable = addresses(&["D", "d", "B", "b"]).max();
        let all_overlap = last_variable.is_some() && last_variable < addresses(&["T", "t"]).max();
        [has_at_zero(&["D", "d"]), has_at_zero(&["B", "b"]), has_undefined, all_overlap]
    };
    let has_heading = || file.lines().any(|line| has_no_address(line) && is_object_heading(line));
    has_at_zero(&["T", "t"]) && (has_heading() || signs().iter().filter(|&&sign| sign).count() >= 2)
}

pub(super) fn label(line: &str) -> Option<(&str, u64)> {
    let (address, rest) = split_word(line);
    let address = hex(address)?;
    let (size, after_size) = split_word(rest);
    let name = after_type(rest).or_else(|| hex(size).and_then(|_| after_type(after_size)))?;
    Some((without_source(name), address))
}

/// The size and the type, on a line that has a label.
pub(super) fn size_and_type(line: &str) -> (u64, &str) {
    let rest = split_word(line).1;
    let (first, after) = split_word(rest);
    match after_type(rest) {
        Some(_) => (0, first),
        None => (hex(first).unwrap_or(0), split_word(after).0),
    }
}

fn after_type(text: &str) -> Option<&str> {
    let (kind, name) = split_word(text);
    // `add = $c050` belongs in another kind of file.
    let is_assignment = kind == "=" && name.starts_with(|c: char| c == '$' || c.is_ascii_digit());
    (kind.len() == 1 && !name.is_empty() && !is_assignment).then_some(name)
}

fn without_source(text: &str) -> &str {
    let is_source =
        |word: &str| word.rsplit_once(':').is_some_and(|(_, line)| digits(line, 10).is_some());
    // The tab becomes spaces when the output is copied from a terminal.
    let parts = text.split_once('\t').or_else(|| text.rsplit_once(' ').filter(|x| is_source(x.1)));
    parts.map_or(text, |(name, _)| trimmed(name))
}
