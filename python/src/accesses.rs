//! The memory hooks, and the writes of the host, which Unicorn does not report.

use std::ffi::c_int;

use breakwhen::Event;

use crate::callbacks::call_python;
use crate::machine::data;
use crate::run::Access;
use crate::session::Session;
use crate::shadow::ItState;
use crate::slot::Slot;
use crate::x86::{LONGEST_BLOCK, Opcode};

pub(crate) extern "C" fn on_read(
    _: usize,
    _: c_int,
    address: u64,
    size: c_int,
    bits: i64,
    slot: &'static Slot,
) {
    slot.enter(|| on_access(slot, Event::read(address, data(size as usize, bits as u64))));
}

pub(crate) extern "C" fn on_write(
    _: usize,
    _: c_int,
    address: u64,
    size: c_int,
    bits: i64,
    slot: &'static Slot,
) {
    slot.enter(|| on_access(slot, Event::write(address, data(size as usize, bits as u64))));
}

#[inline(always)]
fn on_access(slot: &Slot, event: Event) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let session = &mut *borrowed;
    let it_state = session.guest.thumb_state.map(|it| ItState::take(&session.state.engine, it));
    if let Some(rollback) = &mut session.run.rollback {
        return rollback.note(&session.state, &event);
    }
    // Whether a stop can be left to the code hook.
    let is_hooked = session.plan.hooks_everywhere() && !session.run.wants.restart;
    session.find_instruction(is_hooked);
    if !is_hooked && session.is_late() && session.roll_back(event, None, it_state) {
        return;
    }
    let Some(has_hits) = session.check(event) else { return };
    // An instruction that patches its own block makes its accesses twice, and only a code hook can tell.
    let may_patch = || {
        let is_near = event.address().abs_diff(session.state.pc()) <= LONGEST_BLOCK;
        session.guest.x86.is_some() && is_near
    };
    if !is_hooked && (has_hits || may_patch()) && session.roll_back(event, Some(has_hits), it_state)
    {
        return;
    }
    if has_hits || session.lines.has_any() {
        drop(borrowed);
        call_python(slot, event, has_hits);
        stop_soon(slot);
        if let Some(mut session) = slot.in_hook().filter(|it| it.run.wants.any()) {
            session.run.late_after = Some(session.state.pc());
        }
    }
}

/// Sees that a code hook comes, if the run has to stop. Without one in this block, the stop is late.
#[cold]
fn stop_soon(slot: &Slot) {
    if let Some(mut session) = slot.in_hook()
        && session.run.wants.any()
    {
        session.hook_every_instruction();
    }
}

impl Session {
    /// Whether the run should have been left after an earlier instruction.
    #[inline(always)]
    fn is_late(&self) -> bool {
        let pc = self.state.pc();
        self.run.late_after.is_some_and(|last| last != pc) && pc != self.state.instruction.hooked
    }

    /// Gives conditions the instruction that is making an access, and undoes what the hook has done to its flags.
    #[inline(always)]
    fn find_instruction(&mut self, is_hooked: bool) {
        let Self { guest, state, .. } = self;
        if !is_hooked && guest.can_roll_back {
            state.set_pc(guest.read_pc(&state.engine));
        }
        let Some(x86) = &guest.x86 else { return };
        state.instruction.is_past_hook = state.pc() == state.instruction.hooked;
        if state.instruction.is_past_hook
            && guest.rewinds_for_hooks
            && Opcode::at(state, state.pc(), guest.is_64_bit()).notes_flags_early()
        {
            x86.mend_flags(&state.engine);
        }
    }

    /// Whether an access has hits. It gives nothing for one that has been dealt with at an earlier try.
    #[inline(always)]
    fn check(&mut self, event: Event) -> Option<bool> {
        let run = &mut self.run;
        if self.guest.x86.is_some() {
            run.last_access = Some(Access { event, call: run.calls(), has_hits: false });
        }
        if let Some(last) = &run.checked_up_to
            && last.call == run.calls()
        {
            let is_last =
                (last.event.kind(), last.event.address()) == (event.kind(), event.address());
            return run.checked_up_to.take_if(|_| is_last).map(|last| last.has_hits);
        }
        Some(self.is_attached && self.set.on_event(&self.state, &event))
    }
}

/// Checks what the host is about to write. A write of 2, 4 or 8 bytes is one access, and any other is one for each byte.
pub(crate) fn on_host_write(slot: &Slot, address: u64, bytes: &[u8]) {
    let Some(mut session) = slot.in_hook() else { return };
    let Some(last) = bytes.len().checked_sub(1).and_then(|more| address.checked_add(more as u64))
    else {
        return;
    };
    let watched = session.plan.writes_within(&(address..=last));
    let can_land = || [address, last].iter().all(|&end| session.state.peek(end, 1).is_some());
    if watched.is_empty() || session.run.event().is_some() || !can_land() {
        return;
    }
    let instruction = session.state.instruction;
    session.find_present_instruction();
    drop(session);
    if matches!(bytes.len(), 2 | 4 | 8) {
        check_host_write(slot, address, bytes);
    } else {
        for at in watched.into_iter().flatten() {
            check_host_write(slot, at, &bytes[(at - address) as usize..][..1]);
        }
    }
    if let Some(mut session) = slot.in_hook() {
        session.state.instruction = instruction;
    }
    stop_soon(slot);
}

fn check_host_write(slot: &Slot, address: u64, bytes: &[u8]) {
    let Some(mut borrowed) = slot.in_hook() else { return };
    let session = &mut *borrowed;
    let event = Event::write(address, data(bytes.len(), session.state.number(bytes)));
    let has_hits = session.is_attached && session.set.on_event(&session.state, &event);
    if has_hits || session.lines.has_any() {
        drop(borrowed);
        call_python(slot, event, has_hits);
    }
}
