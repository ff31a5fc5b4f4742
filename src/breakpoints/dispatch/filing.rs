//! Gives each breakpoint's check its one home: a lookup if enough others share its keys, or a group.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use slab::Slab;

use super::check::{Check, Owner};
use super::groups::Groups;
use super::keys::Key;
use super::lookup::{Lookup, LookupId, MemberId, Subject};
use crate::{Machine, Options};

pub(super) struct Filing<S> {
    machine: Machine<S>,
    options: Arc<Options>,
    pub(super) groups: Groups<S>,
    lookups: Slab<Lookup<S>>,
    by_subject: BTreeMap<Arc<Subject>, LookupId>,
    /// The checks that are in lookups.
    members: BTreeMap<Owner, (LookupId, MemberId)>,
    /// Every check, under the [topic] of each of its keys and the least value that it wants there.
    sharers: BTreeMap<(Topic, u64, Owner), Arc<Check<S>>>,
}

/// Alike for keys that one lookup could have. It only guides a choice, so a collision does no harm.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Topic(u64);

fn topics<S>(check: &Check<S>) -> impl Iterator<Item = (Topic, &Key)> {
    let place = FxBuildHasher.hash_one((check.guards.rounded(), check.is_one_shot));
    check.keys.iter().map(move |key| (Topic(FxBuildHasher.hash_one((place, key.hash))), key))
}

impl<S> Filing<S> {
    pub(super) fn new(machine: &Machine<S>, options: Arc<Options>, buses: usize) -> Self {
        Self {
            machine: machine.clone(),
            groups: Groups::new(buses, &options),
            options,
            lookups: Slab::new(),
            by_subject: BTreeMap::new(),
            members: BTreeMap::new(),
            sharers: BTreeMap::new(),
        }
    }

    pub(super) fn lookup(&self, id: LookupId) -> &Lookup<S> {
        &self.lookups[id.0]
    }

    /// Files some checks, after counting them all as sharers.
    pub(super) fn insert(&mut self, checks: &[Arc<Check<S>>]) {
        let mut homeless: BTreeMap<_, _> =
            checks.iter().map(|check| (check.owner, check.clone())).collect();
        let enough = self.options.thresholds.sharers;
        for check in checks {
            for (topic, key) in topics(check) {
                self.sharers.insert((topic, key.least(), check.owner), check.clone());
                let sharers: Vec<_> = self
                    .sharers_of(topic)
                    .take(enough + 1)
                    .map(|sharer| sharer.1.clone())
                    .collect();
                // The key has just become worth a lookup, so those who had it first move there too.
                for sharer in sharers.iter().filter(|_| sharers.len() == enough) {
                    if homeless.insert(sharer.owner, sharer.clone()).is_none() {
                        self.unfile(sharer);
                    }
                }
            }
        }
        homeless.values().for_each(|check| self.file(check));
    }

    pub(super) fn remove(&mut self, check: &Check<S>) {
        for (topic, key) in topics(check) {
            self.sharers.remove(&(topic, key.least(), check.owner));
        }
        self.unfile(check);
    }

    /// Compiles as many groups as an edit of so many breakpoints has time for.
    pub(super) fn compile(&mut self, edited: usize) {
        let most = edited.saturating_mul(self.options.thresholds.groups_per_edit);
        self.groups.compile(most, &self.machine, &self.options);
    }

    /// The value that each wants, in ascending order.
    fn sharers_of(&self, topic: Topic) -> impl DoubleEndedIterator<Item = (u64, &Arc<Check<S>>)> {
        let all = (topic, 0, Owner::LEAST)..=(topic, u64::MAX, Owner::GREATEST);
        self.sharers.range(all).map(|(key, check)| (key.1, check))
    }

    /// The keys to look a check up by, in a fixed order. With none, it is better run.
    fn shared_keys<'a>(&self, check: &'a Check<S>) -> Vec<&'a Key> {
        let (mut keys, mut tells_apart) = (vec![], false);
        for (topic, key) in topics(check) {
            let is_shared =
                self.sharers_of(topic).nth(self.options.thresholds.sharers - 1).is_some();
            if is_shared && (keys.is_empty() || key.wanted.count() == 1) {
                let mut values = self.sharers_of(topic).map(|sharer| sharer.0);
                tells_apart |= values.next() != values.next_back();
                keys.push(key);
            }
        }
        keys.retain(|_| tells_apart);
        keys.sort_by_key(|key| (Reverse(key.max), key.hash));
        keys
    }

    fn file(&mut self, check: &Arc<Check<S>>) {
        let keys = self.shared_keys(check);
        if keys.is_empty() {
            return self.groups.insert(check);
        }
        let subject = Arc::new(Subject {
            guards: check.guards.rounded(),
            is_one_shot: check.is_one_shot,
            keys: keys.iter().map(|key| key.function(&check.function)).collect(),
        });
        let id = *self.by_subject.entry(subject.clone()).or_insert_with(|| {
            let id = LookupId(self.lookups.vacant_key());
            let lookup = Lookup::new(id, subject, &self.machine, &self.options);
            self.groups.insert(&lookup.check);
            LookupId(self.lookups.insert(lookup))
        });
        let lookup = &mut self.lookups[id.0];
        self.members.insert(check.owner, (id, lookup.insert(check, &keys)));
        if let Some(outgrown) = lookup.grow(&self.machine, &self.options) {
            self.groups.remove(&outgrown);
            self.groups.insert(&lookup.check);
        }
    }

    fn unfile(&mut self, check: &Check<S>) {
        let Some((id, member)) = self.members.remove(&check.owner) else {
            return self.groups.remove(check);
        };
        self.lookups[id.0].remove(member);
        if self.lookups[id.0].is_empty() {
            let lookup = self.lookups.remove(id.0);
            self.by_subject.remove(&lookup.subject);
            self.groups.remove(&lookup.check);
        }
    }
}
