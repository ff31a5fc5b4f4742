//! The code hook: what happens before an instruction, and how a run is stopped there so that it can go on.
//!
//! Unicorn stops rightly only from a code hook, and not in [a shadow](crate::shadow). So a stop is asked
//! for at each instruction until it has worked.

use breakwhen::Event;

use crate::callbacks::{call_python, check_signals};
use crate::others::Turn;
use crate::run::{Access, Calling, Seen, Standing, Wants};
use crate::session::Session;
use crate::slot::Slot;
use crate::x86::Opcode;

/// One call of the code hook.
#[derive(Clone, Copy)]
struct Visit {
    address: u64,
    size: u32,
    seen: Seen,
    /// False if Unicorn has begun the instruction before, and has to finish it now.
    may_stop: bool,
    /// Whether the user has moved the program counter.
    has_jumped: bool,
}

impl Visit {
    fn new(address: u64, size: u32, seen: Seen) -> Self {
        Self { address, size, seen, may_stop: true, has_jumped: false }
    }
}

pub(crate) extern "C" fn on_code(_: usize, address: u64, size: u32, slot: &'static Slot) {
    slot.enter(
        #[inline(always)]
        || {
            let Some(mut borrowed) = slot.in_hook() else { return };
            let session = &mut *borrowed;
            session.state.enter(address);
            session.run.countdown -= 1;
            if session.run.countdown == 0 {
                drop(borrowed);
                return attend(slot, address, size);
            }
            let has_hits = session.set.on_execute(&session.state);
            if has_hits || session.lines.has_any() {
                drop(borrowed);
                report(slot, address, size, has_hits);
            }
        },
    )
}

/// On x86, an instruction that is entered again is a block by itself.
pub(crate) extern "C" fn on_block(_: usize, address: u64, size: u32, slot: &'static Slot) {
    slot.enter(
        #[inline(always)]
        || {
            let Some(mut session) = slot.in_hook() else { return };
            if address == session.state.instruction.hooked {
                session.run.block_again = Some(size);
                session.run.attend_to_next_instruction();
            }
        },
    )
}

#[cold]
fn report(slot: &Slot, address: u64, size: u32, has_hits: bool) {
    let has_jumped = call_python(slot, Event::EXECUTE, has_hits);
    leave(slot, Visit { has_jumped, ..Visit::new(address, size, Seen::ByBreakpoints) });
}

/// The slow path of an instruction.
#[cold]
fn attend(slot: &Slot, address: u64, size: u32) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let session = &mut *borrowed;
    if session.run.rollback.is_some() {
        session.run.attend_to_next_instruction();
        return session.state.engine.stop();
    }
    let mut visit = session.arrive(address, size);
    let is_time_for_signals = session.run.look();
    session.run.wants.end |= slot.is_told_to_stop();
    // An instruction that is past the run's end belongs to the next run.
    let is_past_end = session.run.wants.end && visit.may_stop && !session.may_be_in_shadow(address);
    let is_to_check = visit.seen == Seen::Not && !is_past_end;
    if !session.is_attached {
        session.run.attend_to_next_instruction();
    }
    let has_hits = is_to_check && session.is_attached && session.set.on_execute(&session.state);
    let has_news = is_to_check && (has_hits || session.lines.has_any());
    drop(borrowed);
    if is_to_check {
        visit.seen = Seen::ByBreakpoints;
    }
    if has_news {
        visit.has_jumped = call_python(slot, Event::EXECUTE, has_hits);
    }
    if is_time_for_signals && visit.may_stop {
        check_signals(slot);
    }
    leave(slot, visit);
}

/// Calls the other code hooks, unless the run stops before they are due, and asks for any stop.
fn leave(slot: &Slot, mut visit: Visit) {
    let Some(mut session) = slot.in_hook() else { return };
    if session.others.are_ours_to_call() {
        session.run.attend_to_next_instruction();
        let stops_here = session.run.wants.to_stop()
            && visit.may_stop
            && (visit.seen == Seen::Not || !session.may_be_in_shadow(visit.address));
        if visit.seen != Seen::ByAll && !stops_here {
            drop(session);
            call_others(slot, &mut visit);
            let Some(again) = slot.in_hook() else { return };
            session = again;
        }
    }
    if session.run.wants.any() {
        session.ask_to_stop(visit);
    }
}

