//! What the header's inline functions call when compiled code cannot finish an event.
#![allow(unsafe_code)]

use breakwhen::unstable::{self, Answer, Stage, Unfinished};
use breakwhen::{Breakpoints, Data};

use crate::breakpoints::{Set, with_set};
use crate::error::{Failure, bw_status, required};
use crate::ffi::State;
use crate::full_event::bw_full_event;
use crate::values::{bw_data_type, to_data_type};

/// Private: an event as compiled code reads it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct bw_gate_event {
    address: u64,
    value: i64,
    kind: u8,
    data_type: u8,
    flags: u8,
    space: u8,
    code: u32,
    old: i64,
    pc: u64,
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

/// `bw_on_event` without its inline part.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_on_event(
    breakpoints: Set,
    state: Option<&State>,
    event: Option<&bw_full_event>,
) -> bool {
    self::event(breakpoints, state, |set, state| {
        Ok(set.on_event(state, &required(event)?.get(required(breakpoints)?.named_spaces())?))
    })
}

/// Call this when the CPU is about to take an exception. It returns whether to stop.
#[unsafe(no_mangle)]
pub extern "C" fn bw_on_exception(breakpoints: Set, state: Option<&State>, code: u32) -> bool {
    event(breakpoints, state, |set, state| Ok(set.on_exception(state, code)))
}

/// Private to the inline functions. Does what is left after a handler has given this answer.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gate_finish(
    breakpoints: Set,
    state: Option<&State>,
    reported: Option<&bw_gate_event>,
    is_guarded: bool,
    answer: u64,
) -> bool {
    event(breakpoints, state, |set, state| {
        let bw_gate_event { address, value, kind, data_type, flags, space, code, old, pc } =
            *required(reported)?;
        let [kind, data_type, flags, space] = [kind, data_type, flags, space].map(u32::from);
        let event = bw_full_event { kind, flags, space, data_type, address, value, old, pc, code }
            .get(required(breakpoints)?.named_spaces())?;
        let stage = if is_guarded { Stage::Guarded } else { Stage::Unguarded };
        let known =
            [Answer::Due, Answer::Panicked].into_iter().find(|&known| known as u64 == answer);
        let answer = known.unwrap_or(Answer::Unasked);
        Ok(unstable::finish(set, state, &event, Unfinished { stage, answer }))
    })
}

/// Private to the header of 0.1.0. Programs built with that link to it, and are never led here.
#[unsafe(no_mangle)]
pub extern "C" fn bw_gate_after_screen(
    breakpoints: Set,
    state: Option<&State>,
    _members: u64,
) -> bool {
    bw_breakpoints_on_execute(breakpoints, state)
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

/// Makes the next execute event be passed over if it is at `pc`, as if that had just stopped. Call
/// this when you put the machine back at an earlier stop, as after running a function for the debugger.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_restore_stop(breakpoints: Set, pc: u64) -> bw_status {
    with_set(breakpoints, |set| {
        set.restore_stop(pc);
        Ok(())
    })
}

/// Says that the instruction which a read, a write or an exception stopped will be run again from
/// its start. Its events are passed over, up to and including the one that stopped, unless
/// the program counter has been moved.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_replay_instruction(breakpoints: Set) -> bw_status {
    with_set(breakpoints, |set| {
        set.replay_instruction();
        Ok(())
    })
}

/// Call this when the CPU is about to take an interrupt instead of the instruction at the program
/// counter. If that instruction has just stopped, it does not stop again when the interrupt returns.
#[unsafe(no_mangle)]
pub extern "C" fn bw_breakpoints_before_interrupt(
    breakpoints: Set,
    state: Option<&State>,
) -> bw_status {
    with_set(breakpoints, |set| required(state).map(|state| set.before_interrupt(state)))
}
