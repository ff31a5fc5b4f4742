//! The format of a file of conditions or of commands.

/// The lines that are not empty once their comments are gone, with their numbers.
pub(crate) fn without_comments(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = breakwhen::text::lines(text);
    let lines = lines
        .map(|(number, line)| (number, line[..comment(line).unwrap_or(line.len())].trim_end()));
    lines.filter(|(_, line)| !line.is_empty())
}

/// Where a comment starts: at `#`, `;` or `//`, outside quotes and backticks.
///
/// A `;` with `@` next is between two assignments. A `#` where an operand is due stays, so that
/// `a == #$10` gets the error that explains it.
fn comment(line: &str) -> Option<usize> {
    let (mut quote, mut is_escaped) = (None, false);
    let starts_comment = |&(at, c): &(usize, char)| {
        let c = if matches!(c, '\u{201C}' | '\u{201D}') { '"' } else { c };
        if let Some(opening) = quote {
            quote = quote.filter(|_| c != opening || is_escaped);
            is_escaped = c == '\\' && opening == '"' && !is_escaped;
            return false;
        }
        quote = Some(c).filter(|c| matches!(c, '"' | '`'));
        let (before, after) = (|| line[..at].trim_end(), || &line[at + 1..]);
        match c {
            '#' => {
                !before().ends_with(|c| "=<>&|^+-*/([".contains(c))
                    || !after().starts_with(|c: char| c.is_ascii_digit() || c == '$' || c == '%')
            }
            // An action may also end in one, before its `if`.
            ';' => !is_action(line) || !goes_on(after().trim_start()),
            _ => line[at..].starts_with("//"),
        }
    };
    line.char_indices().find(starts_comment).map(|(at, _)| at)
}

fn goes_on(rest: &str) -> bool {
    rest.starts_with('@') || rest.get(..3).is_some_and(|word| word.eq_ignore_ascii_case("if "))
}

fn is_action(line: &str) -> bool {
    line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("do"))
}
