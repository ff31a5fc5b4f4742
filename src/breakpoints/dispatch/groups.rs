//! Compiles checks that have the same guards together, a bounded number at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use breakwhen_ir::Step;
use slab::Slab;

use super::Stage;
use super::check::{Check, Guards, Owner};
use super::index::Index;
use super::lanes::{BusId, Lane, Lanes};
use super::screen::Screen;
use crate::address_set::AddressSet;
use crate::engine::{Handler, fuse};
use crate::guard::Guard;
use crate::{Machine, Options};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GroupId(usize);

pub(super) struct Group<S> {
    pub(super) checks: Vec<Arc<Check<S>>>,
    /// Runs them all. Until there is one, each runs by itself.
    handler: Option<Handler<S>>,
}

impl<S> Group<S> {
    /// Its one check, if that uses variables.
    pub(super) fn user_of_variables(&self) -> Option<&Check<S>> {
        self.checks.first().map(Arc::as_ref).filter(|check| check.uses_variables)
    }

    /// What an event has to call.
    pub(super) fn handlers(&self) -> impl Iterator<Item = &Handler<S>> {
        let apart = if self.handler.is_some() { &[] } else { &self.checks[..] };
        self.handler.iter().chain(apart.iter().map(|check| &check.handler))
    }
}

pub(super) struct Groups<S> {
    all: Slab<Group<S>>,
    of_check: BTreeMap<Owner, GroupId>,
    /// Those that may take more checks, by their guards and then the lightest first.
    open: BTreeSet<(Arc<Guards>, usize, GroupId)>,
    /// Those that would gain by being compiled.
    waiting: BTreeSet<GroupId>,
    /// By bus and stage. An unguarded group is at address 0.
    indexes: Vec<[Index; 2]>,
    /// By bus, kind of event and stage: how many checks use variables.
    users: Vec<[[usize; 2]; 2]>,
    most_weight: usize,
}

impl<S> Groups<S> {
    pub(super) fn new(buses: usize, options: &Options) -> Self {
        Self {
            all: Slab::new(),
            of_check: BTreeMap::new(),
            open: BTreeSet::new(),
            waiting: BTreeSet::new(),
            indexes: (0..buses).map(|_| Default::default()).collect(),
            users: vec![Default::default(); buses],
            most_weight: options.thresholds.group_weight,
        }
    }

    pub(super) fn index(&self, bus: BusId, stage: Stage) -> &Index {
        &self.indexes[bus.0][stage as usize]
    }

    /// The groups that an event has to go through at one stage.
    pub(super) fn at(
        &self,
        bus: BusId,
        stage: Stage,
        lane: Lane,
        address: u64,
    ) -> impl Iterator<Item = &Group<S>> {
        let filed = move |stage, address| {
            self.index(bus, stage).at(lane, address).map(|number| &self.all[number as usize])
        };
        let is_merged = self.is_merged(bus, lane);
        let stage_of = move |unguarded: &Group<S>| match is_merged
            && unguarded.user_of_variables().is_some()
        {
            true => Stage::Guarded,
            false => Stage::Unguarded,
        };
        let unguarded =
            (stage == Stage::Unguarded || is_merged).then(|| filed(Stage::Unguarded, 0));
        let guarded = (stage == Stage::Guarded).then(|| filed(stage, address));
        let unguarded =
            unguarded.into_iter().flatten().filter(move |group| stage_of(group) == stage);
        unguarded.chain(guarded.into_iter().flatten())
    }

    /// Whether this kind of event has users of variables at both stages. Their conditions must all run
    /// before any action, so they are then all run at the second, for which every address passes.
    pub(super) fn is_merged(&self, bus: BusId, lane: Lane) -> bool {
        self.users[bus.0][lane.kind()].iter().all(|&count| count > 0)
    }

