//! Names for addresses, from the host or from a symbol file.

#[cfg(feature = "elf")]
mod elf;
mod listing;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::text::{self, printable};

/// Labels that a source may use as address constants.
///
/// A machine's own name wins over a label, and an exact match over one in another letter case.
/// A name at two addresses, as static functions often are, is an error only where it is used.
/// Cloning is cheap.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    by_lowercase_name: Option<Arc<FxHashMap<String, Vec<Label>>>>,
}

#[derive(Clone, Debug)]
struct Label {
    name: String,
    address: u64,
    other_address: Option<u64>,
}

/// What a name refers to.
pub(crate) enum Found<'a> {
    Nothing,
    One(u64),
    Addresses(u64, u64),
    Spellings(&'a str, &'a str),
}

impl Labels {
    /// No labels.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a label.
    pub fn insert(&mut self, name: &str, address: u64) {
        let spellings = Arc::make_mut(self.by_lowercase_name.get_or_insert_default())
            .entry(name.to_ascii_lowercase())
            .or_default();
        match spellings.binary_search_by(|label| label.name.as_str().cmp(name)) {
            Ok(at) if spellings[at].address != address => {
                spellings[at].other_address = Some(address)
            }
            Ok(_) => {}
            Err(at) => {
                spellings.insert(at, Label { name: name.into(), address, other_address: None })
            }
        }
    }

    /// Adds the labels in the contents of a file, whose name is only for errors.
    ///
    /// The file may be a VICE or ld65 label file, an RGBDS-style `.sym` file or the output of
    /// `nm`, in any encoding that [`text::decode`] knows. With the `elf` feature it may be ELF.
    ///
    /// # Errors
    /// If any line cannot be read. No label is added then.
    pub fn load(&mut self, file_name: &str, contents: &[u8]) -> Result<(), LabelError> {
        let error = |line, problem: String| LabelError {
            file: printable(file_name).into(),
            line,
            problem: printable(&problem).into(),
        };
        if contents.starts_with(b"\x7FELF") {
            #[cfg(feature = "elf")]
            return elf::read(contents)
                .map(|labels| self.extend(labels))
                .map_err(|problem| error(None, problem));
            #[cfg(not(feature = "elf"))]
            return Err(error(None, "reading ELF needs breakwhen's `elf` feature".into()));
        }
        let text = text::decode(contents);
        self.extend(listing::read(&text).map_err(|(line, problem)| error(Some(line), problem))?);
        Ok(())
    }

    /// The address that a source would get for this name, if there is exactly one.
    pub fn get(&self, name: &str) -> Option<u64> {
        match self.find(name) {
            Found::One(address) => Some(address),
            _ => None,
        }
    }

    /// Every name, in no particular order. Pass one through [`text::printable`] to show it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_lowercase_name
            .iter()
            .flat_map(|map| map.values().flatten())
            .map(|label| label.name.as_str())
    }

    pub(crate) fn find(&self, name: &str) -> Found<'_> {
        let spellings =
            self.by_lowercase_name.as_ref().and_then(|map| map.get(&name.to_ascii_lowercase()));
        let spellings = spellings.map_or(&[][..], Vec::as_slice);
        let exact = spellings.binary_search_by(|label| label.name.as_str().cmp(name));
        match exact.map_or(spellings, |at| &spellings[at..=at]) {
            [] => Found::Nothing,
            [Label { address, other_address: None, .. }] => Found::One(*address),
            [Label { address, other_address: Some(other), .. }] => {
                Found::Addresses(*address, *other)
            }
            [a, b, ..] => Found::Spellings(&a.name, &b.name),
        }
    }
}

impl<N: AsRef<str>> Extend<(N, u64)> for Labels {
    fn extend<I: IntoIterator<Item = (N, u64)>>(&mut self, labels: I) {
        labels.into_iter().for_each(|(name, address)| self.insert(name.as_ref(), address));
    }
}

impl<N: AsRef<str>> FromIterator<(N, u64)> for Labels {
    fn from_iter<I: IntoIterator<Item = (N, u64)>>(labels: I) -> Self {
        let mut all = Self::new();
        all.extend(labels);
        all
    }
}

/// A symbol file that cannot be read. It displays as `file:line: problem`, safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabelError {
    file: String,
    line: Option<usize>,
    problem: String,
}

impl LabelError {
    /// The line at fault, counted from 1, unless the file is binary.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for LabelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.problem),
            None => write!(f, "{}: {}", self.file, self.problem),
        }
    }
}

impl std::error::Error for LabelError {}
