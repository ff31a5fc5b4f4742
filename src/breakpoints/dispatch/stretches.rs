//! Remembers what to call for the events of one bus, so that most need nothing from the library.
//!
//! It does not own the handlers, so it can forget them all in constant time. It does that before any
//! change to the filing, which owns them.
#![allow(unsafe_code)]

use breakwhen_ir::{Answer, EventRecord, State};

use super::filing::Filing;
use super::groups::in_turn;
use super::inline::OwnState;
use super::lanes::{BusId, Lane};
use super::{Dispatcher, Stage};
use crate::Event;
use crate::engine::RawHandler;

const HINTS: usize = 1 << 18;

/// A run of addresses that all have the same groups.
struct Stretch {
    first: u64,
    /// How many addresses it has after its first.
    further: u64,
    handler: RawHandler,
}

/// Lists of handlers side by side, each ending in `None`. Handlers point into it, so it is only ever
/// pushed to, within its capacity, or cleared together with them.
#[derive(Default)]
struct Lists(Vec<Option<RawHandler>>);

pub(super) struct Stretches {
    /// By kind of event: what each calls first, wherever it is.
    pub(super) unguarded: [Option<RawHandler>; 2],
    /// What runs the unguarded groups, if there are any, and its list.
    listed: [(Option<RawHandler>, Lists); 2],
    /// Whether that has been worked out since the last edit.
    is_listed: [bool; 2],
    /// For each address, where in its lane its stretch was last found. Addresses share these, and none
    /// is ever cleared: a wrong one does no harm, because a stretch knows its own addresses.
    hints: Box<[u32; HINTS]>,
    by_lane: [Vec<Stretch>; Lane::COUNT],
    lists: Lists,
}

/// Neighbouring addresses have neighbouring hints. Those in another 64 KiB or lane do not.
#[inline(always)]
fn hint_for(lane: Lane, address: u64) -> usize {
    let (address, lane) = (address as u32, (lane.index() ^ Lane::EXECUTE.index()) as u32);
    address.wrapping_add((address >> 16).wrapping_mul(0x9E37)).wrapping_add(lane << 15) as usize
        % HINTS
}

impl Lists {
    fn has_room_for(&self, handlers: &[RawHandler]) -> bool {
        handlers.len() <= 1 || self.0.capacity() - self.0.len() > handlers.len()
    }

    /// One handler that calls them all.
    fn join(&mut self, handlers: &[RawHandler]) -> RawHandler {
        assert!(self.has_room_for(handlers));
        let [_, _, ..] = handlers else {
            return handlers.first().copied().unwrap_or(RawHandler::NOTHING);
        };
        let start = self.0.len();
        self.0.extend(handlers.iter().copied().map(Some).chain([None]));
        RawHandler::each(self.0.as_ptr().wrapping_add(start))
    }
}

impl Dispatcher {
    /// Until it has caught up, every event that had a handler is left to the library.
    pub(super) fn filing_to_change(&mut self) -> &mut Filing {
        for bus in [&mut self.code, &mut self.memory].into_iter().chain(&mut self.spaces) {
            let stretches = &mut bus.stretches;
            stretches.unguarded.iter_mut().flatten().for_each(|old| *old = RawHandler::UNASKED);
            stretches.is_listed = [false; 2];
            stretches.forget_addresses();
        }
        self.is_behind = true;
        &mut self.filing
    }

    /// What a kind of event calls first. It leaves more than so many groups to the library, unless it has listed those.
    pub(super) fn list_unguarded(
        &mut self,
        id: BusId,
        lane: Lane,
        most: usize,
    ) -> Option<RawHandler> {
        let (is_listed, is_open) =
            (self.bus(id).stretches.is_listed[lane.kind()], self.bus(id).opened.has(lane));
        if !is_listed {
            let groups = || self.filing.groups.at(id, Stage::Unguarded, lane, 0);
            if groups().nth(most).is_some() {
                return Some(RawHandler::UNASKED);
            }
            let all = in_turn(groups().filter(|group| !(is_open && group.acts())));
            let stretches = &mut self.bus(id).stretches;
            let (handler, lists) = &mut stretches.listed[lane.kind()];
            lists.0.clear();
            lists.0.reserve(all.len() + 1);
            *handler = (!all.is_empty()).then(|| lists.join(&all));
            stretches.is_listed[lane.kind()] = true;
            self.is_behind = true;
        }
        self.bus(id).stretches.listed[lane.kind()].0
    }

    pub(super) fn run_unguarded(
        &mut self,
        state: State<'_>,
        event: &Event,
        bus: BusId,
        lane: Lane,
    ) -> Answer {
        let handler = self.list_unguarded(bus, lane, usize::MAX);
        self.run(handler.unwrap_or(RawHandler::NOTHING), state, event)
    }

    /// Runs the groups at an address, and lets later events there call them inline.
    pub(super) fn run_at(
        &mut self,
        state: State<'_>,
        event: &Event,
        bus: BusId,
        lane: Lane,
        address: u64,
    ) -> Answer {
        let known = self.bus(bus).stretches.find(lane, address).map(|stretch| stretch.handler);
        let handler = known.unwrap_or_else(|| self.make_stretch(bus, lane, address));
        self.run(handler, state, event)
    }

