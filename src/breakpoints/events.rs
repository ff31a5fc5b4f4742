//! The calls in an emulator's loop. All of this is inlined there, and rejects most events.

use breakwhen_ir::Width;

use super::Breakpoints;
use super::filter::{Lanes, lane, lanes};
use crate::engine::Executable;
use crate::machine::CounterField;
use crate::{Data, Event, EventKind};

const EXECUTE: Lanes = lane(EventKind::Execute, false);

/// The cheapest test that an execute event can be put to, given what is in the set.
#[repr(u8)]
enum Route<S> {
    Idle,
    Filter16(CounterField<S, u16>),
    Filter32(CounterField<S, u32>),
    Filter64(CounterField<S, u64>),
    Screen(Executable<S>),
    Search,
}

/// What the inline tests need to know, worked out after each change.
pub(super) struct Gate<S> {
    route: Route<S>,
    /// The lanes that have any breakpoint.
    active: Lanes,
    /// The lanes whose every event has to be searched.
    unfiltered: Lanes,
    has_wide_addresses: bool,
}

impl<S> Gate<S> {
    pub(super) fn idle() -> Self {
        Self { route: Route::Idle, active: 0, unfiltered: 0, has_wide_addresses: false }
    }
}

impl<S> Breakpoints<S> {
    /// Call this before each instruction. It returns whether to stop.
    ///
    /// After it has returned true, the next call passes over that same instruction, so resuming
    /// is just a matter of entering the loop again. If you run the instruction without making
    /// that call, use [`forget_stop`](Self::forget_stop).
    ///
    /// # Panics
    /// If a getter, a memory callback or the logger panics. The set stays usable.
    #[inline(always)]
    pub fn on_execute(&mut self, state: &S) -> bool {
        let passing = match &self.gate.route {
            Route::Idle => return false,
            Route::Filter16(pc) => self.filter.passing_16(pc.read(state)),
            Route::Filter32(pc) => self.filter.passing_32(pc.read(state)),
            Route::Filter64(pc) => self.filter.passing_64(pc.read(state)),
            Route::Screen(screen) => {
                let members =
                    screen.run(state, &Event::EXECUTE, &mut self.slots.words).unwrap_or(0);
                return members != 0 && self.after_screen(state, members);
            }
            Route::Search => EXECUTE,
        };
        passing & EXECUTE != 0 && self.search(state, &Event::EXECUTE)
    }

    /// Call this when the CPU has read `data`, whose type gives the size of the access. It returns
    /// whether to stop, and panics as [`on_execute`](Self::on_execute) does.
    #[inline(always)]
    pub fn on_read(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let (address, data) = (address.into(), data.into());
        self.lets_through(EventKind::Read, address, data)
            && self.search(state, &Event::read(address, data))
    }

    /// Call this when the CPU is about to write `data`. See [`on_read`](Self::on_read).
    #[inline(always)]
    pub fn on_write(&mut self, state: &S, address: impl Into<u64>, data: impl Into<Data>) -> bool {
        let (address, data) = (address.into(), data.into());
        self.lets_through(EventKind::Write, address, data)
            && self.search(state, &Event::write(address, data))
    }

    /// Call this when the CPU is about to take an exception. It returns whether to stop.
    #[inline]
    pub fn on_exception(&mut self, state: &S, code: u32) -> bool {
        self.on_event(state, &Event::exception(code))
    }

    /// Reports any event, for a host that records them and reports them later. It returns whether to stop.
    #[inline]
    pub fn on_event(&mut self, state: &S, event: &Event) -> bool {
        let may_matter = match event.kind() {
            kind if kind.is_access() => {
                self.lets_through(kind, event.address(), Data::new(event.data_type(), 0))
            }
            kind => self.gate.active & lane(kind, false) != 0,
        };
        may_matter && self.search(state, event)
    }

    #[inline(always)]
    fn lets_through(&self, kind: EventKind, address: u64, data: Data) -> bool {
        let lane = lane(kind, data.ty.scalar().width != Width::W8);
        self.gate.active & lane != 0 && (self.passing(address) | self.gate.unfiltered) & lane != 0
    }

    #[inline(always)]
    pub(super) fn passing(&self, address: u64) -> Lanes {
        if self.gate.has_wide_addresses {
            self.filter.passing_64(address)
        } else {
            self.filter.passing_32(address as u32)
        }
    }

    pub(super) fn update_gate(&mut self) {
        let (mut guarded, mut unguarded) = (0, 0);
        for kind in EventKind::ALL {
            guarded |= if self.guarded[kind as usize].is_empty() { 0 } else { lanes(kind) };
            unguarded |= if self.unguarded[kind as usize].is_empty() { 0 } else { lanes(kind) };
        }
        let watched = self.resume.map_or(0, |resume| resume.lanes());
        let route = match (guarded & EXECUTE != 0, unguarded & EXECUTE != 0) {
            _ if watched != 0 => None,
            (false, false) => Some(Route::Idle),
            (true, false) => (CounterField::of(&self.machine).map(Route::Filter16))
                .or_else(|| CounterField::of(&self.machine).map(Route::Filter32))
                .or_else(|| CounterField::of(&self.machine).map(Route::Filter64)),
            (false, true) => self.unguarded[EventKind::Execute as usize]
                .sole_screen()
                .cloned()
                .map(Route::Screen),
            (true, true) => None,
        };
        self.gate = Gate {
            route: route.unwrap_or(Route::Search),
            active: guarded | unguarded | watched,
            unfiltered: unguarded | watched,
            has_wide_addresses: self.machine.description().address_width() == Width::W64,
        };
    }

    pub(crate) fn raw_gate(&mut self) -> RawGate {
        let (route, pc_offset, screen) = match &self.gate.route {
            Route::Idle => (0, 0, None),
            Route::Filter16(pc) => (1, pc.offset(), None),
            Route::Filter32(pc) => (2, pc.offset(), None),
            Route::Filter64(pc) => (3, pc.offset(), None),
            Route::Screen(screen) if screen.direct_entry().is_some() && !cfg!(windows) => {
                (4, 0, screen.direct_entry())
            }
            Route::Screen(_) | Route::Search => (5, 0, None),
        };
        RawGate {
            route,
            active: self.gate.active,
            unfiltered: self.gate.unfiltered,
            has_wide_addresses: self.gate.has_wide_addresses,
            pc_offset,
            tables: self.filter.as_ptr(),
            screen: screen.unwrap_or(std::ptr::null()),
            event: std::ptr::from_ref(const { &Event::EXECUTE }).cast(),
            slots: self.slots.words.as_mut_ptr(),
        }
    }
}

/// The gate as plain data, for the C header's inline functions. Those are compiled into users'
/// programs, so a route's number keeps its meaning for good.
#[derive(Clone, Copy, Debug)]
pub struct RawGate {
    /// 0: idle. 1, 2, 3: filter on a counter of 16, 32 or 64 bits. 4: call the screen. Any other: search.
    pub route: u8,
    /// The lanes that have any breakpoint.
    pub active: u8,
    /// The lanes whose every event has to be searched.
    pub unfiltered: u8,
    /// Whether accesses have 64-bit addresses.
    pub has_wide_addresses: bool,
    /// Where the program counter is in the state.
    pub pc_offset: usize,
    /// The filter.
    pub tables: *const u8,
    /// Compiled code, to be called with the state and the next two members.
    pub screen: *const (),
    /// An execute event.
    pub event: *const (),
    /// The slots of every breakpoint.
    pub slots: *mut u64,
}
