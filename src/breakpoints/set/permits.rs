//! Lets an action run in its condition's own step.
//!
//! The checks that act run last, in the order added, and wait if anything that uses variables is due. That is the right order, unless
//! one of their conditions reads what another's action sets. So at first each hit is due, and the library runs the
//! action. If no such condition reads its variables, it then raises the limit. That is a permit, and needs no compiling.

use breakwhen_ir::{DueList, Record};
use rustc_hash::FxHashMap;

use crate::breakpoints::compile::Entry;
use crate::store::Storage;

#[derive(Default)]
pub(super) struct Permits {
    /// How many live checks that act have a condition that reads each variable.
    testers: FxHashMap<Storage, usize>,
    /// How many times that has changed.
    revision: u64,
    holders: Vec<Record>,
}

impl Permits {
    /// Counts an entry that becomes live, or with -1 one that was.
    pub(super) fn count(&mut self, entry: &Entry, change: isize) {
        let Some(usage) = entry.usage.as_ref().filter(|_| entry.check.routine.action.is_some())
        else {
            return;
        };
        for storage in &usage.tested {
            let testers = self.testers.remove(storage).unwrap_or(0).wrapping_add_signed(change);
            self.testers.extend((testers > 0).then(|| (storage.clone(), testers)));
            self.revision += 1;
        }
        self.withdraw_all();
    }

    pub(super) fn withdraw_all(&mut self) {
        self.holders.drain(..).for_each(|record| record.set_limit(0));
    }

    /// Gives an entry a permit if it may have one and has none, now that it ignores no more hits.
    #[inline]
    pub(super) fn offer(&mut self, entry: &mut Entry) {
        let routine = &entry.check.routine;
        if routine.action.is_none()
            || routine.record.limit() > 0
            || entry.refused_at == Some(self.revision)
        {
            return;
        }
        let is_tested = entry.usage.iter().any(|usage| {
            let others =
                |it| self.testers.get(it).unwrap_or(&0) - usize::from(usage.tested.contains(it));
            usage.changed.iter().any(|storage| others(storage) > 0)
        });
        if is_tested {
            entry.refused_at = Some(self.revision);
        } else {
            routine.record.set_limit(DueList::BUSY - 1);
            self.holders.push(routine.record.clone());
        }
    }
}
