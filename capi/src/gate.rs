//! What the header's inline functions read.
//!
//! Those are compiled into users' programs. So a layout that has been released stays as it is, and
//! a new one goes after it, with the old one set to send its programs to the library.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null;
use std::sync::Arc;

use breakwhen::unstable::{RawBus, RawGate, RawHandler};

use crate::builder::bw_getter;
use crate::ffi::{State, User};

/// Private: how `bw_on_execute` finds the address of an instruction.
pub type bw_gate_route = u8;
/// Private: no breakpoint needs the event.
pub const BW_GATE_IDLE: bw_gate_route = 0;
/// Private: none needs its address.
pub const BW_GATE_UNGUARDED: bw_gate_route = 1;
/// Private: it is a `uint16_t` in the state.
pub const BW_GATE_16: bw_gate_route = 2;
/// Private: it is a `uint32_t` in the state.
pub const BW_GATE_32: bw_gate_route = 4;
/// Private: it is a `uint64_t` in the state.
pub const BW_GATE_64: bw_gate_route = 8;
/// Private: it is behind a getter.
pub const BW_GATE_GETTER: bw_gate_route = 16;
/// Private: with 16, 32 or 64, it is behind a pointer in the state.
pub const BW_GATE_POINTER: bw_gate_route = 32;
/// Private: with 16, 32 or 64, the way to it starts at a fixed address.
pub const BW_GATE_FIXED: bw_gate_route = 64;
/// Private: only the library knows.
pub const BW_GATE_LIBRARY: bw_gate_route = 128;

/// Private: the first tests of each event.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate_front {
    /// All that programs built with earlier headers read, once it tells them to call the library.
    earlier_headers: [u8; 7],
    route: bw_gate_route,
    /// The lanes in which an access in the CPU's space can matter.
    active: u8,
}

/// Private: compiled code, which takes a state, an event and one more argument.
pub type bw_gate_entry =
    Option<unsafe extern "C" fn(*const c_void, *const c_void, *const c_void) -> u64>;

/// Private: compiled code, and its last argument.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate_handler {
    entry: bw_gate_entry,
    argument: *const c_void,
}

/// Private: finds and calls the handler at an address. It takes a state, an event, the places and
/// the address.
pub type bw_gate_finder =
    Option<unsafe extern "C" fn(*const c_void, *const c_void, *const c_void, u64) -> u64>;

/// Private: the breakpoints of instructions, or those of the accesses in one space.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate_bus {
    unguarded: [bw_gate_handler; 2],
    filter: *const u8,
    ask_at: [bw_gate_finder; 8],
    places: *const c_void,
    /// The lanes in which an event can matter.
    active: u8,
}

/// Private: a program counter that takes a call.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate_getter {
    pub(crate) function: bw_getter,
    pub(crate) user: User,
    /// The bits of its result that count.
    pub(crate) mask: u64,
}

/// What `bw_on_execute` calls for a program counter that it cannot load itself, which is quicker
/// than going through the library.
#[derive(Clone)]
pub(crate) struct Counter {
    pub(crate) getter: bw_gate_getter,
    /// What the getter's `user` points to, if that is not the host's.
    _own: Option<Arc<dyn Send + Sync>>,
}

impl Counter {
    pub(crate) fn host(getter: bw_gate_getter) -> Self {
        Self { getter, _own: None }
    }

    pub(crate) fn own<F: Fn(&State) -> u64 + Send + Sync + 'static>(read: F) -> Self {
        extern "C" fn call<F: Fn(&State) -> u64>(state: &State, user: User) -> u64 {
            // SAFETY: `user` is the `F` below, and a set keeps the `Counter` that its gate has.
            (unsafe { &*user.0.cast::<F>() })(state)
        }
        let read = Arc::new(read);
        let user = User(Arc::as_ptr(&read).cast_mut().cast());
        let getter = bw_gate_getter { function: Some(call::<F>), user, mask: u64::MAX };
        Self { getter, _own: Some(read) }
    }
}