    fn run(&self, own: RawHandler, state: State<'_>, event: &Event) -> Answer {
        let layout = &*self.filing.engine.machine.layout;
        assert!(std::ptr::eq(state.layout(), layout), "the state has another layout");
        // SAFETY: it is for that layout, and the filing that owns it has not changed.
        unsafe { own.call(state.base(), &event.0) }
    }

    #[cold]
    fn make_stretch(&mut self, bus: BusId, lane: Lane, address: u64) -> RawHandler {
        let (first, last) =
            self.filing.groups.index(bus, Stage::Guarded).alike_around(lane, address);
        let stretches = &mut self.bus(bus).stretches;
        // There may be one already, which only other addresses have been led to.
        stretches.hints[hint_for(lane, address)] = stretches.hints[hint_for(lane, first)];
        if let Some(stretch) = stretches.find(lane, address) {
            return stretch.handler;
        }
        let (is_open, groups) = (self.bus(bus).opened.has(lane), &self.filing.groups);
        let unguarded =
            is_open.then(|| groups.at(bus, Stage::Unguarded, lane, 0)).into_iter().flatten();
        let guarded = groups.at(bus, Stage::Guarded, lane, address);
        let all = in_turn(guarded.chain(unguarded.filter(|group| group.acts())));
        let (most, stretches) = (self.thresholds().stretches, &mut self.bus(bus).stretches);
        if !stretches.lists.has_room_for(&all) || stretches.by_lane[lane.index()].len() >= most {
            stretches.forget_addresses();
            let lists = &mut stretches.lists.0;
            lists.reserve_exact(
                (4 * lists.capacity()).clamp(most.min(128), most).max(all.len() + 1),
            );
        }
        for address in [first, address] {
            stretches.hints[hint_for(lane, address)] = stretches.by_lane[lane.index()].len() as u32;
        }
        let handler = stretches.lists.join(&all);
        stretches.by_lane[lane.index()].push(Stretch { first, further: last - first, handler });
        handler
    }
}

impl Stretches {
    pub(super) fn new() -> Self {
        Self {
            unguarded: [None; 2],
            listed: Default::default(),
            is_listed: [false; 2],
            // The system maps zeros lazily, so only the pages that are written take memory.
            hints: vec![0; HINTS].try_into().expect("it has that length"),
            by_lane: Default::default(),
            lists: Lists::default(),
        }
    }

    fn forget_addresses(&mut self) {
        self.by_lane.iter_mut().for_each(Vec::clear);
        self.lists.0.clear();
    }

    #[inline(always)]
    fn find(&self, lane: Lane, address: u64) -> Option<&Stretch> {
        match self.by_lane[lane.index()].get(self.hints[hint_for(lane, address)] as usize) {
            Some(stretch) if address.wrapping_sub(stretch.first) <= stretch.further => {
                Some(stretch)
            }
            _ => {
                std::hint::cold_path();
                None
            }
        }
    }

    #[inline(always)]
    pub(super) fn ask_unguarded(&self, state: OwnState<'_>, event: &Event, lane: Lane) -> Answer {
        let Some(handler) = &self.unguarded[lane.kind()] else { return Answer::Nothing };
        // SAFETY: it is for that state, and the filing that owns it has not changed.
        unsafe { handler.call(state.base(), &event.0) }
    }

    #[inline(always)]
    pub(super) fn ask_at(
        &self,
        state: OwnState<'_>,
        event: &Event,
        lane: Lane,
        address: u64,
    ) -> Answer {
        let Some(stretch) = self.find(lane, address) else { return unasked() };
        // SAFETY: it is for that state, and the filing that owns it has not changed.
        unsafe { stretch.handler.call(state.base(), &event.0) }
    }

    /// For the C header. With its lane as a constant, it takes half the instructions.
    ///
    /// # Safety
    /// The pointers must be to a state of the set's machine and to an event. `stretches` must be the address of a
    /// `Self` in a set that nothing has borrowed mutably.
    pub(super) unsafe extern "C" fn ask_from_c<const LANE: u8>(
        state: *const u8,
        event: *const EventRecord,
        stretches: usize,
        address: u64,
    ) -> Answer {
        // SAFETY: passed on to the caller. The set has been edited since it gave out the address, so a
        // pointer from then would no longer be valid. This one has the rights of whoever owns the set.
        let stretches = unsafe { &*std::ptr::with_exposed_provenance::<Self>(stretches) };
        let Some(stretch) = stretches.find(Lane(LANE), address) else { return unasked() };
        // SAFETY: as above, and the rest is passed on to the caller.
        unsafe { stretch.handler.call(state, event) }
    }
}

/// A call, because the compiler would load a constant ahead of the tests that seldom lead to it.
#[cold]
#[inline(never)]
extern "C" fn unasked() -> Answer {
    std::hint::black_box(Answer::Unasked)
}
