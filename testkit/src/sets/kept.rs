//! The model's variables and tables.
#![allow(unsafe_code)]

use std::collections::BTreeMap;

use breakwhen::{Backend, Breakpoint, Breakpoints, Error, Machine, Options, Store};

/// Every value that is not 0, by its name and any key.
pub(super) type Contents = BTreeMap<(String, Option<i64>), i64>;

/// Those of a real store.
pub(super) fn contents(store: &Store) -> Contents {
    let mut all = Contents::new();
    for stored in store.iter() {
        if let Some(value) = stored.value().filter(|&value| value != 0) {
            all.insert((stored.name().into(), None), value);
        }
        stored
            .for_each_entry(|key, value| _ = all.insert((stored.name().into(), Some(key)), value));
    }
    all
}

/// The values that a set should have.
pub struct Kept<S> {
    pub(super) values: Contents,
    /// A copy for the reference to read, which also knows when a table is full. No event reaches this set.
    copy: Breakpoints<S>,
}

impl<S> Kept<S> {
    /// Has the names that the generators use.
    pub fn new(machine: &Machine<S>, options: Options) -> Self {
        let mut copy = Breakpoints::with_options(machine, options.backend(Backend::Interpreter));
        copy.add(Breakpoint::always().action("@n = 0; @m = 0; @t[0] = 0; @u[0] = 0")).unwrap();
        Self { values: Contents::new(), copy }
    }

    /// Lets the reference read them.
    pub(crate) fn lend_to(&self, options: Options) -> Options {
        // SAFETY: a model stays on one thread.
        unsafe { breakwhen::unstable::with_store(options, self.copy.store()) }
    }

    pub(super) fn get(&self, name: &str, key: Option<i64>) -> i64 {
        self.values.get(&(name.into(), key)).copied().unwrap_or(0)
    }

    pub(crate) fn set(&mut self, name: &str, key: Option<i64>, value: i64) -> Result<(), Error> {
        self.copy.store_mut().set(name, key, value)?;
        match value {
            0 => self.values.remove(&(name.into(), key)),
            _ => self.values.insert((name.into(), key), value),
        };
        Ok(())
    }

    pub(super) fn clear(&mut self, name: &str) {
        self.copy.store_mut().clear(name);
        self.values.retain(|(other, _), _| other != name);
    }

    pub(super) fn clear_all(&mut self) {
        self.copy.store_mut().clear_all();
        self.values.clear();
    }
}
