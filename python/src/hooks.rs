//! What Unicorn calls, and how a run is stopped so that it can go on.
//!
//! Unicorn stops rightly only from a code hook, and not in [a shadow](crate::shadow). So a stop is asked
//! for at each instruction until it has worked. Translated code is dropped at such a place too.

use std::ffi::{c_int, c_void};
use std::time::{Duration, Instant};

use breakwhen::{Event, EventKind, Hit};
use pyo3::prelude::*;

use crate::machine::{data, size_of_data};
use crate::session::Session;
use crate::shadow::clear_it_state;
use crate::slot::{Slot, with_gil};

const INSTRUCTIONS_BETWEEN_LOOKS: u32 = 1 << 12;
/// Taking the GIL can mean a wait of 5 ms for another thread.
const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// The state of a run.
pub(crate) struct Progress {
    /// Instructions until one takes the slow path.
    countdown: u32,
    last_signal_check: Instant,
    /// How many calls of `emu_start` are under way.
    depth: usize,
    /// An instruction that has been checked but has not run, and so will be reported again.
    checked: Option<u64>,
    must_stop: bool,
    /// The event of the hit that Python is handling.
    callback: Option<Event>,
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            countdown: 1,
            last_signal_check: Instant::now(),
            depth: 0,
            checked: None,
            must_stop: false,
            callback: None,
        }
    }
}

impl Progress {
    pub(crate) fn is_running(&self) -> bool {
        self.depth > 0 || self.is_in_callback()
    }

    pub(crate) fn is_in_callback(&self) -> bool {
        self.callback.is_some()
    }

    pub(crate) fn event(&self) -> Option<Event> {
        self.callback
    }

    pub(crate) fn attend_to_next_instruction(&mut self) {
        self.countdown = 1;
    }

    /// Makes the instruction that has stopped count again.
    pub(crate) fn forget_stop(&mut self) {
        self.checked = None;
    }

    /// Starts a run at an address, and gives what [`end`](Self::end) needs.
    pub(crate) fn begin(&mut self, pc: u64) -> Self {
        let checked = self.checked.filter(|&checked| checked == pc && !self.is_running());
        let run = Self { depth: self.depth + 1, checked, ..Self::default() };
        std::mem::replace(self, run)
    }

    /// Ends a run at an address. Returns whether one of our stops has ended it.
    pub(crate) fn end(&mut self, outer: Self, pc: u64) -> bool {
        let run = std::mem::replace(self, Self { countdown: 1, ..outer });
        if !self.is_running() {
            (self.checked, self.must_stop) = (run.checked.filter(|&checked| checked == pc), false);
        }
        run.must_stop
    }
}

pub(crate) extern "C" fn on_code(_: *mut c_void, address: u64, _: u32, slot: &'static Slot) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let session = &mut *borrowed;
    session.state.set_pc(address);
    session.progress.countdown -= 1;
    if session.progress.countdown == 0 {
        drop(borrowed);
        return attend(slot, address);
    }
    let has_hits = session.set.on_execute(&session.state);
    if has_hits || session.lines.has_any() {
        drop(borrowed);
        call_python(slot, Event::EXECUTE, has_hits);
        settle(slot, address);
    }
}

pub(crate) extern "C" fn on_read(
    _: *mut c_void,
    _: c_int,
    address: u64,
    size: c_int,
    bits: i64,
    slot: &'static Slot,
) {
    on_access(slot, Event::read(address, data(size as usize, bits as u64)));
}

pub(crate) extern "C" fn on_write(
    _: *mut c_void,
    _: c_int,
    address: u64,
    size: c_int,
    bits: i64,
    slot: &'static Slot,
) {
    on_access(slot, Event::write(address, data(size as usize, bits as u64)));
}

#[inline(always)]
fn on_access(slot: &Slot, event: Event) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let session = &mut *borrowed;
    if let Some(register) = session.guest.thumb_state {
        clear_it_state(&session.state.engine, register);
    }
    let has_hits = session.set.on_event(&session.state, &event);
    if has_hits || session.lines.has_any() {
        drop(borrowed);
        call_python(slot, event, has_hits);
    }
}

