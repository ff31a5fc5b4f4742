//! Holds the compiled breakpoints, and the slots of their history and variables.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::BreakpointId;
use super::entry::Entry;

/// A place in the store. Unlike an id, it is used again once its breakpoint is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Handle(u32);

pub(super) struct Store<S> {
    /// Boxed, so that growing this and loading a batch move pointers and leave no large holes.
    entries: Vec<Option<Box<Entry<S>>>>,
    vacant: Vec<Handle>,
    by_id: BTreeMap<BreakpointId, Handle>,
}

impl<S> Store<S> {
    pub(super) fn new() -> Self {
        Self { entries: vec![], vacant: vec![], by_id: BTreeMap::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.by_id.len()
    }

    pub(super) fn find(&self, id: BreakpointId) -> Option<Handle> {
        self.by_id.get(&id).copied()
    }

    /// In the order added.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Entry<S>> {
        self.by_id.values().map(|&handle| &self[handle])
    }

    pub(super) fn insert(&mut self, entry: Box<Entry<S>>) -> Handle {
        let handle = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            Handle(self.entries.len() as u32 - 1)
        });
        self.by_id.insert(entry.state.id, handle);
        self.entries[handle.0 as usize] = Some(entry);
        handle
    }

    pub(super) fn remove(&mut self, handle: Handle) -> Box<Entry<S>> {
        let entry = self.entries[handle.0 as usize].take().expect(LIVE);
        self.by_id.remove(&entry.state.id);
        self.vacant.push(handle);
        entry
    }
}

const LIVE: &str = "a handle is forgotten when its breakpoint is removed";

impl<S> Index<Handle> for Store<S> {
    type Output = Entry<S>;

    #[inline]
    fn index(&self, handle: Handle) -> &Entry<S> {
        self.entries[handle.0 as usize].as_ref().expect(LIVE)
    }
}

impl<S> IndexMut<Handle> for Store<S> {
    fn index_mut(&mut self, handle: Handle) -> &mut Entry<S> {
        self.entries[handle.0 as usize].as_mut().expect(LIVE)
    }
}

/// The slots of every breakpoint, side by side so that a screen can reach them all.
#[derive(Default)]
pub(super) struct Slots {
    pub(super) words: Vec<u64>,
    /// The first slots of the free blocks of each length.
    free: FxHashMap<usize, Vec<u32>>,
}

impl Slots {
    /// Returns the first of `count` slots, with any contents.
    pub(super) fn allocate(&mut self, count: usize) -> u32 {
        if count == 0 {
            return 0;
        }
        self.free.get_mut(&count).and_then(Vec::pop).unwrap_or_else(|| {
            self.words.resize(self.words.len() + count, 0);
            (self.words.len() - count) as u32
        })
    }

    pub(super) fn release(&mut self, first: u32, count: usize) {
        if count > 0 {
            self.free.entry(count).or_default().push(first);
        }
    }
}
