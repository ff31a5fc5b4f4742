//! Decides which hooks a set needs. Each one slows the guest, so there are as few as still give exact stops.

use std::cell::LazyCell;

use breakwhen::{BreakpointId, Event, EventKind};
use pyo3::PyResult;

use crate::coverage::{Coverage, EVERYWHERE, Range, merged};
use crate::errors::{drawn, plain};
use crate::machine::data;
use crate::run::Calling;
use crate::session::Session;
use crate::slot::Slot;
use crate::unicorn::{Engine, Hook};
use crate::{accesses, instructions, x86};

/// After so many instructions with no hit, about a tenth of a second, the hook on every instruction is taken off again.
const QUIET_INSTRUCTIONS: u64 = 1 << 22;

const NO_EXCEPTIONS: &str =
    "exceptions cannot be watched: Unicorn takes any hook on them for their handler";

/// Where instructions, reads and writes matter.
#[derive(Clone, Default)]
struct Needs {
    code: Vec<Range>,
    reads: Vec<Range>,
    writes: Vec<Range>,
}

impl Needs {
    /// From a question that the set answers for one kind of event.
    fn of(ask: impl Fn(&Event) -> Vec<Range>) -> Self {
        // A hook sees an access by its first address, so a longer one has to be caught earlier.
        let of_all_sizes = |access: fn(u64, breakwhen::Data) -> Event| {
            merged([1, 2, 4, 8].iter().flat_map(|&size| ask(&access(0, data(size, 0)))).collect())
        };
        Self {
            code: merged(ask(&Event::EXECUTE)),
            reads: of_all_sizes(Event::read),
            writes: of_all_sizes(Event::write),
        }
    }

    fn has_watches(&self) -> bool {
        !(self.reads.is_empty() && self.writes.is_empty())
    }
}

pub(crate) struct Plan {
    code: Coverage,
    /// On x86 it is the same as `code`.
    blocks: Coverage,
    reads: Coverage,
    writes: Coverage,
    hooks_everywhere: bool,
    /// Counts the changes to the hooks that translated code must follow, and says which was last flushed.
    revision: u64,
    flushed: u64,
    /// The revisions of the set and of the other hooks that ours cover.
    covered: (u64, u64),
    /// A revision of the set, what that needs, and whether it reads x86's flags.
    known: (u64, Needs, bool),
    /// For how many more instructions they must all be hooked, and the run's count when that was so.
    armed: (u64, u64),
    /// Whether another thread may stop a run at any time.
    pub(crate) expects_other_threads: bool,
}

impl Plan {
    pub(crate) fn new(engine: Engine, slot: &'static Slot, set_revision: u64) -> Self {
        Self {
            code: Coverage::new(engine, Hook::Code(instructions::on_code), slot),
            blocks: Coverage::new(engine, Hook::Block(instructions::on_block), slot),
            reads: Coverage::new(engine, Hook::Read(accesses::on_read), slot),
            writes: Coverage::new(engine, Hook::Write(accesses::on_write), slot),
            hooks_everywhere: false,
            revision: 0,
            flushed: 0,
            covered: (set_revision, 0),
            known: (set_revision, Needs::default(), false),
            armed: (0, 0),
            expects_other_threads: false,
        }
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    #[inline]
    pub(crate) fn hooks_everywhere(&self) -> bool {
        self.hooks_everywhere
    }

    pub(crate) fn hooks_code(&self, address: u64) -> bool {
        self.code.covers(&(address..=address))
    }

    pub(crate) fn writes_within(&self, range: &Range) -> Vec<Range> {
        self.writes.within(range)
    }

    /// Returns false if there is no memory for that. The next plan takes these off again.
    pub(crate) fn hook_all_accesses(&mut self) -> bool {
        self.reads.extend(&[EVERYWHERE]).is_ok() && self.writes.extend(&[EVERYWHERE]).is_ok()
    }

    /// Makes the next plans hook every instruction.
    pub(crate) fn arm(&mut self) {
        self.armed.0 = QUIET_INSTRUCTIONS;
    }

    pub(crate) fn stay_armed(&mut self) {
        if self.armed.0 > 0 {
            self.arm();
        }
    }

    /// Takes the run's count of instructions. Returns whether they now need not all be hooked.
    pub(crate) fn note_calls(&mut self, calls: u64) -> bool {
        let (left, before) = self.armed;
        self.armed = (left.saturating_sub(calls.saturating_sub(before)), calls);
        left > 0 && self.armed.0 == 0
    }

    fn has_watches(&self) -> bool {
        !(self.reads.is_empty() && self.writes.is_empty())
    }
}

impl Session {
    /// Takes new breakpoints out again if Unicorn cannot serve one of them.
    pub(crate) fn admit(&mut self, ids: &[BreakpointId]) -> PyResult<()> {
        let changes = |like: &Event| self.set.changed_ranges(like, self.plan.covered.0);
        let can_see_accesses = LazyCell::new(|| Needs::of(changes).has_watches());
        let refusal = ids.iter().filter_map(|&id| self.set.get(id)).find_map(|new| {
            if new.events() == [EventKind::Exception] {
                return Some(NO_EXCEPTIONS.into());
            }
            let has_accesses =
                new.events().iter().any(|kind| matches!(kind, EventKind::Read | EventKind::Write));
            let is_watch = has_accesses && (!new.is_enabled() || *can_see_accesses);
            is_watch.then(|| self.why_no_watches(changes)).flatten()
        });
        let Some(refusal) = refusal.map(plain) else { return Ok(()) };
        self.set.remove_all(ids.iter().copied()).map_err(drawn)?;
        self.plan.covered.0 = self.set.revision();
        Err(refusal)
    }