/// The slow path of an instruction.
#[cold]
fn attend(slot: &Slot, address: u64) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let Session { progress, set, state, lines, owner, .. } = &mut *borrowed;
    if owner.is_none() {
        progress.attend_to_next_instruction();
        drop(borrowed);
        return settle(slot, address);
    }
    progress.countdown = INSTRUCTIONS_BETWEEN_LOOKS;
    if progress.checked.take() == Some(address) {
        progress.must_stop = false;
    } else {
        let has_hits = set.on_execute(state);
        let is_time = progress.last_signal_check.elapsed() > BETWEEN_SIGNAL_CHECKS;
        if is_time {
            progress.last_signal_check = Instant::now();
        }
        let needs_python = has_hits || lines.has_any() || is_time;
        drop(borrowed);
        if needs_python {
            call_python(slot, Event::EXECUTE, has_hits);
        }
        settle(slot, address);
    }
}

/// Stops or drops stale code, if that is wanted, at an instruction that has been checked.
#[cold]
fn settle(slot: &Slot, address: u64) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let Session { progress, state, guest, has_stale_code, .. } = &mut *borrowed;
    if !progress.must_stop && !*has_stale_code {
        return;
    }
    progress.attend_to_next_instruction();
    if progress.must_stop {
        state.engine.stop();
    } else if guest.may_have_shadow(state, &(address..=address)) {
        return;
    } else {
        *has_stale_code = false;
        state.engine.flush_translations();
        guest.leave_block(&state.engine);
    }
    // A callback may have moved the program counter.
    progress.checked = Some(address).filter(|&address| address == guest.read_pc(&state.engine));
}

/// A hit, as `package/breakwhen/_native.pyi` describes it.
#[derive(IntoPyObject)]
struct RawHit(u64, u32, u64, Option<u64>, Option<usize>, Option<u64>, Option<u64>, Option<String>);

fn describe(session: &Session, hit: &Hit) -> RawHit {
    let Hit { id, event, fault, .. } = *hit;
    let size = (event.kind() != EventKind::Execute).then(|| size_of_data(event.data_type()));
    let address = size.map(|_| event.address());
    let value = size.map(|size| event.value() as u64 & u64::MAX >> (64 - 8 * size));
    let written = size.filter(|_| event.kind() == EventKind::Write);
    let old = written.and_then(|size| session.state.peek(event.address(), size));
    let error = fault.and_then(|_| session.set.report(hit, None).error);
    let fault = error.map(|error| error.report().to_string());
    RawHit(id.into(), event.kind() as u32, session.state.pc, address, size, value, old, fault)
}

/// Gives Python the event's lines and hits, and a chance to act on signals.
#[cold]
fn call_python(slot: &Slot, event: Event, has_hits: bool) {
    with_gil(|py| {
        let Some(mut session) = slot.in_hook() else { return };
        let hits = if has_hits { session.set.hits() } else { &[] };
        let arguments = (
            session.lines.take(),
            hits.iter().map(|hit| describe(&session, hit)).collect::<Vec<_>>(),
        );
        let Some(owner) = session.owner.as_ref().map(|owner| owner.bind(py).clone()) else {
            return;
        };
        session.progress.callback = Some(event);
        let pc = session.state.pc;
        drop(session);

        let Ok(owner) = owner.call0() else { return };
        let must_stop = owner
            .call_method1(pyo3::intern!(py, "_handle"), arguments)
            .and_then(|stops| stops.is_truthy());
        let must_stop = must_stop.unwrap_or_else(|error| {
            // If this fails too, there is nowhere left to put it.
            owner.call_method1("_fail", (error.into_value(py),)).ok();
            true
        });
        if let Some(mut session) = slot.in_hook() {
            // A callback may have run the guest.
            session.state.set_pc(pc);
            session.progress.callback = None;
            session.progress.must_stop |= must_stop;
            if must_stop {
                session.progress.attend_to_next_instruction();
            }
        }
    });
}
