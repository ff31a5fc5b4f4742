//! The variables and tables of a set, as its host sees them.
#![allow(unsafe_code)]

mod registry;
mod shape;

use std::sync::Arc;

pub(crate) use registry::{Claims, Registry, Storage, Use, check_name, full_table};
pub(crate) use shape::{
    BELOW_MARK, MARK, Setting, Shape, Sort, Summary, bank_of_mark, mark_of_bank,
};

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
    pub(crate) storage: Storage,
    pub(crate) shape: Shape,
    store: std::marker::PhantomData<&'a Store>,
}

impl Stored<'_> {
    fn new((storage, shape): (Storage, Shape)) -> Self {
        Self { storage, shape, store: Default::default() }
    }

    /// Its name, without the `@`.
    pub fn name(&self) -> &str {
        self.storage.name()
    }

    /// How many keys it has, which is 0 for a variable. A histogram's bucket is one of them.
    pub fn keys(&self) -> usize {
        self.storage.width()
    }

    /// A variable's value, or `None` for a table.
    pub fn value(&self) -> Option<i64> {
        let Storage::Variable(cell) = &self.storage else { return None };
        Some(self.shape.number(cell.get()))
    }

    /// Visits the key and the value of each entry that is set, in the order of the keys, if it is a table of one key.
    /// The banks of an address are summed. [`Breakpoints::rows`](crate::Breakpoints::rows) keeps them apart, and
    /// is for any table.
    pub fn for_each_entry(&self, mut visit: impl FnMut(i64, i64)) {
        let mut entries = vec![];
        if self.keys() == 1 {
            let key_of = |word| self.shape.keys[0].split(word).1 as i64;
            self.storage.for_each(|key, stored| entries.push((key_of(key[0]), stored)));
        }
        entries.sort_unstable();
        for banks in entries.chunk_by(|a, b| a.0 == b.0) {
            let stored = banks.iter().fold(0, |all, entry| self.shape.merge(all, entry.1));
            if stored != 0 {
                visit(banks[0].0, self.shape.number(stored));
            }
        }
    }
}

impl Store {
    pub(crate) fn new(registry: Arc<Registry>) -> Box<Self> {
        Box::new(Store(registry, [(); 0]))
    }

    /// Those that a breakpoint uses or that hold something, by name.
    pub fn iter(&self) -> impl Iterator<Item = Stored<'_>> {
        sorted_by(self.0.all(), |a, b| a.0.name().cmp(b.0.name())).into_iter().map(Stored::new)
    }

    /// The one of those with this name.
    pub fn find(&self, name: &str) -> Option<Stored<'_>> {
        self.0.find(bare(name)).map(Stored::new)
    }

    /// The value of a variable, or of a table's entry. The banks of an address are summed.
    ///
    /// # Errors
    /// If there is a key and the name is a variable's, or the other way about, or if the table has several keys.
    pub fn get(&self, name: &str, key: Option<i64>) -> Result<i64> {
        let Some((storage, shape)) = self.storage(name, key)? else { return Ok(0) };
        let all = self.in_each_bank(&storage, shape, key);
        Ok(shape
            .number(all.iter().fold(0, |all, key| shape.merge(all, storage.get(key.as_slice())))))
    }

    fn storage(&self, name: &str, key: Option<i64>) -> Result<Option<(Storage, Shape)>> {
        match self.0.find(bare(name)) {
            Some((other, _)) if other.width() != key.iter().count() => {
                Err(other.misused(Span::default()))
            }
            found => Ok(found),
        }
    }

    /// What a key may be stored as. The first has no bank.
    fn in_each_bank(&self, storage: &Storage, shape: Shape, key: Option<i64>) -> Vec<Option<u64>> {
        match key.map(|key| key as u64) {
            Some(address @ ..=BELOW_MARK) if shape.keys[0] == Sort::Banked => {
                self.0.marks(storage).iter().map(|mark| Some(address | mark)).collect()
            }
            key => vec![key],
        }
    }

    /// Sets that, for all banks, and makes the variable or the table if there is none.
    ///
    /// # Errors
    /// As for [`get`](Self::get), or if no source could have the name, or at one of the [`limits`](crate::limits).
    pub fn set(&mut self, name: &str, key: Option<i64>, value: i64) -> Result<()> {
        let (storage, shape) = self.storage(name, key)?.map(Ok).unwrap_or_else(|| {
            check_name(bare(name), ErrorKind::Name, Span::default())?;
            self.0.tidy();
            self.0.resolve(bare(name), key.iter().count(), Span::default())
        })?;
        let keys = self.in_each_bank(&storage, shape, key);
        keys[1..].iter().try_for_each(|key| storage.set(key.as_slice(), 0))?;
        storage.set(keys[0].as_slice(), value as u64 ^ shape.summary.flipped())?;
        if shape.keys[0] == Sort::Banked && keys[0] <= Some(BELOW_MARK) {
            self.0.keep_marks(&storage);
        }
        Ok(())
    }

    /// Makes a variable 0, or empties a table.
    pub fn clear(&mut self, name: &str) {
        self.0.find(bare(name)).into_iter().for_each(|(storage, _)| self.empty(&storage));
    }

    /// Does that to them all.
    pub fn clear_all(&mut self) {
        self.0.all().iter().for_each(|(storage, _)| self.empty(storage));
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
