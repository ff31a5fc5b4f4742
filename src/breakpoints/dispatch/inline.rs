//! The part of an event that is inlined into the host's loop. Most events end here.
#![allow(unsafe_code)]

use breakwhen_ir::{Answer, State};

use super::filter::Size;
use super::lanes::Lane;
use super::{Bus, Dispatcher, Stage, Unfinished};
use crate::Event;
use crate::machine::Way;

/// An event that needs nothing more.
const DONE: Unfinished = Unfinished { stage: Stage::Guarded, answer: Answer::Nothing };

/// A state of the machine that a dispatcher was made for. Unlike a [`State`], it costs nothing to check.
#[derive(Clone, Copy)]
pub(crate) struct OwnState<'a>(State<'a>);

impl<'a> OwnState<'a> {
    /// # Safety
    /// The result may be given only to a dispatcher for the state's layout.
    #[inline(always)]
    pub(crate) unsafe fn new(state: State<'a>) -> Self {
        Self(state)
    }

    #[inline(always)]
    pub(super) fn base(self) -> *const u8 {
        self.0.base()
    }
}

impl Bus {
    #[inline(always)]
    pub(super) fn has_unguarded(&self, lane: Lane) -> bool {
        self.stretches.unguarded[lane.kind()].is_some()
    }

    #[inline(always)]
    fn ask_unguarded(&self, state: OwnState<'_>, event: &Event, lane: Lane) -> Unfinished {
        Unfinished {
            stage: Stage::Unguarded,
            answer: self.stretches.ask_unguarded(state, event, lane),
        }
    }

    #[inline(always)]
    fn ask_at(&self, state: OwnState<'_>, event: &Event, lane: Lane, address: u64) -> Unfinished {
        Unfinished {
            stage: Stage::Guarded,
            answer: self.stretches.ask_at(state, event, lane, address),
        }
    }
}

impl Dispatcher {
    #[inline(always)]
    pub(crate) fn ask_execute(&mut self, state: OwnState<'_>, event: &Event) -> Unfinished {
        // A 16-bit machine has the least time to spare, so it does not wait for the jump below.
        if let Some(counter) = &self.short_counter {
            // SAFETY: it is the counter of the state's machine.
            return self.filter(state, event, unsafe { counter.read(state.base()) }, Size::Short);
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
        let (base, short) = (state.base(), Size::Short);
        // SAFETY: it is the way to the counter of the state's machine, and has its width.
        unsafe {
            match &self.counter.way {
                Way::Flat16(pc) => self.filter(state, event, pc.read::<u16>(base), short),
                Way::Flat32(pc) => self.filter_wide(state, event, pc.read::<u32>(base)),
                Way::Flat64(pc) => self.filter_wide(state, event, pc.read::<u64>(base)),
                Way::Behind16(pc) => self.filter(state, event, pc.read::<u16>(base), short),
                Way::Behind32(pc) => self.filter_wide(state, event, pc.read::<u32>(base)),
                Way::Behind64(pc) => self.filter_wide(state, event, pc.read::<u64>(base)),
                Way::Other => self.filter(state, event, self.counter.read(base), short),
            }
        }
    }

    /// The filter takes several loads here, which a set with no guard on instructions need not make.
    #[inline(always)]
    fn filter_wide(&mut self, state: OwnState<'_>, event: &Event, pc: u64) -> Unfinished {
        self.instruction = pc;
        if self.code.guarded.has(Lane::EXECUTE) {
            self.filter(state, event, pc, Size::Any)
        } else {
            DONE
        }
    }

    #[inline(always)]
    fn filter(&mut self, state: OwnState<'_>, event: &Event, pc: u64, size: Size) -> Unfinished {
        self.instruction = pc;
        if !self.code.filter.passes(Lane::EXECUTE, pc, size) {
            return DONE;
        }
        std::hint::cold_path();
        self.code.ask_at(state, event, Lane::EXECUTE, pc)
    }

    pub(crate) fn ask_exception(&self, state: OwnState<'_>, event: &Event) -> Unfinished {
        let (bus, lane) = (&self.code, Lane::EXCEPTION);
        let left = bus.ask_unguarded(state, event, lane);
        if !left.is_done() || !bus.guarded.has(lane) {
            return left;
        }
        let pc = self.code_address(state.0, event);
        if bus.filter.passes(lane, pc, Size::Any) {
            bus.ask_at(state, event, lane, pc)
        } else {
            DONE
        }
    }

    /// None for a space of some other machine.
    #[inline(always)]
    fn bus_of(&self, access: &Event) -> Option<&Bus> {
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
    pub(crate) fn ask_access(&self, state: OwnState<'_>, event: &Event, size: Size) -> Unfinished {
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