    /// Why some watches cannot work, given where they are.
    fn why_no_watches(&self, ask: impl Fn(&Event) -> Vec<Range>) -> Option<String> {
        let Self { guest, state, .. } = self;
        if guest.why_no_watches.is_some() || guest.physical_windows.is_empty() {
            return guest.why_no_watches.clone();
        }
        let ranges = [Event::read(0u8, 0u8), Event::write(0u8, 0u8)]
            .iter()
            .flat_map(ask)
            .collect::<Vec<_>>();
        ranges.into_iter().find_map(|range| {
            let (address, physical) = (*range.start(), guest.physical(*range.start())?);
            // Unicorn can be told not to translate addresses, but cannot be asked.
            let is_untranslated =
                state.peek(address, 1).is_some() && state.peek(physical, 1).is_none();
            (!is_untranslated).then(|| {
                format!(
                    "a watch at {address:#x} would never hold: Unicorn reports physical addresses, \
                     so watch {physical:#x}"
                )
            })
        })
    }

    /// Where the code hook must be, given where breakpoints are.
    fn code_to_hook(&self, code: &[Range], has_watches: bool, reads_flags: bool) -> Vec<Range> {
        let Self { guest, state, plan, run, .. } = self;
        // Without a code hook, some of x86's instructions have spoiled the flags by the time of their access.
        let watches_need_it = has_watches && (reads_flags || !self.may_roll_back());
        if watches_need_it || run.is_limited() || plan.armed.0 > 0 || plan.expects_other_threads {
            return vec![EVERYWHERE];
        }
        let ranges = merged(code.iter().cloned().chain(self.others.code_ranges()).collect());
        let needs_next = |range: &Range| {
            *range.start() == 0 && *range.end() >= guest.last_address()
                || guest.may_get_shadow(state, range)
                || guest.x86.is_some() && x86::needs_neighbours(state, range, guest.is_64_bit())
        };
        if ranges.iter().any(needs_next) { vec![EVERYWHERE] } else { ranges }
    }

    /// On x86, someone else's memory hook spoils the flags after our code hook. So it needs ours beside it.
    fn add_others_accesses(&self, needs: &mut Needs, has_code_hooks: bool) {
        let has_code_hooks = has_code_hooks || self.run.is_limited() || needs.has_watches();
        let Self { guest, others, .. } = self;
        if has_code_hooks && guest.x86.is_some() && guest.rewinds_for_hooks {
            for ranges in [&mut needs.reads, &mut needs.writes] {
                *ranges = merged(ranges.drain(..).chain(others.access_ranges()).collect());
            }
        }
    }

    fn reads_flags(&self) -> bool {
        self.guest.x86.is_some() && self.set.reads().fields().iter().any(|name| name == "eflags")
    }

    /// Adds the hooks that the latest edits need. It removes none, and so may be called at any time.
    pub(crate) fn follow_edits(&mut self) -> PyResult<()> {
        let revisions = (self.set.revision(), self.others.revision());
        let (since, _) = std::mem::replace(&mut self.plan.covered, revisions);
        if !self.is_attached && self.run.depth == 0 {
            return Ok(());
        }
        let mut needs = Needs::of(|like| self.set.changed_ranges(like, since));
        if self.guest.why_no_watches.is_some() {
            // After thousands of edits, the set says that everything may have changed.
            (needs.reads, needs.writes) = (vec![], vec![]);
        }
        let has_code_hooks = !(needs.code.is_empty() && self.plan.code.is_empty());
        self.add_others_accesses(&mut needs, has_code_hooks);
        let had_watches = self.plan.has_watches();
        self.plan.reads.extend(&needs.reads)?;
        self.plan.writes.extend(&needs.writes)?;
        let has_watches = self.plan.has_watches();
        let reads_flags = has_watches && !self.plan.hooks_everywhere && self.reads_flags();
        let code = self.code_to_hook(&needs.code, has_watches, reads_flags);
        if self.extend_code(&code)? || has_watches && !had_watches {
            self.note_stale_code();
        }
        Ok(())
    }

