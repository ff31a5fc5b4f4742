//! A set that is attached to an engine, with the hooks that it needs.

use std::cell::LazyCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use breakwhen::unstable::without_resuming;
use breakwhen::{BreakpointId, Breakpoints, Event, EventKind, Options};
use pyo3::{Py, PyAny, PyResult};

use crate::coverage::{Coverage, EVERYWHERE, Range, merged};
use crate::errors::{drawn, plain};
use crate::hooks::{self, Progress};
use crate::machine::{Guest, State, data};
use crate::slot::Slot;
use crate::unicorn::{Engine, Hook};

/// A code hook here is never called. With none at all, Unicorn would compile another's hook
/// into its blocks as the only one, and one that we add during a run would not be called beside it.
const NOWHERE: Range = u64::MAX..=u64::MAX;

const NO_EXCEPTIONS: &str =
    "exceptions cannot be watched: Unicorn takes any hook on them for their handler";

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
    pub(crate) progress: Progress,
    /// A weak reference to the Python object that takes hits. It is `None` once that has detached.
    pub(crate) owner: Option<Py<PyAny>>,
    /// Whether there is translated code that lacks some of the hooks.
    pub(crate) has_stale_code: bool,
    code: Coverage,
    reads: Coverage,
    writes: Coverage,
    /// The revision of the set that the hooks cover.
    covered: u64,
    /// A revision, and the addresses of its instructions, reads and writes.
    needs: (u64, [Vec<Range>; 3]),
}

/// Where instructions, reads and writes matter, by a question that the set answers for one kind of event.
fn ranges(ask: impl Fn(&Event) -> Vec<Range>) -> [Vec<Range>; 3] {
    // A hook sees an access by its first address, so a longer one has to be caught earlier.
    let of_all_sizes = |access: fn(u64, breakwhen::Data) -> Event| {
        merged([1, 2, 4, 8].iter().flat_map(|&size| ask(&access(0, data(size, 0)))).collect())
    };
    [merged(ask(&Event::EXECUTE)), of_all_sizes(Event::read), of_all_sizes(Event::write)]
}

impl Session {
    pub(crate) fn new(
        engine: Engine,
        guest: Guest,
        owner: Py<PyAny>,
        slot: &'static Slot,
    ) -> PyResult<Self> {
        let machine = guest.machine().map_err(drawn)?;
        let mut set = Breakpoints::with_options(&machine, without_resuming(Options::new()));
        let lines = Arc::new(Lines::default());
        let logged = lines.clone();
        set.set_logger(move |_, line| logged.push(line));
        Ok(Self {
            state: State::new(engine, &guest),
            progress: Progress::default(),
            owner: Some(owner),
            has_stale_code: false,
            code: Coverage::new(engine, Hook::Code(hooks::on_code), slot),
            reads: Coverage::new(engine, Hook::Read(hooks::on_read), slot),
            writes: Coverage::new(engine, Hook::Write(hooks::on_write), slot),
            covered: set.revision(),
            needs: (set.revision(), Default::default()),
            set,
            guest,
            lines,
        })
    }

    pub(crate) fn hooks_code(&self, range: &Range) -> bool {
        self.code.covers(range)
    }

    /// After an access and in a shadow, a stop waits for the next instruction, which may be anywhere.
    fn code_to_hook(&self, code: &[Range], has_watches: bool) -> Vec<Range> {
        if has_watches || code.iter().any(|range| self.guest.may_get_shadow(&self.state, range)) {
            return vec![EVERYWHERE];
        }
        let is_all = code == [0..=self.guest.last_address()];
        if is_all { vec![EVERYWHERE] } else { code.to_vec() }
    }

    /// Takes new breakpoints out again if Unicorn cannot serve one of them.
    pub(crate) fn admit(&mut self, ids: &[BreakpointId]) -> PyResult<()> {
        let can_see_accesses = LazyCell::new(|| {
            let [_, reads, writes] = ranges(|like| self.set.changed_ranges(like, self.covered));
            !(reads.is_empty() && writes.is_empty())
        });
        let refusal = ids.iter().filter_map(|&id| self.set.get(id)).find_map(|new| {
            let has_accesses =
                new.events().iter().any(|kind| matches!(kind, EventKind::Read | EventKind::Write));
            let is_watch = || has_accesses && (!new.is_enabled() || *can_see_accesses);
            let no_exceptions = (new.events() == [EventKind::Exception]).then_some(NO_EXCEPTIONS);
            self.guest.why_no_watches.as_deref().filter(|_| is_watch()).or(no_exceptions)
        });
        let Some(refusal) = refusal.map(plain) else { return Ok(()) };
        ids.iter().try_for_each(|&id| self.set.remove(id)).map_err(drawn)?;
        self.covered = self.set.revision();
        Err(refusal)
    }

    /// Adds the hooks that the latest edits need. Returns whether the caller has to make a running
    /// engine drop its translated code, because this is not one of our hooks.
    pub(crate) fn follow_edits(&mut self) -> PyResult<bool> {
        let since = std::mem::replace(&mut self.covered, self.set.revision());
        if since == self.covered || self.owner.is_none() {
            return Ok(false);
        }
        let [code, mut reads, mut writes] = ranges(|like| self.set.changed_ranges(like, since));
        if self.guest.why_no_watches.is_some() {
            // After thousands of edits, the set says that everything may have changed.
            (reads, writes) = (vec![], vec![]);
        }
        let had_watches = !(self.reads.is_empty() && self.writes.is_empty());
        let has_watches = self.reads.extend(&reads)? | self.writes.extend(&writes)?;
        if !(self.code.extend(&self.code_to_hook(&code, has_watches))?
            || has_watches && !had_watches)
        {
            return Ok(false);
        }
        if !self.progress.is_running() {
            self.state.engine.flush_translations();
            return Ok(false);
        }
        self.has_stale_code = true;
        self.progress.attend_to_next_instruction();
        if self.progress.is_in_callback() {
            return Ok(false);
        }
        // If this is another code hook, ours is then called straight after it.
        let pc = self.guest.read_pc(&self.state.engine);
        self.code.extend(&[pc..=pc])?;
        Ok(true)
    }

    /// Leaves only the hooks that are needed. The engine must not be running.
    pub(crate) fn plan_hooks(&mut self) -> PyResult<()> {
        if self.needs.0 != self.set.revision() {
            self.needs = (self.set.revision(), ranges(|like| self.set.checked_ranges(like)));
        }
        self.covered = self.needs.0;
        let [code, reads, writes] = self.needs.1.clone();
        let has_watches = !(reads.is_empty() && writes.is_empty());
        // New labels can mend a loaded breakpoint, which only then turns out to be a watch.
        if let Some(refusal) = self.guest.why_no_watches.as_ref().filter(|_| has_watches) {
            return Err(plain(refusal));
        }
        let mut code = self.code_to_hook(&code, has_watches);
        if code.is_empty() {
            code.push(NOWHERE);
        }
        let has_changed =
            self.code.replace(code)? | self.reads.replace(reads)? | self.writes.replace(writes)?;
        if std::mem::take(&mut self.has_stale_code) || has_changed {
            self.state.engine.flush_translations();
        }
        Ok(())
    }

    pub(crate) fn detach(&mut self) {
        [&mut self.code, &mut self.reads, &mut self.writes].into_iter().for_each(Coverage::clear);
        self.owner = None;
        self.progress.attend_to_next_instruction();
        if !self.progress.is_running() {
            self.state.engine.flush_translations();
        }
    }
}
