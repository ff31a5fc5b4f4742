//! Carries out `emu_start`.
//!
//! One run may start Unicorn several times: hooks are changed and translated code is flushed only between those. The
//! count and the timeout are kept here too, because Unicorn's own can stop an instruction half way.

use std::time::Duration;

use pyo3::prelude::*;

use crate::interrupt;
use crate::machine::NOWHERE;
use crate::others::Hidden;
use crate::run::{Ended, Run, Standing};
use crate::session::Session;
use crate::slot::Slot;
use crate::unicorn::Status;

/// The arguments of `emu_start`. A limit of 0 is none.
#[derive(FromPyObject)]
pub(crate) struct Request(u64, u64, u64, u64);

/// `package/breakwhen/_link.py` says what each of these is.
#[derive(IntoPyObject)]
pub(crate) struct Outcome(Status, bool, bool, bool, u64);

pub(crate) fn run(
    slot: &Slot,
    Request(begin, until, timeout, count): Request,
    takes_ctrl_c: &Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    let py = takes_ctrl_c.py();
    let mut session = slot.session(py)?;
    let timeout = (timeout > 0).then(|| Duration::from_micros(timeout));
    let inner = Run::new(session.run.depth + 1, timeout, (count > 0).then_some(count));
    let mut outer = std::mem::replace(&mut session.run, inner);
    let (instruction, revision) = (session.state.instruction, session.plan.revision());
    let last_end = outer.inner_end.take().filter(|end| [end.register, end.begin].contains(&begin));
    session.run.standing = last_end.and_then(|end| end.standing);
    session.others.hide(Hidden::Code);
    drop(session);

    let begin = last_end.map_or(begin, |end| end.begin);
    let result = slot.as_runner(py, || run_to_stop(slot, begin, until, takes_ctrl_c));

    let mut session = slot.session(py)?;
    // After Ctrl-C too, users go on from the program counter.
    let end = (session.run.has_asked || result.is_err()).then(|| session.ended_here());
    let inner = std::mem::replace(&mut session.run, outer);
    (session.run.inner_end, session.run.has_asked) = (end, false);
    if session.run.depth == 0 {
        session.others.hide(Hidden::None);
    } else {
        session.run.wants.restart |= session.plan.revision() != revision;
        session.run.attend_to_next_instruction();
    }
    session.find_present_instruction();
    let (engine, here) = (session.state.engine, session.state.pc());
    session.state.instruction = instruction;
    drop(session);
    // Unicorn would take our stop for one of the outer run too. A run of no instructions makes it forget.
    if let Some(end) = end.filter(|_| inner.depth > 1 && !engine.has_exits()) {
        engine.retire_translations_in(here..=here);
        py.detach(|| engine.start(end.begin, here));
    }
    let is_over = inner.wants.end || !inner.has_asked;
    Ok(Outcome(result?, inner.wants.pause, is_over, inner.has_timed_out, inner.calls()))
}

/// Starts Unicorn until there is no reason to start it again.
fn run_to_stop(
    slot: &Slot,
    mut begin: u64,
    until: u64,
    takes_ctrl_c: &Bound<'_, PyAny>,
) -> PyResult<Status> {
    let py = takes_ctrl_c.py();
    loop {
        let mut session = slot.session(py)?;
        session.prepare_start()?;
        let (engine, is_exact) = (session.state.engine, session.plan.hooks_everywhere());
        drop(session);
        slot.note_exact_stops(py, is_exact);
        let start = || py.detach(|| engine.start(begin, until));
        // A hook at every instruction notices Ctrl-C, and its stop is exact.
        let status = match !is_exact && takes_ctrl_c.call0()?.is_truthy()? {
            true => interrupt::stopping(py, engine, start),
            false => start(),
        };

        let mut session = slot.session(py)?;
        session.run.wants.end |= slot.is_told_to_stop();
        if let Some(instruction) = session.finish_rollback() {
            begin = instruction;
            continue;
        }
        let next = session.finish_start(status);
        drop(session);
        py.check_signals()?;
        let Some(next) = next else { return Ok(status) };
        begin = next;
    }
}

impl Session {
    fn prepare_start(&mut self) -> PyResult<()> {
        self.plan_hooks()?;
        let run = &mut self.run;
        // The access for which an instruction is run again may be that of a one-shot, which has gone.
        if run.checked_up_to.is_some_and(|access| access.call > run.calls()) {
            self.plan.hook_all_accesses();
        }
        run.standing.take_if(|standing| !self.plan.hooks_code(standing.address));
        (run.wants.restart, run.has_asked) = (false, false);
        (run.block_again, run.last_turn, run.late_after) = (None, None, None);
        run.attend_to_next_instruction();
        self.state.instruction = Default::default();
        self.state.enter(NOWHERE);
        Ok(())
    }

    fn ended_here(&self) -> Ended {
        let Self { run, guest, state, .. } = self;
        let (register, begin) = (guest.read_pc(&state.engine), guest.begin_here(&state.engine));
        Ended { register, begin, standing: run.standing }
    }

    /// A fault, or a stop from someone else's memory hook, leaves an instruction after its code hook.
    fn mend_flags_of_unfinished_instruction(&mut self, status: Status) {
        let is_cut_short =
            self.run.wants.end && !self.run.has_asked && self.plan.hooks_everywhere();
        if let Some(x86) = self.guest.x86.filter(|_| is_cut_short || status != Status::OK) {
            self.find_present_instruction();
            if self.state.pc() == self.state.instruction.hooked {
                x86.mend_flags(&self.state.engine);
            }
        }
    }

    /// Unicorn has returned. Gives the address at which to start it again, if the run is to go on.
    fn finish_start(&mut self, status: Status) -> Option<u64> {
        self.run.has_asked &= status == Status::OK;
        self.mend_flags_of_unfinished_instruction(status);
        let Self { run, guest, state, .. } = self;
        // In a shadow, the instruction has run all the same.
        let stands = |at: &Standing| run.has_asked && at.register == guest.read_pc(&state.engine);
        run.standing = run.standing.filter(stands);
        if run.standing.is_some() {
            run.uncount();
        }
        (run.has_asked && !run.wants.to_stop()).then(|| guest.begin_here(&state.engine))
    }
}
