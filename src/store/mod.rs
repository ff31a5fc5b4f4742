//! The variables and tables of a set, as its host sees them.

mod registry;

use std::sync::Arc;

use breakwhen_ir::Change;

pub(crate) use registry::{Claims, Kind, Registry, Storage, Use, full_table, problem_with_name};

use crate::error::{Error, ErrorKind, Result};
use crate::sorting::sorted_by;

/// A set's variables, such as `@n`, and its tables, such as `@hot[pc]`. Each value is 0 until it is set.
///
/// A name may be given with its `@` or without, in any letter case. A key is for a table, and `None`
/// is for a variable.
///
/// ```
/// # use breakwhen::{Breakpoint, Breakpoints, Machine, field};
/// # struct Cpu { pc: u16 }
/// # let machine = Machine::builder().program_counter("pc", field!(Cpu, pc)).build()?;
/// let mut set = Breakpoints::new(&machine);
/// set.add(Breakpoint::always().action("@hot[pc] += 1"))?;
/// set.on_execute(&Cpu { pc: 7 });
/// assert_eq!(set.store().get("hot", Some(7))?, 1);
/// # Ok::<(), breakwhen::Error>(())
/// ```
#[derive(Debug)]
pub struct Store(pub(crate) Arc<Registry>);

/// One variable or table of a [`Store`].
#[derive(Debug)]
pub struct Stored<'a> {
    storage: Storage,
    store: std::marker::PhantomData<&'a Store>,
}

impl Stored<'_> {
    /// Its name, without the `@`.
    pub fn name(&self) -> &str {
        self.storage.name()
    }

    /// A variable's value, or `None` for a table.
    pub fn value(&self) -> Option<i64> {
        let Storage::Variable(cell) = &self.storage else { return None };
        Some(cell.get() as i64)
    }

    /// Visits the key and the value of each of a table's entries that is not 0, in the order of the keys.
    pub fn for_each_entry(&self, mut visit: impl FnMut(i64, i64)) {
        if let Storage::Table(map) = &self.storage {
            map.for_each(&mut visit);
        }
    }
}

impl Store {
    /// Those that a breakpoint uses or that hold something, by name.
    pub fn iter(&self) -> impl Iterator<Item = Stored<'_>> {
        let all = sorted_by(self.0.all(), |a, b| a.name().cmp(b.name()));
        all.into_iter().map(|storage| Stored { storage, store: Default::default() })
    }

    /// The one of those with this name.
    pub fn find(&self, name: &str) -> Option<Stored<'_>> {
        let storage = self.0.find(bare(name))?;
        Some(Stored { storage, store: Default::default() })
    }

    /// The value of a variable, or of a table's entry.
    ///
    /// # Errors
    /// If there is a key and the name is a variable's, or the other way about.
    pub fn get(&self, name: &str, key: Option<i64>) -> Result<i64> {
        Ok(match (self.0.find(bare(name)), key) {
            (None, _) => 0,
            (Some(Storage::Variable(cell)), None) => cell.get() as i64,
            (Some(Storage::Table(map)), Some(key)) => map.get(key as u64) as i64,
            (Some(other), _) => return Err(other.misused(Default::default())),
        })
    }

    /// Sets that, and makes the variable or the table if there is none.
    ///
    /// # Errors
    /// As for [`get`](Self::get), or if no source could have the name, or at one of the [`limits`](crate::limits).
    pub fn set(&mut self, name: &str, key: Option<i64>, value: i64) -> Result<()> {
        self.get(name, key)?;
        if let Some(problem) = problem_with_name(bare(name)) {
            return Err(Error::general(ErrorKind::Name, problem));
        }
        self.0.tidy();
        let kind = if key.is_some() { Kind::Table } else { Kind::Variable };
        match self.0.resolve(bare(name), kind, Default::default())? {
            Storage::Variable(cell) => cell.set(value as u64),
            Storage::Table(map) => {
                map.change(key.unwrap_or(0) as u64, Change::Set, value as u64)
                    .map_err(|_| Error::general(ErrorKind::Limit, full_table(map.name())))?
            }
        }
        Ok(())
    }

    /// Makes a variable 0, or empties a table.
    pub fn clear(&mut self, name: &str) {
        self.0.find(bare(name)).iter().for_each(Storage::clear);
    }

    /// Does that to them all.
    pub fn clear_all(&mut self) {
        self.0.all().iter().for_each(Storage::clear);
    }
}

fn bare(name: &str) -> &str {
    name.strip_prefix('@').unwrap_or(name)
}
