//! Why the emulator stopped, in GDB's terms.

use std::num::NonZeroUsize;

use breakwhen::{Breakpoint, BreakpointId, EventKind, Language};

/// What to tell GDB about a stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A breakpoint of `Z0`.
    Software,
    /// A breakpoint of `Z1`.
    Hardware,
    /// A watchpoint of `Z2`, `Z3` or `Z4`.
    Watch {
        /// Which of those.
        kind: WatchKind,
        /// The first byte that is both watched and accessed.
        address: u64,
    },
    /// A step is complete.
    Step,
    /// A breakpoint that GDB does not know of: the monitor's, or the host's. It is reported as
    /// `SIGINT`, because GDB can take a `SIGTRAP` for its own and resume without a word.
    Own(BreakpointId),
    /// The user has pressed Ctrl-C.
    Interrupt,
}

impl Stop {
    /// The text of the stop reply, such as `T05swbreak:;`.
    pub fn reply(self) -> String {
        match self {
            Self::Software => "T05swbreak:;".into(),
            Self::Hardware => "T05hwbreak:;".into(),
            Self::Watch { kind, address } => format!("T05{}:{address:x};", kind.name()),
            Self::Step => "S05".into(),
            Self::Own(_) | Self::Interrupt => "S02".into(),
        }
    }

    /// The same for one core of several, such as `T05swbreak:;thread:2;`.
    pub fn reply_in(self, thread: Thread) -> String {
        format!("T{}thread:{:x};", &self.reply()[1..], thread.0)
    }
}

/// One core of several, by the number of the thread that GDB takes it for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread(NonZeroUsize);

impl From<NonZeroUsize> for Thread {
    fn from(number: NonZeroUsize) -> Self {
        Self(number)
    }
}

/// The accesses that a watchpoint sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WatchKind {
    /// `watch`
    Write,
    /// `rwatch`
    Read,
    /// `awatch`
    Access,
}

impl WatchKind {
    fn name(self) -> &'static str {
        match self {
            Self::Write => "watch",
            Self::Read => "rwatch",
            Self::Access => "awatch",
        }
    }

    pub(crate) fn events(self) -> &'static [EventKind] {
        match self {
            Self::Write => &[EventKind::Write],
            Self::Read => &[EventKind::Read],
            Self::Access => &[EventKind::Read, EventKind::Write],
        }
    }

    /// A watch on some bytes, which does not see the fetches of instructions.
    pub(crate) fn breakpoint(self, first: u64, last: u64) -> Breakpoint {
        let watch = Breakpoint::always().on(self.events().iter().copied()).range(first..=last);
        if self == Self::Write { watch } else { watch.condition("!fetch").language(Language::Vb) }
    }
}

/// How GDB has asked the emulator to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resume {
    /// Until something stops it.
    Continue,
    /// For one instruction.
    Step,
    /// Backwards until something stops it, for `bc`.
    ReverseContinue,
    /// Backwards for one instruction, for `bs`.
    ReverseStep,
}

impl Resume {
    /// Whether it is for one instruction, in either direction.
    pub fn is_step(self) -> bool {
        matches!(self, Self::Step | Self::ReverseStep)
    }

    /// Whether it goes backwards.
    pub fn is_reverse(self) -> bool {
        matches!(self, Self::ReverseContinue | Self::ReverseStep)
    }
}
