//! Keeps what is compiled in step with the shapes of the variables.
//!
//! Actions decide which keys and values are addresses, and a breakpoint that uses a name may come before the action
//! that sets it. So such a breakpoint is compiled again.

use super::Set;
use crate::BreakpointId;
use crate::breakpoints::compile::{Again, Entry, OnError, Request};
use crate::store::{Shape, Storage, Use};

/// What it makes of each name that it sets, and at how many places it sets that.
fn wishes(entry: &Entry) -> Vec<(&Storage, Shape, usize)> {
    let mut all = rustc_hash::FxHashMap::default();
    for (storage, wanted) in entry.uses().iter().filter_map(|it| Some((&it.storage, it.wanted?))) {
        let (shape, count) = all.entry(storage).or_insert((wanted, 0));
        (*shape, *count) = (shape.with(wanted), *count + 1);
    }
    all.into_iter().map(|(storage, (shape, count))| (storage, shape, count)).collect()
}

impl Set {
    /// Call this with the entries that have just been put in.
    pub(super) fn follow_shapes(&mut self, ids: &[BreakpointId]) {
        let has_changed = self.reshape(ids, true);
        let new = ids.iter().filter_map(|&id| self.entries.get(id).ok());
        if has_changed || new.into_iter().any(|entry| self.is_stale(entry)) {
            self.compile_stale();
        }
    }

    /// Returns whether any shape has changed.
    fn reshape(&self, ids: &[BreakpointId], are_new: bool) -> bool {
        let all = ids.iter().filter_map(|&id| self.entries.get(id).ok()).flat_map(wishes);
        all.fold(false, |has_changed, (storage, shape, count)| {
            self.store.0.reshape(storage, shape, if are_new { count } else { 0 }) | has_changed
        })
    }

    fn is_stale(&self, entry: &Entry) -> bool {
        let is_behind = |it: &Use| !it.shape.compiles_like(self.store.0.shape(&it.storage));
        entry.state.error.is_none() && entry.uses().iter().any(is_behind)
    }

    /// One that is compiled again may store an address in its turn. Here shapes only grow, so this ends.
    pub(super) fn compile_stale(&mut self) {
        loop {
            let stale = self.entries.iter().filter(|entry| self.is_stale(entry));
            let requests: Vec<_> = stale.map(again).collect();
            // The same sources have compiled before, so this fails only if the JIT no longer can.
            let mut entries =
                self.compiler.compile(&mut requests.into_iter(), OnError::Keep).unwrap_or_default();
            for new in &mut entries {
                let old = self.entries.get(new.state.id()).expect("it has just been listed");
                new.state.take_over(&old.state, old.state.ignore_count());
                new.take_history(old);
                new.has_fired = old.has_fired.clone();
            }
            let ids = self.put_in(entries);
            if !self.reshape(&ids, false) {
                return;
            }
        }
    }
}

fn again(entry: &Entry) -> Request {
    let of_log = entry.log.as_ref().map(|log| &log.options);
    let options = entry.condition.as_ref().map(|condition| &condition.options).or(of_log);
    let nearest = entry.log.as_ref().and_then(|log| log.nearest.clone());
    Request {
        replaced: entry.usage.clone(),
        again: options.map(|options| Again { options: options.clone(), nearest }),
        ..Request::new(entry.state.id(), entry.state.settings.clone())
    }
}
