//! Remembers what to call for the events of one bus, so that most need nothing from the library.
//!
//! It does not own the handlers, so it can forget them all in constant time. It does that before any
//! change to the filing, which owns them.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use breakwhen_ir::{Answer, EventRecord};

use super::filing::Filing;
use super::groups::Group;
use super::lanes::{BusId, Lane};
use super::{Dispatcher, Stage};
use crate::Event;
use crate::engine::RawHandler;
use crate::machine::ForState;
use crate::sorting::sorted_by_key;
use crate::thresholds::Thresholds;

const HINTS: usize = 1 << 18;

/// A run of addresses that all have the same groups.
struct Place {
    first: u64,
    /// How many addresses it has after its first.
    further: u64,
    handler: RawHandler,
}

/// Handlers side by side, each list ending in `None`.
type Lists = Vec<Option<RawHandler>>;

pub(super) struct Places<S> {
    /// By kind of event: what each calls first, wherever it is.
    pub(super) unguarded: [Option<RawHandler>; 2],
    unguarded_lists: [Lists; 2],
    /// For each address, where in its lane its place was last found. Addresses share these, and none
    /// is ever cleared: a wrong one does no harm, because a place knows its own addresses.
    hints: Box<[u32; HINTS]>,
    by_lane: [Vec<Place>; Lane::COUNT],
    /// It never moves while a place points into it.
    lists: Lists,
    state: ForState<S>,
}

/// Neighbouring addresses have neighbouring hints. Those in another 64 KiB or lane do not.
#[inline(always)]
fn hint_for(lane: Lane, address: u64) -> usize {
    let (address, lane) = (address as u32, (lane.index() ^ Lane::EXECUTE.index()) as u32);
    address.wrapping_add((address >> 16).wrapping_mul(0x9E37)).wrapping_add(lane << 15) as usize
        % HINTS
}

/// Adds a list of handlers, and one of their actions if there are any, and makes one handler of those.
/// Too many are left to the library, which keeps lists short. So this adds at most `most + 1` items.
fn join<'a, S: 'a>(
    groups: impl Iterator<Item = &'a Group<S>>,
    most: usize,
    lists: &mut Lists,
) -> Option<RawHandler> {
    let (start, mut users) = (lists.len(), vec![]);
    let handlers = groups.flat_map(|group| group.handlers().map(move |handler| (group, handler)));
    for (group, handler) in handlers.take(most + 1) {
        users.extend(group.user_of_variables().map(|check| (lists.len(), check)));
        lists.push(Some(handler.raw()));
    }
    if let [(position, only)] = users[..]
        && let Some(both) = only
            .action
            .as_ref()
            .and_then(|action| action.both.as_ref().filter(|_| action.ignoring.get() == 0))
    {
        lists[position] = Some(both.raw());
        users.clear();
    }
    let in_order = sorted_by_key(users, |(_, check)| check.owner).into_iter();
    let actions: Vec<_> =
        in_order.filter_map(|(_, check)| Some(check.action.as_ref()?.handler.raw())).collect();
    let alone = match lists[start..] {
        [] => None,
        [only] if actions.is_empty() => only,
        _ if lists.len() - start + actions.len() + usize::from(!actions.is_empty()) > most => {
            Some(RawHandler::UNASKED)
        }
        _ => {
            lists.push(None);
            if actions.is_empty() {
                return Some(RawHandler::each(lists.as_ptr().wrapping_add(start)));
            }
            lists.extend(actions.into_iter().map(Some).chain([None]));
            return Some(RawHandler::each_and_actions(lists.as_ptr().wrapping_add(start)));
        }
    };
    lists.truncate(start);
    alone
}

impl<S> Dispatcher<S> {
    /// Until it has caught up, every event that had a handler is left to the library.
    pub(super) fn filing_to_change(&mut self) -> &mut Filing<S> {
        for bus in [&mut self.code, &mut self.memory].into_iter().chain(&mut self.spaces) {
            bus.places.unguarded.iter_mut().flatten().for_each(|old| *old = RawHandler::UNASKED);
            bus.places.forget_addresses();
        }
        self.is_behind = true;
        &mut self.filing
    }

