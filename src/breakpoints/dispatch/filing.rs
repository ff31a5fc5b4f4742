//! Gives each breakpoint's check its one home: a lookup if enough others share its keys, or a group.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::sync::Arc;

use breakwhen_ir::Due;
use rustc_hash::{FxBuildHasher, FxHashMap};
use slab::Slab;

use super::check::{Check, LookupId, Tag};
use super::groups::{GroupId, Groups};
use super::keys::Key;
use super::lookup::{Lookup, MemberId, Subject};
use crate::engine::Engine;
use crate::sorting::sorted_by_key;
use crate::thresholds::Thresholds;

pub(super) struct Filing {
    pub(super) engine: Engine,
    pub(super) groups: Groups,
    lookups: Slab<Lookup>,
    by_subject: BTreeMap<Arc<Subject>, LookupId>,
    /// Every check, those of the lookups too.
    homes: FxHashMap<Tag, (Arc<Check>, Home)>,
    /// Every check, under each of its choices.
    sharers: BTreeSet<(Topic, Wanted, Tag)>,
}

enum Home {
    Group(GroupId),
    Lookup(LookupId, MemberId),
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

/// As many of a check's keys as may go together, and then each alone.
fn choices<'a>(check: &'a Check, most: &Thresholds) -> Vec<Choice<'a>> {
    if check.keys.is_empty() {
        return vec![];
    }
    let rounded = check.guards.rounded();
    let may_be_fused = rounded == check.guards && check.weight.is_some();
    let traits = (rounded, check.is_one_shot, check.uses_variables, may_be_fused);
    let traits = FxBuildHasher.hash_one(traits);
    let mut combinations = 1;
    let together = check.keys.iter().take_while(|key| {
        combinations *= key.wanted.count();
        combinations <= most.key_values as u128
    });
    let together = Some(together.collect::<Vec<_>>()).filter(|keys| keys.len() > 1);
    let choice = |keys: Vec<&'a Key>| {
        let keys = sorted_by_key(keys, |key| (Reverse(key.max), key.hash));
        let (hashes, values): (Vec<_>, Vec<_>) =
            keys.iter().map(|key| (key.hash, key.least())).unzip();
        // Finding a member takes as long as about that many tests in a group's code.
        let many = most.sharers * most.sharers;
        let rarity = keys.iter().fold(1, |all: u128, key| all.saturating_mul(key.rarity()));
        Choice {
            topic: Topic(FxBuildHasher.hash_one((traits, hashes))),
            wanted: Wanted(FxBuildHasher.hash_one(values)),
            enough: if may_be_fused && rarity < many as u128 { many } else { most.sharers },
            keys,
        }
    };
    together.into_iter().chain(check.keys.iter().map(|key| vec![key])).map(choice).collect()
}

impl Filing {
    pub(super) fn new(engine: Engine, buses: usize) -> Self {
        Self {
            groups: Groups::new(buses, &engine.options.thresholds),
            engine,
            lookups: Slab::new(),
            by_subject: BTreeMap::new(),
            homes: FxHashMap::default(),
            sharers: BTreeSet::new(),
        }
    }

    #[inline]
    pub(super) fn lookup(&self, id: LookupId) -> &Lookup {
        &self.lookups[id.0]
    }

    /// Takes one check off the list of those that are due.
    #[inline]
    pub(super) fn next_due(&self) -> Option<(&Check, Due)> {
        let check = &self.homes[&Tag(self.engine.due.first()?)].0;
        Some((check, self.engine.due.pop(&check.routine.record)))
    }

