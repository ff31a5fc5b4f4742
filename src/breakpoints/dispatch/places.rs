//! Remembers what to call for the events of one bus, so that most need nothing from the library.
//!
//! It does not own the handlers, and so forgets them all in constant time.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use breakwhen_ir::{Answer, EventRecord};

use super::lanes::Lane;
use crate::Event;
use crate::engine::RawHandler;
use crate::machine::ForState;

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

/// One handler for several. `lists` must have room for them and one more.
fn join(handlers: &[RawHandler], lists: &mut Lists) -> RawHandler {
    if let [only] = handlers {
        return *only;
    }
    let start = lists.len();
    lists.extend(handlers.iter().copied().map(Some).chain([None]));
    RawHandler::each(lists.as_ptr().wrapping_add(start))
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

    /// From now on, every event that had a handler is left to the library.
    pub(super) fn forget(&mut self) {
        self.unguarded.iter_mut().flatten().for_each(|handler| *handler = RawHandler::UNASKED);
        self.forget_addresses();
    }

    fn forget_addresses(&mut self) {
        self.by_lane.iter_mut().for_each(Vec::clear);
        self.lists.clear();
    }

    /// # Safety
    /// The handlers must be for an `S`, and last until [`forget`](Self::forget) is called.
    pub(super) unsafe fn remember_unguarded(&mut self, lane: Lane, handlers: &[RawHandler]) {
        let lists = &mut self.unguarded_lists[lane.kind()];
        lists.clear();
        self.unguarded[lane.kind()] = (!handlers.is_empty()).then(|| join(handlers, lists));
    }

    /// Makes an address find its place, if the first of those that are like it has one.
    pub(super) fn extend_hint(&mut self, lane: Lane, first: u64, address: u64) -> bool {
        self.hints[hint_for(lane, address)] = self.hints[hint_for(lane, first)];
        self.find(lane, address).is_some()
    }

    /// Makes a place around an address. With `most` places or listed handlers, it starts afresh.
    ///
    /// # Safety
    /// As for [`remember_unguarded`](Self::remember_unguarded).
    pub(super) unsafe fn remember(
        &mut self,
        lane: Lane,
        [first, address, last]: [u64; 3],
        handlers: &[RawHandler],
        most: usize,
    ) {
        let lacks_room =
            handlers.len() != 1 && self.lists.len() + handlers.len() >= self.lists.capacity();
        if lacks_room || self.by_lane[lane.index()].len() >= most {
            self.forget_addresses();
            self.lists.reserve((2 * self.lists.capacity()).min(most).max(handlers.len() + 1));
        }
        let places = &mut self.by_lane[lane.index()];
        for address in [first, address] {
            self.hints[hint_for(lane, address)] = places.len() as u32;
        }
        places.push(Place {
            first,
            further: last - first,
            handler: join(handlers, &mut self.lists),
        });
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

    pub(super) fn has(&self, lane: Lane, address: u64) -> bool {
        self.find(lane, address).is_some()
    }

    #[inline(always)]
    pub(super) fn ask_unguarded(&self, state: &S, event: &Event, lane: Lane) -> Answer {
        let Some(handler) = &self.unguarded[lane.kind()] else { return Answer::Nothing };
        // SAFETY: whoever had it remembered has vouched for it.
        unsafe { handler.call(std::ptr::from_ref(state).cast(), &event.0) }
    }

    #[inline(always)]
    pub(super) fn ask_at(&self, state: &S, event: &Event, lane: Lane, address: u64) -> Answer {
        // SAFETY: the pointers are from references.
        unsafe { Self::ask_from_c(std::ptr::from_ref(state).cast(), &event.0, self, lane, address) }
    }

    /// # Safety
    /// The pointers must be to an `S` and an event.
    #[inline(always)]
    pub(super) unsafe extern "C" fn ask_from_c(
        state: *const u8,
        event: *const EventRecord,
        places: &Self,
        lane: Lane,
        address: u64,
    ) -> Answer {
        let handler =
            places.find(lane, address).map_or(&RawHandler::UNASKED, |place| &place.handler);
        // SAFETY: whoever had it remembered has vouched for it.
        unsafe { handler.call(state, event) }
    }
}