    /// Works out what a kind of event calls first, and returns whether there is anything.
    pub(super) fn list_unguarded(&mut self, bus: BusId, lane: Lane, is_diverted: bool) -> bool {
        let mut lists = std::mem::take(&mut self.bus(bus).places.unguarded_lists[lane.kind()]);
        lists.clear();
        let handler = match is_diverted {
            true => Some(RawHandler::UNASKED),
            false => join(
                self.filing.groups.at(bus, Stage::Unguarded, lane, 0),
                self.thresholds.list_length,
                &mut lists,
            ),
        };
        let places = &mut self.bus(bus).places;
        (places.unguarded[lane.kind()], places.unguarded_lists[lane.kind()]) = (handler, lists);
        handler.is_some()
    }

    /// Lets later events at this address call their handlers inline.
    pub(super) fn make_place(&mut self, bus: BusId, lane: Lane, address: u64) {
        if self.bus(bus).places.find(lane, address).is_some() {
            return;
        }
        let (first, last) =
            self.filing.groups.index(bus, Stage::Guarded).alike_around(lane, address);
        let (Thresholds { places: most, list_length, .. }, places) =
            (self.thresholds, &mut self.bus(bus).places);
        // There may be one already, which only other addresses have been led to.
        places.hints[hint_for(lane, address)] = places.hints[hint_for(lane, first)];
        if places.find(lane, address).is_some() {
            return;
        }
        let room = places.lists.capacity() - places.lists.len();
        if room <= list_length || places.by_lane[lane.index()].len() >= most {
            places.forget_addresses();
            places.lists.reserve((2 * places.lists.capacity()).min(most).max(2 * list_length + 2));
        }
        let mut lists = std::mem::take(&mut places.lists);
        let handler = join(
            self.filing.groups.at(bus, Stage::Guarded, lane, address),
            list_length,
            &mut lists,
        );
        let places = &mut self.bus(bus).places;
        places.lists = lists;
        for address in [first, address] {
            places.hints[hint_for(lane, address)] = places.by_lane[lane.index()].len() as u32;
        }
        let handler = handler.unwrap_or(RawHandler::NOTHING);
        places.by_lane[lane.index()].push(Place { first, further: last - first, handler });
    }
}

impl<S> Places<S> {
    pub(super) fn new() -> Self {
        Self {
            unguarded: [None; 2],
            unguarded_lists: Default::default(),
            // The system maps zeros lazily, so only the pages that are written take memory.
            hints: vec![0; HINTS].try_into().expect("it has that length"),
            by_lane: Default::default(),
            lists: vec![],
            state: PhantomData,
        }
    }

    fn forget_addresses(&mut self) {
        self.by_lane.iter_mut().for_each(Vec::clear);
        self.lists.clear();
    }

    #[inline(always)]
    fn find(&self, lane: Lane, address: u64) -> Option<&Place> {
        match self.by_lane[lane.index()].get(self.hints[hint_for(lane, address)] as usize) {
            Some(place) if address.wrapping_sub(place.first) <= place.further => Some(place),
            _ => {
                std::hint::cold_path();
                None
            }
        }
    }

    #[inline(always)]
    pub(super) fn ask_unguarded(&self, state: &S, event: &Event, lane: Lane) -> Answer {
        let Some(handler) = &self.unguarded[lane.kind()] else { return Answer::Nothing };
        // SAFETY: it is for an `S`, and the filing that owns it has not changed.
        unsafe { handler.call(std::ptr::from_ref(state).cast(), &event.0) }
    }

    #[inline(always)]
    pub(super) fn ask_at(&self, state: &S, event: &Event, lane: Lane, address: u64) -> Answer {
        let Some(place) = self.find(lane, address) else { return unasked() };
        // SAFETY: it is for an `S`, and the filing that owns it has not changed.
        unsafe { place.handler.call(std::ptr::from_ref(state).cast(), &event.0) }
    }

    /// For the C header. With its lane as a constant, it takes half the instructions.
    ///
    /// # Safety
    /// The pointers must be to an `S` and an event.
    pub(super) unsafe extern "C" fn ask_from_c<const LANE: u8>(
        state: *const u8,
        event: *const EventRecord,
        places: &Self,
        address: u64,
    ) -> Answer {
        let Some(place) = places.find(Lane(LANE), address) else { return unasked() };
        // SAFETY: as above, and the rest is passed on to the caller.
        unsafe { place.handler.call(state, event) }
    }
}

/// A call, because the compiler would load a constant ahead of the tests that seldom lead to it.
#[cold]
#[inline(never)]
extern "C" fn unasked() -> Answer {
    std::hint::black_box(Answer::Unasked)
}
