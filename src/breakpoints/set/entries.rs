//! Keeps a set's entries, and tells its dispatcher of each change to them.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Set;
use super::permits::Permits;
use crate::breakpoints::compile::{Entry, OnError, Request};
use crate::breakpoints::dispatch::Check;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::{BatchError, Breakpoint, BreakpointId, BreakpointState, Owner, limits};

#[derive(Default)]
pub(crate) struct Entries {
    by_id: FxHashMap<BreakpointId, Box<Entry>>,
    order: BTreeSet<BreakpointId>,
    /// One-shots that have fired. Freeing takes longer than firing, so it is done a few at a time.
    #[expect(clippy::vec_box, reason = "they come in boxes")]
    spent: Vec<Box<Entry>>,
    /// How many ids have been given out, and how many of those to the user's breakpoints.
    ids: u64,
    numbers: u64,
}

#[cold]
fn no_such_breakpoint(id: BreakpointId) -> Error {
    Error::general(ErrorKind::NoSuchBreakpoint, format!("there is no breakpoint {id}"))
}

impl Entries {
    #[inline]
    pub(crate) fn get(&self, id: BreakpointId) -> Result<&Entry> {
        self.by_id.get(&id).map(Box::as_ref).ok_or_else(|| no_such_breakpoint(id))
    }

    #[inline]
    pub(super) fn get_mut(&mut self, id: BreakpointId) -> Result<&mut Entry> {
        self.by_id.get_mut(&id).map(Box::as_mut).ok_or_else(|| no_such_breakpoint(id))
    }

    /// In the order added.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = &Entry> + Clone {
        self.order.iter().map(|id| &*self.by_id[id])
    }

    /// Those of the user, from this number on.
    pub(crate) fn users_from(&self, number: u64) -> impl Iterator<Item = &BreakpointState> {
        // No number is greater than its id.
        let states = self.order.range(BreakpointId(number)..).map(|id| &self.by_id[id].state);
        states.filter(move |state| state.settings.owner == Owner::User && state.number >= number)
    }

    pub(super) fn len(&self) -> usize {
        self.by_id.len()
    }

    /// How many more it can hold.
    pub(crate) fn room(&self) -> usize {
        limits::BREAKPOINTS.saturating_sub(self.len())
    }

    fn insert(&mut self, entry: Box<Entry>) -> Option<Box<Entry>> {
        self.order.insert(entry.state.id());
        self.by_id.insert(entry.state.id(), entry)
    }

    pub(super) fn remove(&mut self, id: BreakpointId) -> Option<Box<Entry>> {
        self.order.remove(&id);
        self.by_id.remove(&id)
    }

    /// Takes one that has been removed. The names of its variables are free for others at once.
    pub(super) fn discard(&mut self, entry: Box<Entry>) {
        if entry.usage.is_none() {
            self.spent.push(entry);
        }
    }

    /// Frees up to so many of those.
    #[inline]
    pub(super) fn free_spent(&mut self, most: usize) {
        self.spent.truncate(self.spent.len().saturating_sub(most));
    }
}

/// The checks that one edit takes out and puts in, which the dispatcher then files together.
#[derive(Default)]
pub(super) struct Edit {
    removed: Vec<Arc<Check>>,
    added: Vec<Arc<Check>>,
}

impl Edit {
    pub(super) fn take_out(&mut self, entry: &Entry, permits: &mut Permits) {
        if entry.is_live() {
            permits.count(entry, -1);
            self.removed.push(entry.check.clone());
        }
    }

    pub(super) fn put_in(&mut self, entry: &Entry, permits: &mut Permits) {
        if entry.is_live() {
            permits.count(entry, 1);
            self.added.push(entry.check.clone());
        }
    }
}

impl Set {
    pub(super) fn apply(&mut self, edit: Edit) {
        self.entries.free_spent(self.options().thresholds.batch + edit.added.len());
        self.dispatcher.edit(&edit.removed, &edit.added);
    }

    /// Makes entries with new ids, which are not in the set yet.
    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(crate) fn compile_new(
        &mut self,
        breakpoints: Vec<Breakpoint>,
        on_error: OnError,
    ) -> Result<Vec<Box<Entry>>, BatchError> {
        if breakpoints.len() > self.entries.room() {
            let error = Error::too_many_breakpoints(Span::default());
            return Err(BatchError { index: self.entries.room(), error });
        }
        let ids = (self.entries.ids + 1..).map(BreakpointId);
        let mut requests = ids.zip(breakpoints).map(|(id, settings)| Request::new(id, settings));
        let mut entries = self.compiler.compile(&mut requests, on_error)?;
        for Entry { state, .. } in entries.iter_mut().map(Box::as_mut) {
            state.number = self.entries.numbers + 1;
            self.entries.numbers += u64::from(state.settings.owner == Owner::User);
        }
        self.entries.ids += entries.len() as u64;
        Ok(entries)
    }

    /// Puts entries in the set, each in place of any that has its id.
    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(crate) fn install(&mut self, entries: Vec<Box<Entry>>) -> Vec<BreakpointId> {
        let ids = self.put_in(entries);
        self.follow_shapes(&ids);
        ids
    }

    #[expect(clippy::vec_box, reason = "the set keeps the boxes")]
    pub(super) fn put_in(&mut self, entries: Vec<Box<Entry>>) -> Vec<BreakpointId> {
        let (ids, mut edit) =
            (entries.iter().map(|entry| entry.state.id()).collect(), Edit::default());
        for entry in entries {
            edit.put_in(&entry, &mut self.permits);
            self.entries.insert(entry).inspect(|old| edit.take_out(old, &mut self.permits));
        }
        self.apply(edit);
        ids
    }

    pub(crate) fn remove_all(&mut self, ids: &[BreakpointId]) -> Result<()> {
        ids.iter().try_for_each(|&id| self.entries.get(id).map(drop))?;
        let mut edit = Edit::default();
        for &id in ids {
            self.entries.remove(id).inspect(|entry| edit.take_out(entry, &mut self.permits));
        }
        self.apply(edit);
        Ok(())
    }

    /// Enables or disables each, if it can.
    pub(crate) fn switch_all(&mut self, ids: &[BreakpointId], enabled: bool) -> Vec<Result<()>> {
        let mut edit = Edit::default();
        let switch = |&id: &BreakpointId| {
            let entry = self.entries.get_mut(id)?;
            if let Some(error) = entry.state.error().filter(|_| enabled) {
                return Err(error.clone());
            } else if entry.state.is_switched_on != enabled {
                edit.take_out(entry, &mut self.permits);
                entry.state.is_switched_on = enabled;
                edit.put_in(entry, &mut self.permits);
            }
            Ok(())
        };
        let results = ids.iter().map(switch).collect();
        self.apply(edit);
        results
    }

    pub(super) fn state_to_recount(&mut self, id: BreakpointId) -> Result<&mut BreakpointState> {
        // New counts come with a new limit.
        self.permits.withdraw_all();
        Ok(&mut self.entries.get_mut(id)?.state)
    }
}
