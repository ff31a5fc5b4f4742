//! The breakpoints of one kind of event that have no address guard.
//!
//! They are kept in groups, each with a [screen](super::screen), so a change recompiles one group's
//! screen and nothing else. Once a whole group's worth test the same value for equality, any more
//! that do go into a hash table on that value, and add nothing to the cost of a miss.

use breakwhen_ir::Function;
use rustc_hash::FxHashMap;

use super::keys::{Key, keys};
use super::screen::{self, CAPACITY};
use super::store::{Handle, Store};
use crate::engine::{Executable, optimize};
use crate::{Event, EventKind, Machine, Options};

/// A function that only saves work. Without it, every breakpoint behind it runs its own code.
enum Shortcut<S> {
    Stale,
    Ready(Executable<S>),
    /// The JIT was asked for by name and failed.
    Missing,
}

impl<S> Shortcut<S> {
    fn compile(machine: &Machine<S>, function: &Function, options: &Options) -> Self {
        Executable::new(machine, optimize(function, &machine.description().layout), options)
            .map_or(Self::Missing, Self::Ready)
    }

    fn run(&self, state: &S, event: &Event, slots: &mut [u64]) -> Option<u64> {
        let Self::Ready(executable) = self else { return None };
        executable.run(state, event, slots).ok()
    }
}

struct Group<S> {
    members: Vec<(Handle, Vec<Key>)>,
    screen: Shortcut<S>,
    decided: u64,
}

impl<S> Group<S> {
    #[inline]
    fn candidates(&self, bits: u64, decided: u64) -> impl Iterator<Item = Candidate> {
        super::set_bits(bits).map_while(move |position| {
            Some(Candidate {
                handle: self.members.get(position)?.0,
                is_decided: decided >> position & 1 == 1,
            })
        })
    }
}

struct Table<S> {
    key: Function,
    compiled_key: Shortcut<S>,
    by_value: FxHashMap<u64, Vec<Handle>>,
}

/// A breakpoint that may hold at this event.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) handle: Handle,
    /// It does hold, and must not be run again.
    pub(super) is_decided: bool,
}

enum Home {
    Group(usize),
    Table(Key),
}

pub(super) struct Unguarded<S> {
    kind: EventKind,
    groups: Vec<Group<S>>,
    tables: Vec<Table<S>>,
    homes: FxHashMap<Handle, Home>,
    /// How many members of groups have each most selective key.
    screened_by: FxHashMap<Function, usize>,
    is_stale: bool,
}

fn best_key(keys: &[Key]) -> Option<&Function> {
    keys.first().filter(|key| key.is_selective()).map(|key| &key.function)
}

