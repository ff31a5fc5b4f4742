//! What the header's inline functions read, and what they call when they cannot reject an event.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use breakwhen::{Breakpoints, Data, unstable};

use crate::breakpoints::{Set, with_set};
use crate::error::{Failure, bw_status, required};
use crate::ffi::State;
use crate::values::{bw_data_type, to_data_type};

/// Private to the inline functions at the end of this header.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate {
    route: u8,
    active: u8,
    unfiltered: u8,
    screens_always: u8,
    has_wide_addresses: bool,
    pc_offset: usize,
    tables: *const u8,
    screen: Option<extern "C" fn()>,
    event: *const c_void,
    slots: *mut u64,
}

impl bw_gate {
    /// Sends every event to the library without looking at anything else.
    pub(crate) const CLOSED: Self = Self {
        route: u8::MAX,
        active: u8::MAX,
        unfiltered: u8::MAX,
        screens_always: 0,
        has_wide_addresses: false,
        pc_offset: 0,
        tables: null(),
        screen: None,
        event: null(),
        slots: null_mut(),
    };

    pub(crate) fn of(set: &mut Breakpoints<State>) -> Self {
        let unstable::RawGate {
            route,
            active,
            unfiltered,
            screens_always,
            has_wide_addresses,
            pc_offset,
            tables,
            screen,
            event,
            slots,
        } = unstable::gate(set);
        // SAFETY: this is null or the address of a function, which C casts to its real type.
        let screen = unsafe { std::mem::transmute::<*const (), Option<extern "C" fn()>>(screen) };
        Self {
            route,
            active,
            unfiltered,
            screens_always,
            has_wide_addresses,
            pc_offset,
            tables,
            screen,
            event: event.cast(),
            slots,
        }
    }
}

/// An error stops the emulator, so that it is not missed.
fn event(
    set: Set,
    state: Option<&State>,
    report: impl FnOnce(&mut Breakpoints<State>, &State) -> Result<bool, Failure>,
) -> bool {
    let mut stops = true;
    with_set(set, |set| report(set, required(state)?).map(|result| stops = result));
    stops
}

/// `bw_on_execute` without its inline part, for languages that cannot use that.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_on_execute(breakpoints: Set, state: Option<&State>) -> bool {
    event(breakpoints, state, |set, state| Ok(set.on_execute(state)))
}

/// `bw_on_read` without its inline part.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_on_read(
    breakpoints: Set,
    state: Option<&State>,
    address: u64,
    r#type: bw_data_type,
    value: u64,
) -> bool {
    event(breakpoints, state, |set, state| {
        Ok(set.on_read(state, address, Data::new(to_data_type(r#type)?, value)))
    })
}

/// `bw_on_write` without its inline part.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_on_write(
    breakpoints: Set,
    state: Option<&State>,
    address: u64,
    r#type: bw_data_type,
    value: u64,
) -> bool {
    event(breakpoints, state, |set, state| {
        Ok(set.on_write(state, address, Data::new(to_data_type(r#type)?, value)))
    })
}

/// Call this when the CPU is about to take an exception. It returns whether to stop.
#[unsafe(no_mangle)]
pub extern "C" fn bw_on_exception(breakpoints: Set, state: Option<&State>, code: u32) -> bool {
    event(breakpoints, state, |set, state| Ok(set.on_exception(state, code)))
}

/// Private to `bw_on_execute`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gate_after_screen(
    breakpoints: Set,
    state: Option<&State>,
    members: u64,
) -> bool {
    event(breakpoints, state, |set, state| Ok(unstable::after_screen(set, state, members)))
}

/// Makes the next execute event count, even at the address of the last stop. Call this after
/// running the stopped instruction without reporting it again, and after a reset.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_forget_stop(breakpoints: Set) -> bw_status {
    with_set(breakpoints, |set| {
        set.forget_stop();
        Ok(())
    })
}

/// Says that the instruction which a read, a write or an exception stopped will be run again from
/// its start. Its events are passed over, up to and including the one that stopped.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_replay_instruction(breakpoints: Set) -> bw_status {
    with_set(breakpoints, |set| {
        set.replay_instruction();
        Ok(())
    })
}