/// Private to the inline functions at the end of this header.
#[repr(C)]
pub struct bw_gate {
    pub(crate) front: Cell<bw_gate_front>,
    /// Set while a callback may be running, whether the library or an inline function called it.
    pub(crate) is_busy: Cell<bool>,
    pub(crate) instruction: Cell<u64>,
    pc_pointer: usize,
    pc_offset: usize,
    pc_getter: bw_gate_getter,
    address_mask: u64,
    code: Cell<bw_gate_bus>,
    memory: Cell<bw_gate_bus>,
    /// Those of the named spaces.
    spaces: *const Cell<bw_gate_bus>,
    space_count: usize,
    pc_root: *const c_void,
}

impl bw_gate_front {
    /// Sends every event to the library.
    pub(crate) const CLOSED: Self = Self::new(BW_GATE_LIBRARY, u8::MAX);

    const fn new(route: bw_gate_route, active: u8) -> Self {
        let executes = if route == BW_GATE_IDLE { 0 } else { u8::MAX };
        let accesses = if active == 0 { 0 } else { u8::MAX };
        // The header of 0.1.0 reads four bytes: a first of 0 rejects every instruction, and a second
        // of 0 every access. The next reads a route, the active lanes, and that the set is busy.
        let earlier_headers =
            [executes, accesses, u8::MAX, 0, executes & BW_GATE_LIBRARY, active, 1];
        Self { earlier_headers, route, active }
    }

    fn of(raw: &RawGate) -> Self {
        let field = raw.counter.and_then(|place| {
            let width = [0, BW_GATE_16, BW_GATE_32, BW_GATE_64][place.scalar.width as usize];
            let pointer = [0, BW_GATE_POINTER].get(place.location.pointers().len())?;
            let fixed = place.location.root().map_or(0, |_| BW_GATE_FIXED);
            (width != 0).then_some(width | pointer | fixed)
        });
        let route = match raw.needs_counter {
            true => field.unwrap_or(BW_GATE_GETTER),
            false if raw.buses[0].unguarded[1].is_some() => BW_GATE_UNGUARDED,
            false => BW_GATE_IDLE,
        };
        Self::new(route, raw.buses[1].active)
    }
}

impl From<Option<RawHandler>> for bw_gate_handler {
    fn from(handler: Option<RawHandler>) -> Self {
        let Some(handler) = handler else { return Self { entry: None, argument: null() } };
        // SAFETY: the two types differ only in what their pointers point to, and in a transparent result.
        let entry =
            unsafe { std::mem::transmute::<*const (), bw_gate_entry>(handler.entry as *const ()) };
        Self { entry, argument: handler.argument.cast() }
    }
}

impl From<RawBus> for bw_gate_bus {
    fn from(raw: RawBus) -> Self {
        let RawBus { active, unguarded, filter, ask_at, places } = raw;
        // SAFETY: each is a C function with those parameters.
        let ask_at =
            unsafe { std::mem::transmute::<[*const c_void; 8], [bw_gate_finder; 8]>(ask_at) };
        Self { unguarded: unguarded.map(Into::into), filter, ask_at, places, active }
    }
}

impl bw_gate {
    /// `spaces` must last as long as the gate.
    pub(crate) fn new(
        raw: &RawGate,
        instruction: u64,
        pc_getter: bw_gate_getter,
        spaces: &[Cell<bw_gate_bus>],
    ) -> Self {
        let location = raw.counter.map(|place| place.location);
        Self {
            front: Cell::new(bw_gate_front::of(raw)),
            is_busy: Cell::new(false),
            instruction: Cell::new(instruction),
            pc_pointer: location.and_then(|at| at.pointers().first().copied()).unwrap_or(0),
            pc_offset: location.map_or(0, |at| at.offset()),
            pc_getter,
            address_mask: raw.address_mask,
            code: Cell::new(raw.buses[0].into()),
            memory: Cell::new(raw.buses[1].into()),
            spaces: spaces.as_ptr(),
            space_count: spaces.len(),
            pc_root: location
                .and_then(|at| at.root())
                .map_or(null(), std::ptr::with_exposed_provenance),
        }
    }

    #[cold]
    pub(crate) fn update(&self, raw: &RawGate, spaces: &[Cell<bw_gate_bus>]) {
        self.front.set(bw_gate_front::of(raw));
        let buses = [&self.code, &self.memory].into_iter().chain(spaces);
        buses.zip(&raw.buses).for_each(|(bus, &raw)| bus.set(raw.into()));
    }
}
