//! A set that is attached to an engine.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use breakwhen::unstable::without_resuming;
use breakwhen::{Breakpoints, Options};
use pyo3::PyResult;

use crate::callbacks::Package;
use crate::errors::drawn;
use crate::machine::{Guest, State};
use crate::others::Others;
use crate::plan::Plan;
use crate::run::{Calling, Run};
use crate::slot::Slot;
use crate::unicorn::Engine;

/// The lines that Python has yet to be given.
#[derive(Default)]
pub(crate) struct Lines {
    has_any: AtomicBool,
    list: Mutex<Vec<String>>,
}

impl Lines {
    #[inline(always)]
    pub(crate) fn has_any(&self) -> bool {
        self.has_any.load(Relaxed)
    }

    fn push(&self, line: &str) {
        self.list.lock().unwrap_or_else(PoisonError::into_inner).push(line.into());
        self.has_any.store(true, Relaxed);
    }

    pub(crate) fn take(&self) -> Vec<String> {
        self.has_any.store(false, Relaxed);
        std::mem::take(&mut self.list.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

pub(crate) struct Session {
    pub(crate) set: Breakpoints<State>,
    pub(crate) state: State,
    pub(crate) guest: Guest,
    pub(crate) lines: Arc<Lines>,
    pub(crate) run: Run,
    pub(crate) plan: Plan,
    pub(crate) others: Others,
    pub(crate) package: Package,
    pub(crate) slot: &'static Slot,
    pub(crate) is_attached: bool,
}

impl Session {
    pub(crate) fn new(
        engine: Engine,
        guest: Guest,
        package: Package,
        slot: &'static Slot,
    ) -> PyResult<Self> {
        let machine = guest.machine().map_err(drawn)?;
        let mut set = Breakpoints::with_options(&machine, without_resuming(Options::new()));
        let lines = Arc::new(Lines::default());
        let logged = lines.clone();
        set.set_logger(move |_, line| logged.push(line));
        Ok(Self {
            state: State::new(engine, &guest),
            run: Run::new(0, None, None),
            plan: Plan::new(engine, slot, set.revision()),
            others: Others::default(),
            is_attached: true,
            set,
            guest,
            lines,
            package,
            slot,
        })
    }

    /// Gives conditions the program counter as Unicorn has it now.
    pub(crate) fn find_present_instruction(&mut self) {
        let Self { guest, state, .. } = self;
        let pc = match guest.x86.and_then(|x86| x86.code_segment) {
            Some(_) => guest.begin_here(&state.engine),
            None => guest.read_pc(&state.engine).wrapping_add(state.code_base),
        };
        state.set_pc(pc);
        state.instruction.is_past_hook = false;
    }

    /// The user has called `emu_stop` on the thread of the run. Returns whether Unicorn is to be told now.
    pub(crate) fn note_stop(&mut self) -> bool {
        let is_from_our_hook = !matches!(self.run.calling, Calling::Nothing);
        self.run.is_told_to_stop |= is_from_our_hook;
        // In an IT block our hooks make Unicorn forget a stop, so they have to ask again.
        self.run.wants.end |= !is_from_our_hook && self.run.depth > 0;
        self.run.attend_to_next_instruction();
        !is_from_our_hook
    }

    /// The user has written the program counter during a run.
    ///
    /// From a hook on an interrupt, that leaves Unicorn 2.1.4 believing for the rest of the run that its state needs
    /// no rewinding. It is about to leave the block anyway, so the run can be started again for next to nothing.
    pub(crate) fn note_jump(&mut self) {
        if self.guest.rewinds_for_hooks
            && !self.guest.has_delay_slots
            && matches!(self.run.calling, Calling::Nothing)
            && self.run.depth > 0
        {
            (self.run.wants.restart, self.run.has_asked, self.run.standing) = (true, true, None);
            self.run.attend_to_next_instruction();
            self.state.engine.stop();
        }
    }
}
