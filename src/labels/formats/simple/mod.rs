//! Reads the formats that have one name and one number to a line. [`table`] describes each.

mod pattern;
mod table;

use pattern::{Match, Piece, matching};
pub(super) use table::SHAPES;

use super::file::{LONGEST_SCOPE, Problem, SCOPE_TOO_LONG};
use super::words::is_rule;
use super::{BadLine, File};
use crate::labels::Position;
use crate::labels::symbols::Symbols;

pub(super) struct Shape {
    /// What the error for an unknown file calls it, unless it is only ever refused.
    pub(super) name: Option<&'static str>,
    known_by: KnownBy,
    /// The first that matches a line says what the line means.
    rows: &'static [(Meaning, &'static [Piece])],
    /// The error for a line that none matches.
    expected: Problem,
    /// What a bank and a value stand for.
    place: fn(Option<u32>, u64) -> Position,
}

enum KnownBy {
    /// Its first line matches this, apart from those that mean nothing.
    FirstLine(&'static [Piece]),
    /// Some line is its heading.
    Heading,
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Label,
    /// A label that gives way to another of its name.
    Alias,
    /// A label whose whole name begins with that of the one before. It comes after a dot.
    Local,
    Nothing,
    /// The labels begin after this line. What comes before it is not read.
    Heading,
    /// The labels have ended, until another heading.
    End,
    /// The file has no addresses.
    Refusal(Problem),
}

impl Shape {
    fn row<'a>(&self, line: &'a str) -> Option<(Meaning, Match<'a>)> {
        self.rows.iter().find_map(|&(meaning, pattern)| Some((meaning, matching(pattern, line)?)))
    }

    fn has_row(&self, meaning: Meaning, line: &str) -> bool {
        self.rows.iter().any(|row| row.0 == meaning && matching(row.1, line).is_some())
    }

    pub(super) fn recognises(&self, file: &File<'_>) -> bool {
        match self.known_by {
            KnownBy::Heading => file.lines().any(|line| self.has_row(Meaning::Heading, line)),
            KnownBy::FirstLine(pattern) => {
                let is_first = |line: &&str| {
                    matching(pattern, line).is_some() || !self.has_row(Meaning::Nothing, line)
                };
                file.lines().find(is_first).is_some_and(|line| matching(pattern, line).is_some())
            }
        }
    }

    pub(super) fn read<'a>(&self, file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
        let (mut is_reading, mut scope) = (!matches!(self.known_by, KnownBy::Heading), "");
        file.read(|mut line, symbols| {
            if !is_reading {
                is_reading = self.has_row(Meaning::Heading, line);
                return Ok(());
            }
            while !is_rule(line) {
                let (meaning, Match { name, value, bank, more }) =
                    self.row(line).ok_or(self.expected)?;
                let at = (self.place)(bank, value);
                match meaning {
                    Meaning::Label => {
                        symbols.add(name, at);
                        scope = name;
                    }
                    Meaning::Alias => symbols.add_alias(name, at),
                    Meaning::Local if scope.len() > LONGEST_SCOPE => return Err(SCOPE_TOO_LONG),
                    Meaning::Local => {
                        symbols.add(format!("{scope}.{name}"), at);
                        symbols.add_alias(format!(".{name}"), at);
                    }
                    Meaning::Nothing | Meaning::Heading => {}
                    Meaning::End => is_reading = false,
                    Meaning::Refusal(problem) => return Err(problem),
                }
                line = more;
            }
            Ok(())
        })
    }
}