    fn count_user(&mut self, check: &Check<S>, change: isize) {
        for (bus, lanes, guard) in check.guards.0.iter().filter(|_| check.uses_variables) {
            let stage = if *guard == Guard::Anywhere { Stage::Unguarded } else { Stage::Guarded };
            for (lane, _) in Lanes::KINDS.into_iter().filter(|kind| kind.1.0 & lanes.0 != 0) {
                let count = &mut self.users[bus.0][lane.kind()][stage as usize];
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    pub(super) fn insert(&mut self, check: &Arc<Check<S>>) {
        let lightest = self.open.range((check.guards.clone(), 0, GroupId(0))..).next();
        let with_room = lightest.filter(|(guards, weight, _)| {
            let fits = check.weight.is_some_and(|own| own + weight <= self.most_weight);
            fits && !check.is_one_shot && *guards == check.guards
        });
        let id = with_room.map(|open| open.2).unwrap_or_else(|| {
            let id =
                GroupId(self.all.insert(Group { checks: Vec::with_capacity(1), handler: None }));
            self.change_indexes(&check.guards, id, Index::insert);
            id
        });
        self.count_user(check, 1);
        self.of_check.insert(check.owner, id);
        self.change_checks(id, |checks| checks.push(check.clone()));
    }

    pub(super) fn remove(&mut self, check: &Check<S>) {
        let id = self.of_check.remove(&check.owner).expect("the check was inserted");
        self.count_user(check, -1);
        self.change_checks(id, |checks| checks.retain(|other| other.owner != check.owner));
        if self.all[id.0].checks.is_empty() {
            self.all.remove(id.0);
            self.change_indexes(&check.guards, id, Index::remove);
        }
    }

    fn change_indexes(
        &mut self,
        guards: &Guards,
        id: GroupId,
        change: fn(&mut Index, Lanes, &AddressSet, u64),
    ) {
        for (bus, lanes, guard) in &guards.0 {
            let (stage, addresses) = match guard {
                Guard::Anywhere => (Stage::Unguarded, &AddressSet::range(0, 0)),
                Guard::At(addresses) => (Stage::Guarded, addresses),
            };
            change(&mut self.indexes[bus.0][stage as usize], *lanes, addresses, id.0 as u64);
        }
    }

    fn change_checks(&mut self, id: GroupId, change: impl FnOnce(&mut Vec<Arc<Check<S>>>)) {
        let Group { checks, handler } = &mut self.all[id.0];
        let weight = |checks: &[Arc<Check<S>>]| {
            checks.iter().map(|check| check.weight).sum::<Option<usize>>()
        };
        let as_open = |checks: &[Arc<Check<S>>]| {
            let first = checks.first().filter(|first| !first.is_one_shot)?;
            Some((first.guards.clone(), weight(checks)?, id))
        };
        as_open(checks).inspect(|open| _ = self.open.remove(open));
        change(checks);
        self.open.extend(as_open(checks));
        *handler = checks.first().filter(|_| checks.len() == 1).map(|only| only.handler.clone());
        let gains =
            checks.len() > 1 || checks.iter().any(|only| matches!(only.owner, Owner::Lookup(_)));
        match gains && weight(checks).is_some_and(|weight| weight <= self.most_weight) {
            true => self.waiting.insert(id),
            false => self.waiting.remove(&id),
        };
    }

    /// Compiles up to so many of the groups that are waiting.
    pub(super) fn compile(&mut self, most: usize, machine: &Machine<S>, options: &Options) {
        let ids: Vec<_> = std::iter::from_fn(|| self.waiting.pop_first()).take(most).collect();
        for batch in ids.chunks(options.thresholds.batch) {
            let groups = batch.iter().map(|id| &self.all[id.0].checks);
            let screens: Vec<_> = groups
                .clone()
                .map(|checks| Screen::of(checks, machine.description(), &options.thresholds))
                .collect();
            let steps: Vec<_> = groups
                .zip(&screens)
                .map(|(checks, screen)| steps(checks, screen.as_ref()))
                .collect();
            for (id, handler) in batch.iter().zip(fuse(machine, &steps, options)) {
                self.all[id.0].handler = Some(handler);
            }
        }
    }
}

/// The checks that always run, and then any screen with those that are behind it.
fn steps<'a, S>(checks: &'a [Arc<Check<S>>], screen: Option<&'a Screen>) -> Vec<Step<'a>> {
    let screened = screen.map_or(&[][..], |screen| &screen.screened);
    let step =
        |position: usize| Step::Condition(&checks[position].function, &checks[position].record);
    let always = (0..checks.len()).filter(|position| !screened.contains(position)).map(step);
    let screen = screen.map(|screen| Step::Screen(&screen.function));
    always.chain(screen).chain(screened.iter().copied().map(step)).collect()
}
