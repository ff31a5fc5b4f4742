//! Puts variables into words.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::parse::{Listing, Order};
use crate::breakpoints::set::{RawRow, Set};
use crate::store::{Setting, Shape, Sort, Summary};
use crate::{Item, Stored};

const LONGEST_BAR: u128 = 30;

/// A text, and whether it goes on the right of its column.
type Cell = (String, bool);

impl Set {
    /// A variable's line, or a table's heading and some of its entries.
    pub(super) fn show(
        &self,
        stored: &Stored<'_>,
        Listing { most, order }: Listing,
    ) -> Vec<String> {
        let (name, shape, mut rows) = (stored.name(), stored.shape, stored.raw_rows());
        if stored.keys() == 0 {
            return vec![match rows.first().map(|row| self.row(row, shape).value) {
                None => format!("@{name} has no value yet"),
                Some(value @ Item::Address { label: Some(_), .. }) => {
                    format!("@{name} = {} ({value})", place(&value))
                }
                Some(value) => format!("@{name} = {value}"),
            }];
        }
        if order == Order::Function {
            rows = self.by_function(rows, shape);
        }
        let is_histogram = shape.summary == Summary::Histogram;
        let shared = stored.keys() - usize::from(is_histogram);
        let mut groups: Vec<_> = rows.chunk_by(|a, b| a.0[..shared] == b.0[..shared]).collect();
        if order != Order::Key && shape.value == Sort::Number {
            // A least value is stored so that it too is the greatest.
            let sign = if shape.summary.flipped() == 0 { 1 << 63 } else { 0 };
            groups.sort_by_cached_key(|group| Reverse(total(group, shape) ^ sign));
        }
        let (shown, more) = groups.split_at(most.min(groups.len()));
        let (count, [one, many]) = match is_histogram {
            true => (total(&rows, shape), ["value", "values"]),
            false => (rows.len() as u64, ["entry", "entries"]),
        };
        let mut lines = vec![format!("@{name}: {count} {}", if count == 1 { one } else { many })];
        if is_histogram {
            lines.extend(shown.iter().flat_map(|buckets| self.histogram(buckets, shape)));
        } else {
            lines.extend(self.entries_of(shown, shape));
        }
        lines.extend((!more.is_empty()).then(|| format!("  and {} more", more.len())));
        lines
    }

    /// Moves each address in a key back to its label, and merges the rows that are then alike.
    fn by_function(&self, rows: Vec<RawRow>, shape: Shape) -> Vec<RawRow> {
        let start = |(&word, sort): (&u64, Sort)| {
            let label = self.address_in(word, sort).and_then(|(bank, address)| {
                self.compiler.nearest().label_before(self.machine(), bank, address)
            });
            word.wrapping_sub(label.map_or(0, |(_, offset)| offset))
        };
        let mut merged = BTreeMap::<Vec<u64>, RawRow>::new();
        for (key, value) in rows {
            let key: Vec<_> = key.iter().zip(shape.keys).map(start).collect();
            let row = merged.entry(shape.ranks(&key).collect()).or_insert((key, 0));
            row.1 = shape.merge(row.1, value);
        }
        merged.into_values().collect()
    }

    fn entries_of(&self, groups: &[&[RawRow]], shape: Shape) -> Vec<String> {
        let has_bars = shape.setting == Setting::Counted && shape.value == Sort::Number;
        let counts = groups.iter().map(|group| if has_bars { group[0].1 as i64 } else { 0 });
        let cells_of_row = |group: &&[RawRow]| {
            let row = self.row(&group[0], shape);
            let mut all: Vec<_> = row.key.iter().flat_map(cells).collect();
            all.extend(match row.value {
                Item::Number(number) => [(number.to_string(), true), Cell::default()],
                address => cells(&address),
            });
            all
        };
        in_columns(groups.iter().map(cells_of_row).zip(counts).collect(), "  ")
    }

    /// Each bucket from the first that has a value to the last, under the other keys if there are any.
    fn histogram(&self, buckets: &[RawRow], shape: Shape) -> Vec<String> {
        let mut key = self.row(&buckets[0], shape).key;
        key.pop();
        let least = |row: &RawRow| row.0[key.len()] as i64;
        let mut counts: BTreeMap<_, _> =
            buckets.iter().map(|row| (least(row), row.1 as i64)).collect();
        let wanted = least(&buckets[0])..=least(&buckets[buckets.len() - 1]);
        for edge in (0..63).map(|bit| 1 << bit).chain([0]).filter(|edge| wanted.contains(edge)) {
            counts.entry(edge).or_default();
        }
        let cells = |(least, count): (i64, i64)| {
            let edges = match least {
                ..0 => "(..., 0)".into(),
                0 | 1 => format!("[{least}]"),
                _ => format!("[{least}, {})", 2 * least as u64),
            };
            (vec![(edges, false), (count.to_string(), true)], count)
        };
        let names: Vec<_> = key.iter().map(Item::to_string).collect();
        let heading = (!key.is_empty()).then(|| format!("  {}:", names.join(", ")));
        let lines = in_columns(
            counts.into_iter().map(cells).collect(),
            if key.is_empty() { "  " } else { "    " },
        );
        heading.into_iter().chain(lines).collect()
    }

    /// A line for each address, in the form `module+offset`. Each bank is a module of its own.
    pub(super) fn coverage(&self, stored: &Stored<'_>, module: &str, base: u64) -> Vec<String> {
        let mut places = BTreeSet::new();
        stored.storage.for_each(|key, _| _ = places.insert(stored.shape.keys[0].split(key[0])));
        let line = |(bank, address): (Option<u32>, u64)| {
            let offset = (address & self.machine().address_width().mask()).checked_sub(base)?;
            let suffix = bank.map_or(String::new(), |bank| format!(".bank{bank}"));
            Some(format!("{module}{suffix}+{offset:x}"))
        };
        places.into_iter().filter_map(line).collect()
    }
}

fn total(rows: &[RawRow], shape: Shape) -> u64 {
    rows.iter().fold(0, |all, row| shape.merge(all, row.1))
}

/// An address without its name.
fn place(item: &Item) -> String {
    match *item {
        Item::Address { address, bank, .. } => {
            Item::Address { address, bank, label: None }.to_string()
        }
        Item::Number(number @ ..10) => number.to_string(),
        Item::Number(number) => format!("{number:#x}"),
    }
}

fn cells(item: &Item) -> [Cell; 2] {
    let label = if let Item::Address { label, .. } = item { label.clone() } else { None };
    [(place(item), true), (label.unwrap_or_default(), false)]
}

/// Each row comes with the count for its bar. A column that is empty is left out.
fn in_columns(rows: Vec<(Vec<Cell>, i64)>, indent: &str) -> Vec<String> {
    let columns = rows.first().map_or(0, |row| row.0.len());
    let width = |column: usize| rows.iter().map(|row| row.0[column].0.chars().count()).max();
    let widths: Vec<_> = (0..columns).filter_map(width).collect();
    let greatest = rows.iter().map(|row| row.1).max().unwrap_or(0).max(1) as u128;
    let line = |(cells, count): (Vec<Cell>, i64)| {
        let mut line = indent.to_owned();
        for ((text, is_right), &width) in cells.iter().zip(&widths).filter(|it| *it.1 > 0) {
            line +=
                &if *is_right { format!("{text:>width$}  ") } else { format!("{text:width$}  ") };
        }
        line + &"#".repeat((count.max(0) as u128 * LONGEST_BAR).div_ceil(greatest) as usize)
    };
    rows.into_iter().map(line).collect()
}
