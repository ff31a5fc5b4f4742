//! Lets a watch do without a hook on every instruction until it holds.
//!
//! A stop after an access takes a code hook on the next instruction, which cannot be added to a block that is
//! running. But Unicorn 2.1.4 puts the CPU back to the start of the instruction for a memory hook, as for a page
//! fault. So that CPU is saved, the run is cut short, its last stores are undone, and the instruction is run again
//! with hooks. Only then is Python told of the hit.
//!
//! A few instructions cannot be run again. A stop after one comes at the next block, or before the next
//! instruction that makes an access.

use breakwhen::{Event, EventKind};

use crate::machine::{State, size_of_data};
use crate::others::Hidden;
use crate::run::{Access, Seen, Standing};
use crate::session::Session;
use crate::shadow::ItState;
use crate::unicorn::Context;
use crate::x86::Opcode;

/// A run that is being cut short. In an IT block or a helper of Unicorn's, a few more instructions may run.
pub(crate) struct Rollback {
    cpu: Context,
    /// The access, if it has been checked.
    access: Option<Access>,
    /// What the stores have replaced, the oldest first.
    replaced: Vec<(u64, Vec<u8>)>,
}

impl Rollback {
    pub(crate) fn note(&mut self, state: &State, event: &Event) {
        let mut old = vec![0; size_of_data(event.data_type())];
        if event.kind() == EventKind::Write && state.read(event.address(), &mut old) {
            self.replaced.push((event.address(), old));
        }
    }
}

impl Session {
    /// Whether nothing but memory and the CPU would know that an instruction has been started again.
    pub(crate) fn may_roll_back(&self) -> bool {
        self.guest.can_roll_back
            && self.run.depth == 1
            && self.state.devices.is_empty()
            && !self.others.see_within_instructions()
    }

    /// Begins to take back the instruction of an access, given whether that has hits if it has been checked.
    /// Returns false if it cannot.
    #[cold]
    pub(crate) fn roll_back(
        &mut self,
        event: Event,
        has_hits: Option<bool>,
        it_state: Option<ItState>,
    ) -> bool {
        if !(self.may_roll_back() && self.plan.hook_all_accesses() && self.can_start_again()) {
            return false;
        }
        let Self { state, guest, run, others, .. } = self;
        if let Some(x86) = guest.x86.filter(|_| state.instruction.is_past_hook) {
            x86.mend_flags(&state.engine);
        }
        let save = || state.engine.save_context();
        let Some(cpu) = it_state.map_or_else(save, |it| it.put_back_during(&state.engine, save))
        else {
            return false;
        };
        let access = has_hits.map(|has_hits| Access { event, call: 0, has_hits });
        run.rollback.insert(Rollback { cpu, access, replaced: vec![] }).note(state, &event);
        run.attend_to_next_instruction();
        others.hide(Hidden::All);
        state.engine.stop();
        true
    }

    /// If Unicorn has returned for that, this finishes it, and gives the address at which to begin.
    pub(crate) fn finish_rollback(&mut self) -> Option<u64> {
        let Self { state, guest, run, others, plan, .. } = self;
        let Rollback { cpu, access, replaced } = run.rollback.take()?;
        for (address, old) in replaced.iter().rev() {
            state.engine.write_memory(*address, old);
        }
        cpu.restore();
        if let Some(x86) = guest.x86 {
            // Between runs, Unicorn keeps them in another form.
            state.engine.write(x86.flags, state.engine.read::<u32>(x86.flags));
        }
        others.hide(Hidden::Code);
        plan.arm();
        let address = guest.read_pc(&state.engine);
        run.standing = access.map(|_| Standing { address, register: address, seen: Seen::ByAll });
        run.checked_up_to = access.map(|access| Access { call: run.calls() + 1, ..access });
        Some(guest.begin_here(&state.engine))
    }

    fn can_start_again(&self) -> bool {
        let Self { state, guest, .. } = self;
        match (guest.x86, guest.thumb_state) {
            (Some(_), _) => Opcode::at(state, state.pc(), guest.is_64_bit()).can_start_again(),
            (_, Some(_)) => !loads_over_its_address(state, guest.is_in_thumb_state(&state.engine)),
            _ => true,
        }
    }
}

/// Whether it is ARM's `ldrd`, and its first word may replace a register of its address.
fn loads_over_its_address(state: &State, is_thumb: bool) -> bool {
    let peek = |offset, size| state.peek(state.pc() + offset, size).unwrap_or(0);
    if is_thumb {
        let first = peek(0, 2);
        return first & 0xFE50 == 0xE850 && first & 15 == peek(2, 2) >> 12;
    }
    let word = peek(0, 4);
    word & 0x0E10_00F0 == 0xD0 && [word >> 16 & 15, word & 15].contains(&(word >> 12 & 15))
}
