//! Lets an action run in its condition's own step, for as long as nobody could tell.
//!
//! At first each hit of such a breakpoint is due, and the library runs the event's actions in order. If the
//! order cannot matter, it raises the breakpoint's limit, so that the next hits are not due and go on to the
//! action. That is a permit. It needs no compiling, and an edit simply withdraws them all.

use breakwhen_ir::Record;
use rustc_hash::FxHashMap;

use crate::EventKind;
use crate::breakpoints::compile::{Entry, Usage, Way};
use crate::store::{Registry, Storage};

/// The most hits that a permit is for, if its action takes room in tables.
const LONGEST: u64 = 4096;

#[derive(Default)]
pub(super) struct Permits {
    /// By kind of event and by way, how many live breakpoints use each variable.
    users: FxHashMap<Storage, [[u32; Way::COUNT]; EventKind::ALL.len()]>,
    /// The assignments to tables in all live actions, which is the most room that one event can take.
    updates: u64,
    edits: u64,
    holders: Vec<Record>,
    /// The room that is left after all the permits and one more event. Which action finds a table
    /// full depends on their order, so none may do that while any has a permit.
    spare: u64,
}

impl Permits {
    /// Counts the uses of an entry that becomes live, or with -1 of one that was.
    pub(super) fn count(&mut self, entry: &Entry, change: i32) {
        let Some(usage) = &entry.usage else { return };
        for (storage, touch) in &usage.variables {
            let users = self.users.entry(storage.clone()).or_default();
            for &kind in entry.state.events() {
                for way in &touch.ways {
                    let count = &mut users[kind as usize][way.index()];
                    *count = count.wrapping_add_signed(change);
                }
            }
            if users.as_flattened().iter().all(|&count| count == 0) {
                self.users.remove(storage);
            }
        }
        self.updates = self.updates.wrapping_add_signed(usage.updates as i64 * i64::from(change));
        self.edits += 1;
        self.withdraw_all();
    }

    pub(super) fn withdraw_all(&mut self) {
        self.holders.drain(..).for_each(|record| record.set_limit(0));
        self.spare = 0;
    }

    /// Whether each variable of an action is its breakpoint's alone, or is used by all in one way that commutes.
    fn is_free(&self, usage: &Usage, events: &[EventKind]) -> bool {
        usage.variables.iter().filter(|(_, touch)| touch.is_in_action).all(|(storage, touch)| {
            events.iter().all(|&kind| {
                let (users, way) = (self.users[storage][kind as usize], touch.ways[0]);
                let all: u32 = users.iter().sum();
                all as usize == touch.ways.len() || (way.commutes() && users[way.index()] == all)
            })
        })
    }

    /// Takes note that the library has run an entry's action, and gives that a permit if it may have one.
    #[inline]
    pub(super) fn after_action(&mut self, entry: &mut Entry, store: &Registry) {
        let (Some(usage), routine) = (&entry.usage, &entry.check.routine) else { return };
        let known = entry.is_free.filter(|known| known.1 == self.edits).map(|known| known.0);
        let is_free = known.unwrap_or_else(|| {
            routine.action.is_some() && self.is_free(usage, entry.state.events())
        });
        entry.is_free = Some((is_free, self.edits));
        // A permit is as long as the breakpoint has shown itself to need.
        let count = routine.record.count();
        let hits = if is_free { count.min(LONGEST) } else { 0 };
        let room = usage.updates * (1 + hits);
        if room > self.spare {
            self.withdraw_all();
            self.spare = store.sure_room().saturating_sub(self.updates);
        }
        if is_free && room <= self.spare {
            routine.record.set_limit(if room == 0 { u64::MAX } else { count + hits });
            self.holders.push(routine.record.clone());
        }
        self.spare = self.spare.saturating_sub(room);
    }
}
