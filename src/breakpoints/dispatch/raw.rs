//! What the inline part reads, as plain data for the C header's copy of that.
//!
//! That is compiled into users' programs, so the filter's layout can change only together with
//! `capi`'s gate.

use std::ffi::c_void;

use breakwhen_ir::Place;

use super::stretches::Stretches;
use super::{Bus, Dispatcher};
use crate::engine::RawHandler;

/// It holds until the set is moved, or its revision changes.
#[derive(Clone, Debug)]
pub struct RawGate {
    /// Whether an execute event needs its address.
    pub needs_counter: bool,
    /// Where the address is, if it is a field.
    pub counter: Option<Place>,
    /// That of exceptions and instructions, that of the CPU's space, and those of the named spaces.
    pub buses: Vec<RawBus>,
    /// The bits of an access's address that count.
    pub address_mask: u64,
}

/// The breakpoints of one bus.
#[derive(Clone, Copy, Debug)]
pub struct RawBus {
    /// A bit for each lane in which any event can matter.
    pub active: u8,
    /// What every event of lanes 0 to 3, and of lanes 4 to 7, calls first.
    pub unguarded: [Option<RawHandler>; 2],
    /// The tables of `filter.rs`.
    pub filter: *const u8,
    /// By lane, a C function for an event that has passed the filter. It takes the state, the event,
    /// `places` and the address, and answers as a handler does.
    pub ask_at: [*const c_void; 8],
    /// Means something to `ask_at` alone.
    pub places: *const c_void,
}

impl Dispatcher {
    pub(crate) fn raw_gate(&self) -> RawGate {
        let raw = |bus: &Bus| RawBus {
            active: bus.active.0,
            unguarded: bus.stretches.unguarded,
            filter: bus.filter.as_ptr(),
            ask_at: [
                Stretches::ask_from_c::<0>,
                Stretches::ask_from_c::<1>,
                Stretches::ask_from_c::<2>,
                Stretches::ask_from_c::<3>,
                Stretches::ask_from_c::<4>,
                Stretches::ask_from_c::<5>,
                Stretches::ask_from_c::<6>,
                Stretches::ask_from_c::<7>,
            ]
            .map(|function| function as *const c_void),
            places: std::ptr::from_ref(&bus.stretches).cast(),
        };
        // The rights to the buses of named spaces come from their vector.
        self.spaces.as_ptr().expose_provenance();
        RawGate {
            needs_counter: self.needs_counter,
            counter: self.counter.place,
            buses: [&self.code, &self.memory].into_iter().chain(&self.spaces).map(raw).collect(),
            address_mask: self.address_mask,
        }
    }

    /// Changes whenever [`raw_gate`](Self::raw_gate) may have, even if a panic cut that short.
    pub(crate) fn revision(&mut self) -> u64 {
        self.catch_up();
        self.revision
    }
}