    /// Files some checks, after counting them all as sharers.
    pub(super) fn insert(&mut self, checks: &[Arc<Check>]) {
        let mut homeless = checks.to_vec();
        for check in checks {
            for Choice { topic, wanted, enough, .. } in
                choices(check, &self.engine.options.thresholds)
            {
                self.sharers.insert((topic, wanted, check.tag));
                // If the choice has just become worth a lookup, those who had it first move there too.
                if self.sharers_of(topic).take(enough + 1).count() == enough {
                    let tags: Vec<_> = self.sharers_of(topic).map(|sharer| sharer.1).collect();
                    homeless.extend(tags.into_iter().filter_map(|tag| self.unfile(tag)));
                }
            }
        }
        // Those that watch neighbouring bytes then share a group, and the words of its screen.
        let homeless = sorted_by_key(homeless, |check| (check.watched.first().copied(), check.tag));
        homeless.into_iter().for_each(|check| self.file(check));
    }

    pub(super) fn remove(&mut self, check: &Check) {
        for Choice { topic, wanted, .. } in choices(check, &self.engine.options.thresholds) {
            self.sharers.remove(&(topic, wanted, check.tag));
        }
        self.unfile(check.tag);
    }

    /// Compiles as many groups as an edit of so many breakpoints has time for.
    pub(super) fn compile(&mut self, edited: usize) {
        let most = edited.saturating_mul(self.engine.options.thresholds.groups_per_edit);
        self.groups.compile(most, &self.engine);
    }

    fn sharers_of(&self, topic: Topic) -> impl DoubleEndedIterator<Item = (Wanted, Tag)> {
        let all = (topic, Wanted(0), Tag(0))..=(topic, Wanted(u64::MAX), Tag(u64::MAX));
        self.sharers.range(all).map(|&(_, wanted, tag)| (wanted, tag))
    }

    /// Whether so many checks share a topic, and want more than one value there.
    fn is_shared(&self, topic: Topic, count: usize) -> bool {
        let mut wanted = self.sharers_of(topic).map(|sharer| sharer.0);
        self.sharers_of(topic).nth(count - 1).is_some() && wanted.next() != wanted.next_back()
    }

    fn file(&mut self, check: Arc<Check>) {
        let most = &self.engine.options.thresholds;
        let mut choices = choices(&check, most).into_iter();
        let best = choices.find(|choice| self.is_shared(choice.topic, most.sharers));
        let home = match best.filter(|best| self.is_shared(best.topic, best.enough)) {
            Some(Choice { keys, .. }) => self.file_in_lookup(&check, &keys),
            None => Home::Group(self.groups.insert(&check)),
        };
        self.homes.insert(check.tag, (check.clone(), home));
    }

    fn file_in_lookup(&mut self, check: &Arc<Check>, keys: &[&Key]) -> Home {
        let subject = Arc::new(Subject {
            guards: check.guards.rounded(),
            is_one_shot: check.is_one_shot,
            uses_variables: check.uses_variables,
            keys: keys.iter().map(|key| key.function(&check.routine.function)).collect(),
        });
        let id = *self.by_subject.entry(subject.clone()).or_insert_with(|| {
            let id = LookupId(self.lookups.vacant_key());
            LookupId(self.lookups.insert(Lookup::new(id, subject, &self.engine)))
        });
        let lookup = &mut self.lookups[id.0];
        let member = lookup.insert(check, keys, &self.engine);
        // The lookup's own check is new at first, and whenever its table has grown.
        let own = lookup.check.clone();
        if !self.homes.get(&own.tag).is_some_and(|filed| Arc::ptr_eq(&filed.0, &own)) {
            self.unfile(own.tag);
            self.file(own);
        }
        Home::Lookup(id, member)
    }

    /// Gives the check, unless it had no home.
    fn unfile(&mut self, tag: Tag) -> Option<Arc<Check>> {
        let (check, home) = self.homes.remove(&tag)?;
        match home {
            Home::Group(id) => self.groups.remove(id, &check),
            Home::Lookup(id, member) => {
                self.lookups[id.0].remove(member);
                if self.lookups[id.0].is_empty() {
                    let lookup = self.lookups.remove(id.0);
                    self.by_subject.remove(&lookup.subject);
                    self.unfile(lookup.check.tag);
                }
            }
        }
        Some(check)
    }
}
