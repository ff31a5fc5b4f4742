//! Compiles checks that have the same guards together, a bounded number at a time.

use std::collections::BTreeSet;
use std::sync::Arc;

use breakwhen_ir::Step;
use slab::Slab;

use super::Stage;
use super::check::{Check, Guards, Source};
use super::index::Index;
use super::lanes::{BusId, Lane, Lanes};
use super::screen::Screen;
use crate::address_set::AddressSet;
use crate::engine::{Engine, Handler, RawHandler};
use crate::guard::Guard;
use crate::sorting::sorted_by_key;
use crate::thresholds::Thresholds;

/// What a check with no weight counts for. Such checks share groups too, which are never compiled.
const WEIGHT_APART: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupId(usize);

/// What the checks of a group have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    guards: Arc<Guards>,
    has_weight: bool,
    acts: bool,
    /// An event that empties a lookup of one-shots should leave the other checks compiled.
    is_one_shot: bool,
}

pub(super) struct Group {
    class: Class,
    /// In the order added.
    checks: Vec<Arc<Check>>,
    weight: usize,
    /// Runs them all. Until there is one, each runs by itself.
    handler: Option<Handler>,
    screen: Option<Box<Screen>>,
}

pub(super) struct Groups {
    all: Slab<Group>,
    /// By class, and then the lightest first.
    by_weight: BTreeSet<(Class, usize, GroupId)>,
    /// Those that would gain by being compiled.
    waiting: BTreeSet<GroupId>,
    /// By bus and stage. An unguarded group is at address 0.
    indexes: Vec<[Index; 2]>,
    most_weight: usize,
}

impl Class {
    fn of(check: &Check) -> Self {
        Self {
            guards: check.guards.clone(),
            has_weight: check.weight.is_some(),
            acts: check.acts(),
            is_one_shot: check.is_one_shot,
        }
    }
}

fn weight_of(check: &Check) -> usize {
    check.weight.unwrap_or(WEIGHT_APART)
}

impl Groups {
    pub(super) fn new(buses: usize, thresholds: &Thresholds) -> Self {
        Self {
            all: Slab::new(),
            by_weight: BTreeSet::new(),
            waiting: BTreeSet::new(),
            indexes: (0..buses).map(|_| [(); 2].map(|()| Index::new(thresholds))).collect(),
            most_weight: thresholds.group_weight,
        }
    }

    pub(super) fn index(&self, bus: BusId, stage: Stage) -> &Index {
        &self.indexes[bus.0][stage as usize]
    }

    /// The groups that are filed at an address.
    pub(super) fn at(
        &self,
        bus: BusId,
        stage: Stage,
        lane: Lane,
        address: u64,
    ) -> impl Iterator<Item = &Group> {
        self.index(bus, stage).at(lane, address).map(|number| &self.all[number as usize])
    }

    /// Puts a check in the lightest group of its class, if that has room.
    pub(super) fn insert(&mut self, check: &Arc<Check>) -> GroupId {
        let (class, weight) = (Class::of(check), weight_of(check));
        let lightest = self.by_weight.range((class.clone(), 0, GroupId(0))..).next();
        let with_room = lightest.filter(|it| it.0 == class && it.1 + weight <= self.most_weight);
        let id = with_room.map(|found| found.2).unwrap_or_else(|| {
            let checks = Vec::with_capacity(1);
            let group = Group { class, checks, weight: 0, handler: None, screen: None };
            let id = GroupId(self.all.insert(group));
            self.change_indexes(&check.guards, id, Index::insert);
            id
        });
        let checks = &mut self.all[id.0].checks;
        checks.insert(checks.partition_point(|other| other.tag < check.tag), check.clone());
        self.reweigh(id, self.all[id.0].weight + weight);
        id
    }

    pub(super) fn remove(&mut self, id: GroupId, check: &Arc<Check>) {
        let checks = &mut self.all[id.0].checks;
        let position = checks.iter().position(|other| Arc::ptr_eq(other, check));
        checks.remove(position.expect("the check was inserted"));
        self.reweigh(id, self.all[id.0].weight - weight_of(check));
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

    /// Brings a group up to date with its checks.
    fn reweigh(&mut self, id: GroupId, weight: usize) {
        let group = &mut self.all[id.0];
        let gains = match &group.checks[..] {
            [only] => matches!(only.tag.source(), Source::Lookup(_)),
            others => !others.is_empty(),
        };
        match gains && group.class.has_weight && weight <= self.most_weight {
            true => self.waiting.insert(id),
            false => self.waiting.remove(&id),
        };
        let old = (group.class.clone(), group.weight, id);
        self.by_weight.remove(&old);
        self.by_weight.extend((!group.checks.is_empty()).then_some((old.0, weight, id)));
        (group.weight, group.handler, group.screen) = (weight, None, None);
    }

    /// Compiles up to so many of the groups that are waiting.
    pub(super) fn compile(&mut self, most: usize, engine: &Engine) {
        let ids: Vec<_> = std::iter::from_fn(|| self.waiting.pop_first()).take(most).collect();
        for batch in ids.chunks(engine.options.thresholds.batch) {
            for id in batch {
                let Group { checks, screen, .. } = &mut self.all[id.0];
                let watched = checks.iter().flat_map(|check| &check.watched).copied().collect();
                *screen = Screen::of(watched, &engine.machine.layout).map(Box::new);
            }
            let steps: Vec<_> = batch.iter().map(|id| self.all[id.0].steps()).collect();
            for (id, handler) in batch.iter().zip(engine.fuse(&steps)) {
                self.all[id.0].handler = Some(handler);
            }
        }
    }

    pub(super) fn reset_screens(&self) {
        self.all.iter().filter_map(|(_, group)| group.screen.as_deref()).for_each(Screen::reset);
    }
}

/// What to call for some groups: first those that do not act, and then the others' checks in the order added.
pub(super) fn in_turn<'a>(groups: impl Iterator<Item = &'a Group>) -> Vec<RawHandler> {
    let (acting, others): (Vec<_>, Vec<_>) = groups.partition(|group| group.acts());
    let acting = sorted_by_key(acting, |group| group.checks[0].tag);
    let are_in_order = acting
        .windows(2)
        .all(|pair| pair[0].checks.last().map(|it| it.tag) < Some(pair[1].checks[0].tag));
    let mut all: Vec<_> = others.into_iter().flat_map(Group::handlers).collect();
    if are_in_order {
        all.extend(acting.into_iter().flat_map(Group::handlers));
    } else {
        let checks = sorted_by_key(acting.iter().flat_map(|it| &it.checks).collect(), |it| it.tag);
        all.extend(checks.into_iter().map(|check| check.routine.handler.raw()));
    }
    all
}

impl Group {
    pub(super) fn acts(&self) -> bool {
        self.class.acts
    }

    fn handlers(&self) -> impl Iterator<Item = RawHandler> {
        let apart = if self.handler.is_some() { &[] } else { &self.checks[..] };
        self.handler
            .iter()
            .chain(apart.iter().map(|check| &check.routine.handler))
            .map(Handler::raw)
    }

    /// The checks that always run, and then any screen with those that are behind it.
    fn steps(&self) -> Vec<Step<'_>> {
        let checks = |is_screened: bool| {
            let those = self.checks.iter().filter(move |it| it.watched.is_empty() != is_screened);
            those.map(|check| check.step())
        };
        let screen = self.screen.iter().flat_map(|screen| screen.steps());
        checks(false).chain(screen).chain(checks(true)).collect()
    }
}
