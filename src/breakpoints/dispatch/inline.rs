//! The part of an event that is inlined into the host's loop. Most events end here.

use breakwhen_ir::Answer;

use super::filter::Size;
use super::lanes::Lane;
use super::{Bus, Dispatcher, Stage, Unfinished};
use crate::Event;
use crate::machine::{Behind, Counter, Flat};

/// How an execute event finds its address, and whether it goes on to the filter or just notes that.
/// One jump picks among them, so no machine pays for the tests of another.
pub(super) enum Route<S> {
    Note16(Flat<S, u16>),
    Note32(Flat<S, u32>),
    Note64(Flat<S, u64>),
    NoteBehind16(Behind<S, u16>),
    NoteBehind32(Behind<S, u32>),
    NoteBehind64(Behind<S, u64>),
    Filter16(Flat<S, u16>),
    Filter32(Flat<S, u32>),
    Filter64(Flat<S, u64>),
    FilterBehind16(Behind<S, u16>),
    FilterBehind32(Behind<S, u32>),
    FilterBehind64(Behind<S, u64>),
    Other,
}

impl<S> Route<S> {
    pub(super) fn new(counter: &Counter<S>, filters: bool) -> Self {
        (counter.flat().map(if filters { Self::Filter16 } else { Self::Note16 }))
            .or(counter.flat().map(if filters { Self::Filter32 } else { Self::Note32 }))
            .or(counter.flat().map(if filters { Self::Filter64 } else { Self::Note64 }))
            .or(counter.behind().map(if filters {
                Self::FilterBehind16
            } else {
                Self::NoteBehind16
            }))
            .or(counter.behind().map(if filters {
                Self::FilterBehind32
            } else {
                Self::NoteBehind32
            }))
            .or(counter.behind().map(if filters {
                Self::FilterBehind64
            } else {
                Self::NoteBehind64
            }))
            .unwrap_or(Self::Other)
    }
}

/// An event that needs nothing more.
const DONE: Unfinished = Unfinished { stage: Stage::Guarded, answer: Answer::Nothing };

impl<S> Bus<S> {
    #[inline(always)]
    pub(super) fn has_unguarded(&self, lane: Lane) -> bool {
        self.places.unguarded[lane.kind()].is_some()
    }

    #[inline(always)]
    fn ask_unguarded(&self, state: &S, event: &Event, lane: Lane) -> Unfinished {
        Unfinished {
            stage: Stage::Unguarded,
            answer: self.places.ask_unguarded(state, event, lane),
        }
    }

    #[inline(always)]
    fn ask_at(&self, state: &S, event: &Event, lane: Lane, address: u64) -> Unfinished {
        Unfinished {
            stage: Stage::Guarded,
            answer: self.places.ask_at(state, event, lane, address),
        }
    }
}

impl<S> Dispatcher<S> {
    #[inline(always)]
    pub(crate) fn ask_execute(&mut self, state: &S, event: &Event) -> Unfinished {
        // A 16-bit machine has the least time to spare, so it does not wait for the jump below.
        if let Some(counter) = &self.short_counter {
            return self.filter(state, event, counter.read(state), Size::Short);
        }
        if !self.needs_only_counter {
            if !self.code.has_unguarded(Lane::EXECUTE) {
                return DONE;
            }
            let left = self.code.ask_unguarded(state, event, Lane::EXECUTE);
            if !left.is_done() {
                std::hint::cold_path();
                return left;
            }
            if !self.needs_counter {
                return DONE;
            }
        }
        let (short, any) = (Size::Short, Size::Any);
        match &self.route {
            Route::Note16(pc) => self.note(pc.read(state)),
            Route::Note32(pc) => self.note(pc.read(state)),
            Route::Note64(pc) => self.note(pc.read(state)),
            Route::NoteBehind16(pc) => self.note(pc.read(state)),
            Route::NoteBehind32(pc) => self.note(pc.read(state)),
            Route::NoteBehind64(pc) => self.note(pc.read(state)),
            Route::Filter16(pc) => self.filter(state, event, pc.read(state), short),
            Route::Filter32(pc) => self.filter(state, event, pc.read(state), any),
            Route::Filter64(pc) => self.filter(state, event, pc.read(state), any),
            Route::FilterBehind16(pc) => self.filter(state, event, pc.read(state), short),
            Route::FilterBehind32(pc) => self.filter(state, event, pc.read(state), any),
            Route::FilterBehind64(pc) => self.filter(state, event, pc.read(state), any),
            Route::Other => self.filter(state, event, self.counter.read(state), short),
        }
    }

    #[inline(always)]
    fn note(&mut self, pc: u64) -> Unfinished {
        self.instruction = pc;
        DONE
    }

    #[inline(always)]
    fn filter(&mut self, state: &S, event: &Event, pc: u64, size: Size) -> Unfinished {
        self.instruction = pc;
        if !self.code.filter.passes(Lane::EXECUTE, pc, size) {
            return DONE;
        }
        std::hint::cold_path();
        self.code.ask_at(state, event, Lane::EXECUTE, pc)
    }

    pub(crate) fn ask_exception(&self, state: &S, event: &Event) -> Unfinished {
        let (bus, lane) = (&self.code, Lane::EXCEPTION);
        let left = bus.ask_unguarded(state, event, lane);
        if !left.is_done() || !bus.guarded.has(lane) {
            return left;
        }
        let pc = self.code_address(state, event);
        if bus.filter.passes(lane, pc, Size::Any) {
            bus.ask_at(state, event, lane, pc)
        } else {
            DONE
        }
    }

    /// None for a space of some other machine.
    #[inline(always)]
    fn bus_of(&self, access: &Event) -> Option<&Bus<S>> {
        access.space().position().map_or(Some(&self.memory), |index| self.spaces.get(index))
    }

    /// Only an address of more than 32 bits can be too wide for the machine.
    #[inline(always)]
    pub(super) fn cut(&self, address: u64) -> u64 {
        if address <= u32::MAX.into() { address } else { address & self.address_mask }
    }

    /// Whether an access may matter to any breakpoint.
    #[inline(always)]
    pub(crate) fn wants_access(&self, event: &Event, size: Size) -> bool {
        let (Some(bus), lane) = (self.bus_of(event), Lane::of_access(event)) else { return false };
        bus.active.has(lane)
            && (bus.has_unguarded(lane) || bus.filter.passes(lane, self.cut(event.address()), size))
    }

    /// For an access that is [wanted](Self::wants_access).
    #[inline(always)]
    pub(crate) fn ask_access(&self, state: &S, event: &Event, size: Size) -> Unfinished {
        let Some(bus) = self.bus_of(event) else { return DONE };
        let (lane, address) = (Lane::of_access(event), self.cut(event.address()));
        if bus.has_unguarded(lane) {
            let left = bus.ask_unguarded(state, event, lane);
            if !left.is_done() {
                std::hint::cold_path();
                return left;
            }
            if !bus.guarded.has(lane) || !bus.filter.passes(lane, address, size) {
                return DONE;
            }
        }
        bus.ask_at(state, event, lane, address)
    }
}
