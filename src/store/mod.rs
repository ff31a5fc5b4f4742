//! The variables and tables of a set, as its host sees them.
#![allow(unsafe_code)]

mod registry;

use std::sync::Arc;

pub(crate) use registry::{Claims, Kind, Registry, Storage, Use, check_name, full_table};

use crate::error::{ErrorKind, Result, Span};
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
///
/// Like a `str`, it can only be borrowed. So it cannot be swapped out of its set, whose code points into it.
#[derive(Debug)]
pub struct Store<Unsized: ?Sized = [()]>(pub(crate) Arc<Registry>, Unsized);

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
    pub(crate) fn new(registry: Arc<Registry>) -> Box<Self> {
        Box::new(Store(registry, [(); 0]))
    }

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
        Ok(self
            .storage(name, key)?
            .map_or(0, |storage| storage.get(key.unwrap_or(0) as u64) as i64))
    }

    fn storage(&self, name: &str, key: Option<i64>) -> Result<Option<Storage>> {
        match self.0.find(bare(name)) {
            Some(other) if matches!(other, Storage::Table(_)) != key.is_some() => {
                Err(other.misused(Span::default()))
            }
            found => Ok(found),
        }
    }

    /// Sets that, and makes the variable or the table if there is none.
    ///
    /// # Errors
    /// As for [`get`](Self::get), or if no source could have the name, or at one of the [`limits`](crate::limits).
    pub fn set(&mut self, name: &str, key: Option<i64>, value: i64) -> Result<()> {
        let storage = self.storage(name, key)?.map(Ok).unwrap_or_else(|| {
            check_name(bare(name), ErrorKind::Name, Span::default())?;
            self.0.tidy();
            let kind = if key.is_some() { Kind::Table } else { Kind::Variable };
            self.0.resolve(bare(name), kind, Span::default())
        });
        storage?.set(key.unwrap_or(0) as u64, value as u64)
    }

    /// Makes a variable 0, or empties a table.
    pub fn clear(&mut self, name: &str) {
        self.0.find(bare(name)).into_iter().for_each(|storage| self.empty(&storage));
    }

    /// Does that to them all.
    pub fn clear_all(&mut self) {
        self.0.all().iter().for_each(|storage| self.empty(storage));
    }

    fn empty(&mut self, own: &Storage) {
        match own {
            Storage::Variable(cell) => cell.set(0),
            // SAFETY: only the set's code uses the map, and the set is borrowed for as long as its store is.
            Storage::Table(map) => unsafe { map.clear() },
        }
    }
}

fn bare(name: &str) -> &str {
    name.strip_prefix('@').unwrap_or(name)
}
