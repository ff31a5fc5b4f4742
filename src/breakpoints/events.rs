//! The calls in an emulator's loop. All of this is inlined there, and rejects most events.

use breakwhen_ir::Width;

use super::Breakpoints;
use super::filter::{Lanes, SCREEN, lane, lanes};
use crate::engine::Executable;
use crate::machine::CounterField;
use crate::{Data, Event, EventKind};

const EXECUTE: Lanes = lane(EventKind::Execute, false);

/// What the inline tests need to know, worked out after each change.
///
/// At most one of the first four members is set, and with none every execute event is searched.
/// An enum would compile to an indirect jump, which costs more than the test itself.
pub(super) struct Gate<S> {
    filter_16: Option<CounterField<S, u16>>,
    filter_32: Option<CounterField<S, u32>>,
    filter_64: Option<CounterField<S, u64>>,
    only_screens: bool,
    /// Answers for the unguarded breakpoints when the filter has rejected an execute event.
    screen: Option<Executable<S>>,
    /// The lanes that have any breakpoint.
    active: Lanes,
    /// The lanes that every event counts as passing.
    unfiltered: Lanes,
    /// [`SCREEN`] if the screen runs at every address, and otherwise 0.
    screens_always: Lanes,
    has_wide_addresses: bool,
}

impl<S> Gate<S> {
    pub(super) fn idle() -> Self {
        Self {
            filter_16: None,
            filter_32: None,
            filter_64: None,
            only_screens: false,
            screen: None,
            active: 0,
            unfiltered: 0,
            screens_always: 0,
            has_wide_addresses: false,
        }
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
        let gate = &self.gate;
        if gate.active & EXECUTE == 0 {
            return false;
        }
        let passing = if let Some(pc) = &gate.filter_16 {
            self.filter.passing_16(pc.read(state))
        } else if gate.only_screens {
            return self.screen(state);
        } else if let Some(pc) = &gate.filter_32 {
            self.filter.passing_32(pc.read(state))
        } else if let Some(pc) = &gate.filter_64 {
            self.filter.passing_64(pc.read(state))
        } else {
            EXECUTE
        };
        if (passing | gate.screens_always) & (EXECUTE | SCREEN) == 0 {
            return false;
        }
        std::hint::cold_path();
        if passing & EXECUTE != 0 {
            self.search(state, &Event::EXECUTE)
        } else {
            self.screen(state)
        }
    }

    #[inline(always)]
    fn screen(&mut self, state: &S) -> bool {
        let Some(screen) = &self.gate.screen else { return false };
        let members = screen.run_plainly(state).unwrap_or_else(|| {
            std::hint::cold_path();
            screen.run(state, &Event::EXECUTE, &mut self.slots.words).unwrap_or(0)
        });
        if members == 0 {
            return false;
        }
        std::hint::cold_path();
        self.after_screen(state, members)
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
        let passes = self.gate.active & lane != 0
            && (self.passing(address) | self.gate.unfiltered) & lane != 0;
        if passes {
            std::hint::cold_path();
        }
        passes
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
        let screen = self.unguarded[EventKind::Execute as usize].sole_screen();
        let is_inline = watched & EXECUTE == 0 && (unguarded & EXECUTE == 0 || screen.is_some());
        let is_always_screened =
            self.unguarded[EventKind::Execute as usize].len() > self.screened_stretches;
        let filters = is_inline && (guarded & EXECUTE != 0 || !is_always_screened);
        self.gate = Gate {
            filter_16: CounterField::of(&self.machine).filter(|_| filters),
            filter_32: CounterField::of(&self.machine).filter(|_| filters),
            filter_64: CounterField::of(&self.machine).filter(|_| filters),
            only_screens: is_inline && !filters,
            screen: screen.cloned(),
            active: guarded | unguarded | watched,
            unfiltered: unguarded | watched,
            screens_always: if is_always_screened { SCREEN } else { 0 },
            has_wide_addresses: self.machine.description().address_width() == Width::W64,
        };
    }

    pub(crate) fn raw_gate(&mut self) -> RawGate {
        // A C compiler for Windows would call the screen by another convention.
        let screen =
            self.gate.screen.as_ref().and_then(Executable::direct_entry).filter(|_| !cfg!(windows));
        let (route, pc_offset) = match &self.gate {
            Gate { active, .. } if active & EXECUTE == 0 => (0, 0),
            Gate { screen: Some(_), .. } if screen.is_none() => (5, 0),
            Gate { filter_16: Some(pc), .. } => (1, pc.offset()),
            Gate { filter_32: Some(pc), .. } => (2, pc.offset()),
            Gate { filter_64: Some(pc), .. } => (3, pc.offset()),
            Gate { only_screens, .. } => (if *only_screens && screen.is_some() { 4 } else { 5 }, 0),
        };
        RawGate {
            route,
            active: self.gate.active,
            unfiltered: self.gate.unfiltered,
            screens_always: self.gate.screens_always,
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
    /// 0: idle. 1, 2, 3: filter on a counter of 16, 32 or 64 bits. 4: no filter. Any other:
    /// search. An event that is not searched goes to the screen, if there is one and bit 6 passes.
    pub route: u8,
    /// The lanes that have any breakpoint.
    pub active: u8,
    /// The lanes that every event counts as passing.
    pub unfiltered: u8,
    /// Bit 6, if the screen runs at every address.
    pub screens_always: u8,
    /// Whether accesses have 64-bit addresses.
    pub has_wide_addresses: bool,
    /// Where the program counter is in the state.
    pub pc_offset: usize,
    /// The filter.
    pub tables: *const u8,
    /// Null, or compiled code to be called with the state and the next two members.
    pub screen: *const (),
    /// An execute event.
    pub event: *const (),
    /// The slots of every breakpoint.
    pub slots: *mut u64,
}
