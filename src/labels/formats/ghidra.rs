//! A table that Ghidra has exported as CSV: `"draw_map","80014240","Function","Global"`. Its user
//! chooses the columns and their order.

use super::file::Problem;
use super::words::{digits, trimmed};
use super::{BadLine, File, Format};
use crate::labels::symbols::Symbols;
use crate::labels::{Linked, Location, Position};

pub(super) const FORMAT: Format = Format { name: "Ghidra .csv", recognises, read };

/// Places that are not in the program's memory.
const ELSEWHERE: [&str; 5] = ["External", "EXTERNAL", "Stack", "NO ADDRESS", "No Address"];
const NO_LABELS: [&str; 5] = ["Parameter", "Local Var", "Namespace", "Class", "External"];

struct Columns {
    /// A spreadsheet may have changed it.
    separator: char,
    name: usize,
    location: usize,
    kind: Option<usize>,
    namespace: Option<usize>,
}

fn columns(heading: &str) -> Option<Columns> {
    [',', ';', '\t'].into_iter().find_map(|separator| {
        let titles = cells(heading, separator);
        let find = |wanted: &[&str]| {
            titles.iter().position(|title| wanted.iter().any(|it| it.eq_ignore_ascii_case(title)))
        };
        Some(Columns {
            separator,
            name: find(&["Name", "Label"])?,
            location: find(&["Location"])?,
            kind: find(&["Type", "Symbol Type"]),
            namespace: find(&["Namespace"]),
        })
    })
}

fn recognises(file: &File<'_>) -> bool {
    columns(file.first_line()).is_some()
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    let heading = file.first_line();
    let Some(columns) = columns(heading) else { return Ok(Symbols::default()) };
    file.read(|line, symbols| {
        let cells = cells(line, columns.separator);
        if line == heading || cells.iter().all(String::is_empty) {
            return Ok(());
        }
        let cell = |column: Option<usize>| cells.get(column?).map(String::as_str);
        let (name, location) = (cell(Some(columns.name)).zip(cell(Some(columns.location))))
            .ok_or("expected a name and a location")?;
        let kind = cell(columns.kind).unwrap_or_default();
        if ELSEWHERE.iter().any(|it| location.starts_with(it))
            || NO_LABELS.iter().any(|it| kind.starts_with(it))
        {
            return Ok(());
        }
        let at = Position { bank: None, address: address(location)? };
        let is_overlay = location.contains("::");
        let address = if is_overlay { Location::Linked(Linked::shared(at)) } else { at.into() };
        match cell(columns.namespace).filter(|it| !matches!(*it, "" | "Global")) {
            Some(namespace) => {
                symbols.add(format!("{namespace}::{name}"), address);
                symbols.add_alias(name.to_owned(), address);
            }
            None => symbols.add(name.to_owned(), address),
        }
        Ok(())
    })
}

/// `80014240`, `ram:8142`, or `bank1::8142` in an overlay.
fn address(location: &str) -> Result<u64, Problem> {
    let (space, offset) = location.rsplit_once(':').unwrap_or(("", location));
    if space.len() == 4 && space != "CODE" && digits(space, 16).is_some() {
        return Err("this is a segment and an offset: give a file with flat addresses");
    }
    digits(offset, 16).ok_or("expected a hexadecimal location")
}

/// Ghidra escapes with a backslash, and a spreadsheet doubles its quotes.
fn cells(line: &str, separator: char) -> Vec<String> {
    let (mut cells, mut cell, mut is_quoted) = (vec![], String::new(), false);
    let mut characters = line.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '\\' => cell.extend(characters.next()),
            '"' if is_quoted && characters.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' => is_quoted = !is_quoted,
            _ if c == separator && !is_quoted => cells.push(std::mem::take(&mut cell)),
            _ => cell.push(c),
        }
    }
    cells.push(cell);
    cells.iter().map(|cell| trimmed(cell).into()).collect()
}
