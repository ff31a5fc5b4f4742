//! Names for addresses, from the host or from a symbol file.

#[cfg(feature = "elf")]
mod elf;
mod formats;
mod location;
mod processor;
mod segments;
mod symbols;
mod table;

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::error::Span;
use crate::text::{self, printable};
use crate::{Warning, WarningKind};
pub(crate) use location::{COLECO_RAM, Chip, Linked, Location, Position, Reach, SEGA_RAM};
use symbols::{Symbol, Symbols};
pub(crate) use table::{Found, Place};
use table::{Label, Rank, Table};

/// Labels that a source may use as address constants.
///
/// A machine's own name wins over a label, and an exact match over one in another letter case.
/// A name at two addresses, as static functions often are, is an error only where it is used.
/// Cloning is cheap.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    table: Option<Arc<Table>>,
    /// Sorted, once [`at`](Self::at) has needed it.
    by_address: OnceLock<Arc<[(Position, String)]>>,
    warnings: Vec<Warning>,
}

impl Labels {
    /// No labels.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a label.
    pub fn insert(&mut self, name: &str, address: u64) {
        self.table_mut().insert(Symbol::new(name, address, Rank::Proper));
    }

    /// Adds a label in a bank. `address` is where the CPU sees it while that bank is mapped.
    pub fn insert_in_bank(&mut self, name: &str, bank: u32, address: u64) {
        let position = Position { bank: Some(bank), address };
        self.table_mut().insert(Symbol::new(name, position, Rank::Proper));
    }

    fn table_mut(&mut self) -> &mut Table {
        self.by_address = OnceLock::new();
        Arc::make_mut(self.table.get_or_insert_default())
    }

    fn insert_all(&mut self, Symbols(mut symbols): Symbols<'_>, base: u64) {
        processor::place_mos_banks(&mut symbols);
        let table = self.table_mut();
        table.reserve(symbols.len());
        for mut symbol in symbols {
            if let Some(at) = symbol.at.position().filter(|_| base != 0) {
                symbol.at = at.address.wrapping_add(base).into();
            }
            table.insert(symbol);
        }
    }

    /// Adds the labels in the contents of a symbol file or a linker's map.
    ///
    /// `docs/labels.md` lists the formats. Text may be in any encoding that [`text::decode`]
    /// knows, and ELF needs the `elf` feature. The format is recognised from the contents. The
    /// file's name, with or without a directory, is for errors and for what only it can say, such
    /// as the bank of FCEUX's `game.nes.1.nl`.
    ///
    /// # Errors
    /// If the format is not recognised, or any line cannot be read. No label is added then.
    pub fn load(&mut self, file_name: &str, contents: &[u8]) -> Result<(), LabelError> {
        self.load_at(file_name, contents, 0)
    }

    /// The same as [`load`](Self::load), for a program that is `base` bytes above where it was
    /// linked. A label that moves has no bank.
    ///
    /// # Errors
    /// As for `load`.
    pub fn load_at(
        &mut self,
        file_name: &str,
        contents: &[u8],
        base: u64,
    ) -> Result<(), LabelError> {
        let error = |line, problem: String| LabelError {
            file: printable(file_name).into(),
            line,
            problem: printable(&problem).into(),
        };
        if contents.starts_with(b"\x7FELF") {
            #[cfg(feature = "elf")]
            return elf::read(contents)
                .map(|symbols| self.insert_all(symbols, base))
                .map_err(|problem| error(None, problem));
            #[cfg(not(feature = "elf"))]
            return Err(error(None, "reading ELF needs breakwhen's `elf` feature".into()));
        }
        let text = text::decode(contents);
        let symbols = formats::read(&formats::File { name: file_name, text: &text })
            .map_err(|bad| error(Some(bad.number), bad.problem))?;
        if symbols.0.is_empty() {
            let message = format!("{} has no labels", printable(file_name));
            let help = "check that this is the file that the build wrote, and that it exports them";
            self.warnings.push(Warning::new(WarningKind::NoLabels, Span::new(0, 0), message, help));
        }
        self.insert_all(symbols, base);
        Ok(())
    }