    /// Makes sure that a code hook is called soon, and from then on at every instruction.
    pub(crate) fn hook_every_instruction(&mut self) {
        if !self.plan.hooks_everywhere {
            self.plan.arm();
            // Unicorn refuses a hook only if there is no memory, and the next plan tries again.
            self.extend_code(&[EVERYWHERE]).ok();
            self.note_stale_code();
        }
    }

    fn extend_code(&mut self, ranges: &[Range]) -> PyResult<bool> {
        let plan = &mut self.plan;
        if self.guest.x86.is_some() {
            plan.blocks.extend(ranges)?;
        }
        let has_grown = plan.code.extend(ranges)?;
        plan.hooks_everywhere = plan.code.covers(&EVERYWHERE);
        Ok(has_grown)
    }

    /// There is translated code that lacks some of the hooks.
    fn note_stale_code(&mut self) {
        let Self { plan, run, state, .. } = self;
        plan.revision += 1;
        if run.depth == 0 && !self.slot.has_seen_other_runs() {
            plan.flushed = plan.revision;
            return state.engine.flush_translations();
        }
        run.wants.restart = true;
        run.attend_to_next_instruction();
        // From our code hook, the run is started again at once.
        let is_in_code_hook = match run.calling {
            Calling::Callback(event) => event.kind() == EventKind::Execute,
            calling => matches!(calling, Calling::OtherHook),
        };
        if !is_in_code_hook || run.depth == 0 {
            state.engine.retire_translations();
        }
    }

    /// Leaves the hooks that the next start of Unicorn needs. Within another run, it leaves those that are there too.
    pub(crate) fn plan_hooks(&mut self) -> PyResult<()> {
        if self.run.depth > 1 || self.slot.has_seen_other_runs() {
            self.follow_edits()?;
            if self.plan.flushed != self.plan.revision {
                self.state.engine.retire_translations();
            }
            return Ok(());
        }
        let revision = self.set.revision();
        if self.plan.known.0 != revision {
            let checked = |like: &Event| self.set.checked_ranges(like);
            let needs = Needs::of(checked);
            // New labels can mend a loaded breakpoint, which only then turns out to be a watch.
            if let Some(refusal) =
                needs.has_watches().then(|| self.why_no_watches(checked)).flatten()
            {
                return Err(plain(refusal));
            }
            let reads_flags = needs.has_watches() && self.reads_flags();
            self.plan.known = (revision, needs, reads_flags);
        }
        let (_, mut needs, reads_flags) = self.plan.known.clone();
        let has_code_hooks = !needs.code.is_empty() || self.plan.armed.0 > 0;
        self.add_others_accesses(&mut needs, has_code_hooks);
        let code = self.code_to_hook(&needs.code, needs.has_watches(), reads_flags);
        let plan = &mut self.plan;
        plan.covered = (revision, self.others.revision());
        let had_watches = plan.has_watches();
        plan.reads.replace(&needs.reads)?;
        plan.writes.replace(&needs.writes)?;
        plan.blocks.replace(if self.guest.x86.is_some() { &code } else { &[] })?;
        plan.hooks_everywhere = code == [EVERYWHERE];
        let has_changed = plan.code.replace(&code)? || plan.has_watches() != had_watches;
        if has_changed || plan.flushed != plan.revision {
            plan.flushed = plan.revision;
            self.state.engine.flush_translations();
        }
        Ok(())
    }

    /// Takes off all our hooks. A run needs them to its end, so the package calls this again then.
    pub(crate) fn detach(&mut self) {
        self.is_attached = false;
        if self.run.depth > 0 {
            return self.run.attend_to_next_instruction();
        }
        let Plan { code, blocks, reads, writes, .. } = &mut self.plan;
        let all = [code, blocks, reads, writes];
        if all.iter().any(|coverage| !coverage.is_empty()) {
            all.into_iter().for_each(Coverage::clear);
            self.note_stale_code();
        }
    }
}