impl<S> Unguarded<S> {
    pub(super) fn new(kind: EventKind) -> Self {
        Self {
            kind,
            groups: vec![],
            tables: vec![],
            homes: Default::default(),
            screened_by: Default::default(),
            is_stale: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.homes.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.homes.len()
    }

    pub(super) fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub(super) fn insert(
        &mut self,
        machine: &Machine<S>,
        handle: Handle,
        function: Option<&Function>,
    ) {
        let mut keys = function
            .map_or(vec![], |function| keys(function, &machine.description().layout, self.kind));
        let is_crowded = best_key(&keys)
            .is_some_and(|key| self.screened_by.get(key).is_some_and(|&count| count >= CAPACITY));
        let home = if is_crowded {
            self.join_table(handle, keys.swap_remove(0))
        } else {
            self.join_group(handle, keys)
        };
        self.homes.insert(handle, home);
        self.is_stale = true;
    }

    fn join_table(&mut self, handle: Handle, key: Key) -> Home {
        let position =
            self.tables.iter().position(|table| table.key == key.function).unwrap_or_else(|| {
                self.tables.push(Table {
                    key: key.function.clone(),
                    compiled_key: Shortcut::Stale,
                    by_value: Default::default(),
                });
                self.tables.len() - 1
            });
        key.values.values().for_each(|value| {
            self.tables[position].by_value.entry(value).or_default().push(handle)
        });
        Home::Table(key)
    }

    fn join_group(&mut self, handle: Handle, keys: Vec<Key>) -> Home {
        if let Some(key) = best_key(&keys) {
            *self.screened_by.entry(key.clone()).or_default() += 1;
        }
        let position = self
            .groups
            .iter()
            .position(|group| group.members.len() < CAPACITY)
            .unwrap_or_else(|| {
                self.groups.push(Group { members: vec![], screen: Shortcut::Stale, decided: 0 });
                self.groups.len() - 1
            });
        self.groups[position].members.push((handle, keys));
        self.groups[position].screen = Shortcut::Stale;
        Home::Group(position)
    }

    pub(super) fn remove(&mut self, handle: Handle) {
        match self.homes.remove(&handle) {
            Some(Home::Group(position)) => self.leave_group(handle, position),
            Some(Home::Table(key)) => self.leave_table(handle, &key),
            None => {}
        }
    }

    fn leave_group(&mut self, handle: Handle, position: usize) {
        let group = &mut self.groups[position];
        for (_, keys) in group.members.extract_if(.., |member| member.0 == handle) {
            if let Some((key, count)) = best_key(&keys)
                .and_then(|key| self.screened_by.remove_entry(key))
                .filter(|entry| entry.1 > 1)
            {
                self.screened_by.insert(key, count - 1);
            }
        }
        group.screen = Shortcut::Stale;
        self.is_stale = true;
        while self.groups.pop_if(|group| group.members.is_empty()).is_some() {}
    }

    fn leave_table(&mut self, handle: Handle, key: &Key) {
        for table in self.tables.iter_mut().filter(|table| table.key == key.function) {
            for value in key.values.values() {
                let mut handles = table.by_value.remove(&value).unwrap_or_default();
                handles.retain(|&other| other != handle);
                if !handles.is_empty() {
                    table.by_value.insert(value, handles);
                }
            }
        }
        self.tables.retain(|table| !table.by_value.is_empty());
    }

    /// Compiles whatever has changed.
    pub(super) fn refresh(&mut self, machine: &Machine<S>, options: &Options, store: &Store<S>) {
        let is_due = |group: &&mut Group<S>| {
            matches!(group.screen, Shortcut::Stale) && !group.members.is_empty()
        };
        for group in self.groups.iter_mut().filter(is_due) {
            let members = group.members.iter().map(|(handle, keys)| {
                let condition = store[*handle].condition.as_ref();
                let function = condition.map(|condition| condition.code.executable.function());
                screen::Member {
                    function,
                    first_slot: condition.map_or(0, |condition| condition.code.first_slot),
                    keys,
                }
            });
            let (function, decided) = screen::build(
                &machine.description().layout,
                self.kind,
                &members.collect::<Vec<_>>(),
            );
            (group.screen, group.decided) =
                (Shortcut::compile(machine, &function, options), decided);
        }
        for table in
            self.tables.iter_mut().filter(|table| matches!(table.compiled_key, Shortcut::Stale))
        {
            table.compiled_key = Shortcut::compile(machine, &table.key, options);
        }
        self.is_stale = false;
    }

    /// The screen, if there is nothing else here.
    pub(super) fn sole_screen(&self) -> Option<&Executable<S>> {
        match &self.groups[..] {
            [Group { screen: Shortcut::Ready(screen), .. }] if self.tables.is_empty() => {
                Some(screen)
            }
            _ => None,
        }
    }

    /// The breakpoints that the [sole screen](Self::sole_screen)'s result stands for.
    #[inline]
    pub(super) fn screened(&self, bits: u64) -> impl Iterator<Item = Candidate> {
        self.groups.first().into_iter().flat_map(move |group| group.candidates(bits, group.decided))
    }

    /// Runs the screens, and adds each breakpoint that may hold to `found`.
    pub(super) fn search(
        &self,
        state: &S,
        event: &Event,
        slots: &mut [u64],
        found: &mut Vec<Candidate>,
    ) {
        for group in &self.groups {
            match group.screen.run(state, event, slots) {
                Some(0) => {}
                Some(bits) => found.extend(group.candidates(bits, group.decided)),
                None => found.extend(group.candidates(u64::MAX, 0)),
            }
        }
        let undecided = |&handle: &Handle| Candidate { handle, is_decided: false };
        for table in &self.tables {
            match table.compiled_key.run(state, event, slots) {
                Some(value) => {
                    found.extend(table.by_value.get(&value).into_iter().flatten().map(undecided))
                }
                None => {
                    let all: rustc_hash::FxHashSet<_> = table.by_value.values().flatten().collect();
                    found.extend(all.into_iter().map(undecided));
                }
            }
        }
    }
}
