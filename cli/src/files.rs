//! Reads the files that the command line names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::Failure;

/// Reads a file, or standard input for `-`. `limit` is the most bytes and the words for that.
pub(crate) fn read(path: &Path, (most, limit): (usize, &str)) -> Result<Vec<u8>, Failure> {
    let mut bytes = vec![];
    let mut fill = |input: &mut dyn Read| input.take(most as u64 + 1).read_to_end(&mut bytes);
    let result = if path == "-" {
        fill(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| fill(&mut file))
    };
    match result {
        Ok(length) if length > most => {
            Err(Failure::Other(format!("{} is longer than {limit}", path.display())))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(Failure::Other(format!("cannot read {}: {error}", path.display()))),
    }
}

/// The conditions in the text of a `--breaks` file, with their line numbers.
///
/// `#`, `;` and `//` start a comment, except within backticks. None is part of the main language.
pub(crate) fn conditions(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = breakwhen::text::lines(text).map(|(number, line)| {
        let mut is_quoted = false;
        let comment = line.char_indices().find(|&(at, c)| {
            is_quoted ^= c == '`';
            !is_quoted && (c == '#' || c == ';' || line[at..].starts_with("//"))
        });
        (number, line[..comment.map_or(line.len(), |(at, _)| at)].trim_end())
    });
    lines.filter(|(_, condition)| !condition.is_empty())
}