    /// What is likely to be wrong with the files that have been loaded, such as that one is empty.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The address of the label with this name, without its bank, if there is exactly one.
    /// A label that is an offset into a ROM file has none: only a machine can place it.
    pub fn get(&self, name: &str) -> Option<u64> {
        match self.find(name) {
            Found::One(location) => Some(location.position()?.address),
            Found::Two(a, b) => {
                let (a, b) = (a.position()?.address, b.position()?.address);
                (a == b).then_some(a)
            }
            _ => None,
        }
    }

    /// The bank of the label with this name, if there is exactly one and its file numbers its
    /// bank. One that follows from a place in the ROM depends on the machine, so it is not given.
    pub fn bank(&self, name: &str) -> Option<u32> {
        match self.find(name) {
            Found::One(Location::Cpu(position)) => position.bank,
            Found::One(Location::Linked(linked)) => linked.bank(),
            _ => None,
        }
    }

    /// The name and the bank of each label at an address, sorted. The first call sorts them all.
    pub fn at(&self, address: u64) -> impl Iterator<Item = (&str, Option<u32>)> {
        let all = self.by_address.get_or_init(|| {
            let positions = self.labels().iter().flat_map(|label| {
                let locations = [label.at].into_iter().chain(label.also_at);
                locations.filter_map(Location::position).map(|at| (at, label.name.clone()))
            });
            let mut all: Vec<_> = positions.collect();
            all.sort_by(|a, b| (a.0.address, &a.1).cmp(&(b.0.address, &b.1)));
            all.into()
        });
        let from = &all[all.partition_point(|label| label.0.address < address)..];
        let here = from.iter().take_while(move |label| label.0.address == address);
        here.map(|(position, name)| (name.as_str(), position.bank))
    }

    /// Every name, in no particular order. Pass one through [`text::printable`] to show it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.labels().iter().map(|label| label.name.as_str())
    }

    /// Each place that a label may give its name to.
    pub(crate) fn places(&self) -> impl Iterator<Item = Place> {
        self.table.iter().flat_map(|table| table.places())
    }

    /// If this label is an IFUNC, the functions that it may choose, by how glibc names them.
    pub(crate) fn candidates(&self, name: &str) -> Option<Vec<&str>> {
        fn stem(label: &Label) -> &str {
            label.name.trim_start_matches('_')
        }
        let resolver = self.table.as_ref()?.label(name).filter(|label| label.is_resolver)?;
        let resolvers = self.labels().iter().filter(|label| label.is_resolver);
        let mut stems: HashMap<_, _> = resolvers.map(|label| (stem(label), label.at)).collect();
        stems.insert(stem(resolver), resolver.at);
        // The longest stem counts, since `__strcasecmp_l_avx2` is not for `strcasecmp`.
        let owner =
            |name: &str| name.rmatch_indices('_').find_map(|(end, _)| stems.get(&name[..end]));
        let is_candidate = |label: &&Label| {
            let is_other =
                label.is_resolver || label.at == resolver.at || label.name.contains("_chk");
            !is_other && label.name.starts_with("__") && owner(stem(label)) == Some(&resolver.at)
        };
        let mut names: Vec<_> =
            self.labels().iter().filter(is_candidate).map(|it| &*it.name).collect();
        names.sort_unstable();
        Some(names)
    }

    pub(crate) fn name(&self, number: u32) -> &str {
        &self.labels()[number as usize].name
    }

    fn labels(&self) -> &[Label] {
        self.table.as_deref().map_or(&[], Table::labels)
    }

    pub(crate) fn find(&self, name: &str) -> Found<'_> {
        self.table.as_ref().map_or(Found::Nothing, |table| table.find(name))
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