fn call_others(slot: &Slot, visit: &mut Visit) {
    let mut turn = Turn::default();
    while let Some(mut session) = slot.in_hook() {
        let Some(other) = session.others.next_at(visit.address, turn) else {
            visit.seen = Seen::ByAll;
            return;
        };
        let (engine, pc) = (session.state.engine, session.guest.read_pc(&session.state.engine));
        session.run.calling = Calling::OtherHook;
        drop(session);
        other.call(&engine, visit.address, visit.size);
        let Some(mut session) = slot.in_hook() else { return };
        (session.run.calling, session.run.inner_end) = (Calling::Nothing, None);
        visit.has_jumped |= session.guest.read_pc(&engine) != pc;
        // As without us, a hook that stops is called again when the run goes on, and the later ones are not called now.
        if std::mem::take(&mut session.run.is_told_to_stop) {
            session.run.wants.end = true;
            if !session.may_be_in_shadow(visit.address) {
                return;
            }
        }
        turn = other.turn;
    }
}

impl Session {
    /// Works out whether an instruction is a new one.
    fn arrive(&mut self, address: u64, size: u32) -> Visit {
        let Self { run, guest, state, plan, .. } = self;
        let is_alone = run.block_again.take() == Some(size);
        let mut visit = Visit::new(address, size, Seen::Not);
        run.has_asked = false;
        run.wants.restart |= plan.note_calls(run.calls()) && run.depth == 1;
        if let Some(standing) = run.standing.take().filter(|standing| standing.address == address) {
            visit.seen = standing.seen;
            visit.may_stop = run.checked_up_to.is_none_or(|access| access.call != run.calls());
        } else if is_alone && run.last_turn == Some(run.calls() - 1) {
            (visit.seen, run.last_turn) = (Seen::ByBreakpoints, Some(run.calls()));
        } else if let Some(x86) = guest.x86.filter(|_| is_alone) {
            let opcode = Opcode::at(state, address, guest.is_64_bit());
            if opcode.repeats() {
                // Someone else's hook may have been called for the first turn.
                if !opcode.compares_strings() && guest.rewinds_for_hooks {
                    x86.mend_flags(&state.engine);
                }
                visit.seen = Seen::ByBreakpoints;
                run.last_turn = plan.hooks_everywhere().then_some(run.calls());
                // Only a hook on the next instruction can tell that it has ended.
                self.hook_every_instruction();
            } else if opcode.may_patch_its_block() {
                x86.mend_flags(&state.engine);
                (visit.seen, visit.may_stop) = (Seen::ByBreakpoints, false);
                let of_first_try = run.last_access.filter(|last| last.call + 1 == run.calls());
                run.checked_up_to = of_first_try.map(|last| Access { call: run.calls(), ..last });
            }
        }
        visit
    }

    fn may_be_in_shadow(&self, address: u64) -> bool {
        self.guest.may_have_shadow(&self.state, &(address..=address))
    }

    #[cold]
    fn ask_to_stop(&mut self, visit: Visit) {
        self.run.attend_to_next_instruction();
        if !visit.may_stop {
            return;
        }
        let may_be_lost = self.may_be_in_shadow(visit.address);
        if may_be_lost && (self.run.wants.restart || !self.plan.hooks_everywhere()) {
            // The code was not there when the hooks were planned. The next block must have some.
            self.hook_every_instruction();
            self.state.engine.retire_translations();
        }
        let Self { run, guest, state, .. } = self;
        let (Visit { address, seen, .. }, register) = (visit, guest.read_pc(&state.engine));
        run.standing = (!visit.has_jumped).then_some(Standing { address, register, seen });
        run.has_asked = true;
        if !visit.has_jumped {
            state.code_base = address.wrapping_sub(register);
        }
        // If C code has started the run, we cannot start it again, or tell when it has ended.
        if run.depth > 0 || run.wants.to_stop() {
            state.engine.stop();
        } else if !may_be_lost {
            guest.leave_block(&state.engine);
        }
        if run.depth == 0 && !may_be_lost {
            run.wants = Wants::default();
        }
    }
}
