//! Labels by name, in any letter case.

use std::collections::HashMap;

use super::symbols::Symbol;
use super::{Linked, Location, Position, Reach};

/// How good a claim a label has to its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// A short form, such as a local label without its scope. It gives way to a proper name.
    Alias,
    Proper,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub(super) name: String,
    pub(super) rank: Rank,
    pub(super) at: Location,
    /// Another that it has: one with another address if there is such, and else in another bank.
    pub(super) also_at: Option<Location>,
    pub(super) is_resolver: bool,
    /// A later label whose name differs only in letter case.
    twin: Option<usize>,
}

impl Label {
    fn add(&mut self, location: Location, rank: Rank) {
        if rank > self.rank {
            self.rank = rank;
            self.at = location;
            self.also_at = None;
            self.is_resolver = false;
        }
        if rank < self.rank || location == self.at {
            return;
        }
        match (self.at.position(), location.position()) {
            (Some(old), Some(new)) if old.address == new.address => {
                self.add_bank(location, old, new)
            }
            _ => self.also_at = Some(location),
        }
    }

    /// Of two places at one address, keeps the one that says more.
    fn add_bank(&mut self, location: Location, old: Position, new: Position) {
        match (old.bank, new.bank, self.at, location) {
            (Some(old), Some(new), ..) if old != new => _ = self.also_at.get_or_insert(location),
            (Some(_), None, ..) => {}
            (None, Some(_), ..) | (_, _, Location::Cpu(_), Location::Linked(_)) => {
                self.at = location
            }
            // It is in several segments, and stands for all of them.
            (None, None, Location::Linked(_), Location::Linked(_)) => {
                self.at = Location::Linked(Linked::shared(old));
            }
            _ => {}
        }
    }
}

/// One place of a label that is not a short form.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) label: u32,
    pub(crate) at: Location,
    pub(crate) reach: Reach,
}

/// What a name refers to.
pub(crate) enum Found<'a> {
    Nothing,
    One(Location),
    Two(Location, Location),
    Spellings(&'a str, &'a str),
}

/// The maps have the standard hasher, because a file chooses their keys.
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    labels: Vec<Label>,
    places: Vec<Place>,
    first_by_lowercase_name: HashMap<String, usize>,
    twins_by_name: HashMap<String, usize>,
}

impl Table {
    pub(super) fn labels(&self) -> &[Label] {
        &self.labels
    }

    pub(super) fn reserve(&mut self, count: usize) {
        self.labels.reserve(count);
        self.first_by_lowercase_name.reserve(count);
    }

    /// Leaves out a place without a bank if another file has said which bank that is in.
    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        self.places.iter().copied().filter(|place| {
            let best = self.labels[place.label as usize].at;
            let is_bare = |at: Position| place.at == at.address.into();
            place.at == best || !best.position().is_some_and(is_bare)
        })
    }

    pub(super) fn insert(&mut self, Symbol { name, at, rank, reach, is_resolver }: Symbol<'_>) {
        // A linker's own marks, such as `__BSS_SIZE__`, are often not addresses.
        let is_mark =
            name.starts_with("__") && name.ends_with("__") && !matches!(reach, Reach::Size(_));
        let number = self.number(&name);
        let is_known = match self.labels.get_mut(number) {
            Some(label) => {
                let is_known = (label.at, label.rank, reach) == (at, rank, Reach::Unknown);
                label.add(at, rank);
                label.is_resolver |= is_resolver && label.at == at;
                is_known
            }
            None => {
                self.labels.push(Label {
                    name: name.into(),
                    rank,
                    at,
                    also_at: None,
                    is_resolver,
                    twin: None,
                });
                false
            }
        };
        if rank == Rank::Proper && !is_mark && !is_known && reach != Reach::Nothing {
            self.places.push(Place { label: number as u32, at, reach });
        }
    }

    /// The index of the label with just this name. If there is none, the next one is kept for it.
    fn number(&mut self, name: &str) -> usize {
        let next = self.labels.len();
        let first = *self.first_by_lowercase_name.entry(name.to_ascii_lowercase()).or_insert(next);
        match self.labels.get_mut(first) {
            Some(label) if label.name != name => {
                label.twin.get_or_insert(next);
                *self.twins_by_name.entry(name.into()).or_insert(next)
            }
            _ => first,
        }
    }

    /// The label with this name, or else the first that differs only in letter case.
    pub(super) fn label(&self, name: &str) -> Option<&Label> {
        let first = self.first_by_lowercase_name.get(&name.to_ascii_lowercase())?;
        Some(&self.labels[*self.twins_by_name.get(name).unwrap_or(first)])
    }

    pub(super) fn find(&self, name: &str) -> Found<'_> {
        let Some(label) = self.label(name) else { return Found::Nothing };
        match (label.twin, label.also_at) {
            (Some(twin), _) if label.name != name => {
                let (a, b) = (label.name.as_str(), self.labels[twin].name.as_str());
                Found::Spellings(a.min(b), a.max(b))
            }
            (_, Some(other)) => Found::Two(label.at, other),
            (_, None) => Found::One(label.at),
        }
    }
}
