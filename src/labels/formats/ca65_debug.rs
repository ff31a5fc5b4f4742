//! The debug information of `ld65 --dbgfile`: records such as `sym id=0,name="Boot",val=0x8010`.

use std::collections::HashMap;

use super::file::{LONGEST_SCOPE, Problem, SCOPE_TOO_LONG};
use super::words::{digits, hex, split_word};
use super::{BadLine, File, Format};
use crate::labels::Reach;
use crate::labels::segments::{Segment, Segments};
use crate::labels::symbols::Symbols;

pub(super) const FORMAT: Format = Format { name: "ca65 .dbg", recognises, read };

const NO_ID: Problem = "this record has no id";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Id {
    Scope(u64),
    Symbol(u64),
}

/// A scope or a symbol.
#[derive(Clone, Copy)]
struct Record<'a> {
    id: Id,
    name: &'a str,
    /// A scope, or the label that a cheap local label follows.
    owner: Option<Id>,
    /// Scopes and imports have none.
    value: Option<u64>,
    /// A constant has none.
    segment: Option<u64>,
}

fn recognises(file: &File<'_>) -> bool {
    let (kind, attributes) = split_word(file.first_line());
    kind == "version" && attributes.starts_with("major=")
}

fn read<'a>(file: &File<'a>) -> Result<Symbols<'a>, BadLine> {
    // A record may come before its owner.
    let (mut records, mut segments, mut indexes) = (HashMap::new(), vec![], HashMap::new());
    file.read(|line, _| {
        records.extend(record(line)?.map(|record| (record.id, record)));
        if let ("seg", attributes) = split_word(line) {
            indexes.insert(number(attributes, "id")?.ok_or(NO_ID)?, segments.len());
            segments.push(segment(attributes)?);
        }
        Ok(())
    })?;
    let segments = Segments::new(segments);
    file.read(|line, symbols| {
        if let Some(symbol @ Record { name, value: Some(value), .. }) = record(line)? {
            let full = full_name(symbol, &records)?;
            let names = symbols.added_by(|symbols| {
                if full != name {
                    symbols.add_alias(name, value);
                }
                symbols.add(full, value);
            });
            match symbol.segment.and_then(|id| indexes.get(&id)) {
                Some(&index) => names.iter_mut().for_each(|name| segments.place(index, name)),
                None if attribute(line, "type") == Some("equ") => {
                    names.iter_mut().for_each(|name| name.reach = Reach::Constant);
                }
                None => {}
            }
        }
        Ok(())
    })
}

fn attribute<'a>(attributes: &'a str, key: &str) -> Option<&'a str> {
    attributes.split(',').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
}

fn number(attributes: &str, key: &str) -> Result<Option<u64>, Problem> {
    let parse = |text: &str| if text.starts_with("0x") { hex(text) } else { digits(text, 10) };
    attribute(attributes, key).map(|text| parse(text).ok_or("expected a number")).transpose()
}

fn segment(attributes: &str) -> Result<Segment<'_>, Problem> {
    let number = |key| number(attributes, key);
    // A file's name may have commas.
    let file = attributes.split_once("oname=\"").and_then(|(_, rest)| rest.split('"').next());
    Ok(Segment {
        start: number("start")?.unwrap_or(0),
        size: number("size")?.unwrap_or(0),
        stored: file.zip(number("ooffs")?),
        bank: number("bank")?.and_then(|bank| bank.try_into().ok()),
    })
}

fn record(line: &str) -> Result<Option<Record<'_>>, Problem> {
    let (kind, attributes) = split_word(line);
    let (get, number) = (|key| attribute(attributes, key), |key| number(attributes, key));
    let id: fn(u64) -> Id = match kind {
        "scope" => Id::Scope,
        "sym" => Id::Symbol,
        "version" if number("major")? != Some(2) => return Err("only version 2 is read"),
        "version" | "info" | "csym" | "file" | "lib" | "line" | "mod" | "seg" | "span" | "type" => {
            return Ok(None);
        }
        _ => return Err("expected a record of ca65's debug information"),
    };
    let name = get("name").and_then(|name| name.strip_prefix('"')?.strip_suffix('"'));
    let value = number("val")?;
    if kind == "sym" && value.is_none() && get("type") != Some("imp") {
        return Err("this symbol has no value");
    }
    Ok(Some(Record {
        id: id(number("id")?.ok_or(NO_ID)?),
        name: name.ok_or("this record has no name")?,
        owner: number("parent")?.map(id).or(number("scope")?.map(Id::Scope)),
        value,
        segment: number("seg")?,
    }))
}

/// `Outer::Inner::name`, or `Label@name` for a cheap local label.
fn full_name(symbol: Record<'_>, records: &HashMap<Id, Record<'_>>) -> Result<String, Problem> {
    let (mut parts, mut length, mut inner) = (vec![symbol.name], 0, symbol);
    // A module's own scope has no name.
    while let Some(&owner) =
        inner.owner.and_then(|id| records.get(&id)).filter(|owner| !owner.name.is_empty())
    {
        let separator = if matches!(owner.id, Id::Scope(_)) { "::" } else { "" };
        parts.extend([separator, owner.name]);
        // This also ends a ring of scopes.
        length += separator.len() + owner.name.len();
        if length > LONGEST_SCOPE {
            return Err(SCOPE_TOO_LONG);
        }
        inner = owner;
    }
    Ok(parts.into_iter().rev().collect())
}
