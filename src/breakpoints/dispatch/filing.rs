//! Gives each breakpoint's check its one home: a lookup if enough others share its keys, or a group.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use slab::Slab;

use super::check::{Check, Owner};
use super::groups::Groups;
use super::keys::{Key, SMALL};
use super::lookup::{Lookup, LookupId, MemberId, Subject};
use crate::sorting::sorted_by_key;
use crate::{Machine, Options};

pub(super) struct Filing<S> {
    machine: Machine<S>,
    options: Arc<Options>,
    pub(super) groups: Groups<S>,
    lookups: Slab<Lookup<S>>,
    by_subject: BTreeMap<Arc<Subject>, LookupId>,
    /// The checks that are in lookups.
    members: BTreeMap<Owner, (LookupId, MemberId)>,
    /// Every check, under each of its choices.
    sharers: BTreeMap<(Topic, Wanted, Owner), Arc<Check<S>>>,
}

/// Alike for checks that one lookup could have. It only guides a choice, so a collision does no harm.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Topic(u64);

/// Alike for checks that want the same values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Wanted(u64);

/// Some keys that a check could be looked up by, in a fixed order.
struct Choice<'a> {
    keys: Vec<&'a Key>,
    topic: Topic,
    wanted: Wanted,
    /// How many checks must share it, for a lookup to cost less than running them.
    enough: usize,
}

/// All of a check's keys together, and then each alone.
fn choices<S>(check: &Check<S>, sharers: usize) -> impl Iterator<Item = Choice<'_>> {
    let rounded = check.guards.rounded();
    let may_share_a_group = rounded == check.guards && !check.is_one_shot && check.weight.is_some();
    let guards = FxBuildHasher.hash_one((rounded, check.is_one_shot, may_share_a_group));
    // Only the first may want several values, so that their combinations are few.
    let others = check.keys.iter().skip(1).filter(|key| key.wanted.count() == 1);
    let together: Vec<_> = check.keys.iter().take(1).chain(others).collect();
    let alone = check.keys.iter().map(|key| vec![key]);
    (together.len() > 1).then_some(together).into_iter().chain(alone).map(move |mut keys| {
        keys = sorted_by_key(keys, |key| (Reverse(key.max), key.hash));
        let (hashes, values): (Vec<_>, Vec<_>) =
            keys.iter().map(|key| (key.hash, key.least())).unzip();
        // A group's screen serves a few as well. One small key often has a wanted value, and a lookup
        // then takes the library, so that needs the most.
        let enough = match may_share_a_group && keys.iter().all(|key| key.max < SMALL) {
            false => sharers,
            true if keys.len() > 1 => 2 * sharers,
            true => sharers * sharers,
        };
        Choice {
            topic: Topic(FxBuildHasher.hash_one((guards, hashes))),
            wanted: Wanted(FxBuildHasher.hash_one(values)),
            enough,
            keys,
        }
    })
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
        for check in checks {
            for Choice { topic, wanted, enough, .. } in
                choices(check, self.options.thresholds.sharers)
            {
                self.sharers.insert((topic, wanted, check.owner), check.clone());
                let sharers: Vec<_> = self
                    .sharers_of(topic)
                    .take(enough + 1)
                    .map(|sharer| sharer.1.clone())
                    .collect();
                // The choice has just become worth a lookup, so those who had it first move there too.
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
        for Choice { topic, wanted, .. } in choices(check, self.options.thresholds.sharers) {
            self.sharers.remove(&(topic, wanted, check.owner));
        }
        self.unfile(check);
    }

    /// Compiles as many groups as an edit of so many breakpoints has time for.
    pub(super) fn compile(&mut self, edited: usize) {
        let most = edited.saturating_mul(self.options.thresholds.groups_per_edit);
        self.groups.compile(most, &self.machine, &self.options);
    }

    fn sharers_of(
        &self,
        topic: Topic,
    ) -> impl DoubleEndedIterator<Item = (Wanted, &Arc<Check<S>>)> {
        let all = (topic, Wanted(0), Owner::LEAST)..=(topic, Wanted(u64::MAX), Owner::GREATEST);
        self.sharers.range(all).map(|(key, check)| (key.1, check))
    }

    /// Whether so many checks share a topic, and want more than one value there.
    fn is_shared(&self, topic: Topic, count: usize) -> bool {
        let mut wanted = self.sharers_of(topic).map(|sharer| sharer.0);
        self.sharers_of(topic).nth(count - 1).is_some() && wanted.next() != wanted.next_back()
    }

    fn file(&mut self, check: &Arc<Check<S>>) {
        let sharers = self.options.thresholds.sharers;
        let best = choices(check, sharers).find(|choice| self.is_shared(choice.topic, sharers));
        let Some(Choice { keys, .. }) = best.filter(|best| self.is_shared(best.topic, best.enough))
        else {
            return self.groups.insert(check);
        };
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
