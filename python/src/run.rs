//! The state of one call of `emu_start`.

use std::time::{Duration, Instant};

use breakwhen::Event;

use crate::rollback::Rollback;

/// How many instructions pass between two looks at the clock, without a timeout and with one.
const BETWEEN_LOOKS: u64 = 1 << 12;
const BETWEEN_TIMED_LOOKS: u64 = 16;
/// Taking the GIL can mean a wait of 5 ms for another thread.
const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// How far the hooks have got with an instruction that has yet to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Seen {
    Not,
    ByBreakpoints,
    /// By the [other](crate::others) code hooks too.
    ByAll,
}

/// An instruction at which a stop has been asked for. If that works, the next run reports it again.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// What hooks are given. The register has less if the code segment has a base.
    pub(crate) address: u64,
    pub(crate) register: u64,
    pub(crate) seen: Seen,
}

/// Where a run has ended.
#[derive(Clone, Copy)]
pub(crate) struct Ended {
    /// The program counter, which users pass to go on.
    pub(crate) register: u64,
    /// What Unicorn needs to be given for that.
    pub(crate) begin: u64,
    pub(crate) standing: Option<Standing>,
}

/// An access that has been checked, and the number of its instruction's call of the code hook.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub(crate) event: Event,
    pub(crate) call: u64,
    /// Whether Python has yet to be given its hits.
    pub(crate) has_hits: bool,
}

/// What of the user's code our hooks have called.
#[derive(Clone, Copy, Default)]
pub(crate) enum Calling {
    #[default]
    Nothing,
    /// A callback, the logger or a signal's handler.
    Callback(Event),
    OtherHook,
}

/// Why Unicorn is to return.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wants {
    /// A breakpoint has stopped.
    pub(crate) pause: bool,
    /// The run would have ended without one: by its count, its timeout or `emu_stop`.
    pub(crate) end: bool,
    /// The hooks have changed, so the block that is running may lack some. The run then goes on.
    pub(crate) restart: bool,
}

/// Between runs a session has one with a depth of 0, which also serves the runs that C code starts.
pub(crate) struct Run {
    /// Calls of the code hook until one takes the slow path.
    pub(crate) countdown: u64,
    /// How many calls there will have been by then.
    calls_by_then: u64,
    next_look: u64,
    last_signal_check: Instant,
    count: Option<u64>,
    deadline: Option<Instant>,
    pub(crate) has_timed_out: bool,
    /// How many runs are under way, with this one.
    pub(crate) depth: usize,
    pub(crate) wants: Wants,
    /// Whether we have asked Unicorn to return.
    pub(crate) has_asked: bool,
    pub(crate) standing: Option<Standing>,
    /// That of the last run that was started during this one.
    pub(crate) inner_end: Option<Ended>,
    pub(crate) calling: Calling,
    /// Whether what we have called has called `emu_stop`.
    pub(crate) is_told_to_stop: bool,
    /// The size of a block that has just been entered at the last instruction's own address.
    pub(crate) block_again: Option<u32>,
    /// The last call that was for a later turn of `rep`.
    pub(crate) last_turn: Option<u64>,
    pub(crate) last_access: Option<Access>,
    /// The instruction has been started again, and its accesses up to this one have been checked.
    pub(crate) checked_up_to: Option<Access>,
    pub(crate) rollback: Option<Rollback>,
    /// The instruction after which Unicorn should have returned.
    pub(crate) late_after: Option<u64>,
}

impl Run {
    pub(crate) fn new(depth: usize, timeout: Option<Duration>, count: Option<u64>) -> Self {
        let now = Instant::now();
        Self {
            countdown: 1,
            calls_by_then: 1,
            next_look: 2,
            last_signal_check: now,
            count,
            deadline: timeout.and_then(|timeout| now.checked_add(timeout)),
            has_timed_out: false,
            depth,
            wants: Wants::default(),
            has_asked: false,
            standing: None,
            inner_end: None,
            calling: Calling::Nothing,
            is_told_to_stop: false,
            block_again: None,
            last_turn: None,
            last_access: None,
            checked_up_to: None,
            rollback: None,
            late_after: None,
        }
    }

    pub(crate) fn is_limited(&self) -> bool {
        self.count.is_some() || self.deadline.is_some()
    }

    /// How often the code hook has been called. That is what Unicorn's own `count` counts.
    #[inline]
    pub(crate) fn calls(&self) -> u64 {
        self.calls_by_then - self.countdown
    }

    /// Takes back the last call, whose instruction has not run.
    pub(crate) fn uncount(&mut self) {
        self.calls_by_then -= 1;
    }

    pub(crate) fn attend_to_next_instruction(&mut self) {
        self.attend_after(1);
    }

    fn attend_after(&mut self, calls: u64) {
        (self.calls_by_then, self.countdown) = (self.calls() + calls, calls);
    }

    /// Call this after anything that may have taken long.
    pub(crate) fn look_soon(&mut self) {
        if self.deadline.is_some() {
            self.next_look = 0;
            self.attend_to_next_instruction();
        }
    }

    /// Sees to the limits on the slow path of an instruction. Returns whether it is time to check for signals.
    pub(crate) fn look(&mut self) -> bool {
        let (calls, mut is_time) = (self.calls(), false);
        if calls >= self.next_look {
            let now = Instant::now();
            self.has_timed_out = self.deadline.is_some_and(|deadline| now >= deadline);
            is_time = now - self.last_signal_check > BETWEEN_SIGNAL_CHECKS;
            if is_time {
                self.last_signal_check = now;
            }
            self.next_look = calls + self.deadline.map_or(BETWEEN_LOOKS, |_| BETWEEN_TIMED_LOOKS);
        }
        let first_too_many = self.count.map_or(u64::MAX, |count| count.saturating_add(1));
        self.wants.end |= self.has_timed_out || calls >= first_too_many;
        self.attend_after(self.next_look.min(first_too_many).saturating_sub(calls).max(1));
        is_time
    }

    /// The event of the hit that Python is handling.
    pub(crate) fn event(&self) -> Option<Event> {
        let Calling::Callback(event) = self.calling else { return None };
        Some(event)
    }
}

impl Wants {
    pub(crate) fn to_stop(self) -> bool {
        self.pause || self.end
    }

    pub(crate) fn any(self) -> bool {
        self.to_stop() || self.restart
    }
}
