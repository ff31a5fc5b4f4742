//! Joins an [`Agent`] to the crate `gdbstub`, which has no hook for conditions.

mod framing;
mod overheard;
mod socket;
mod wrapped;

use breakwhen::Breakpoints;
use gdbstub::common::Signal;
use gdbstub::stub::BaseStopReason;
use gdbstub::target::ext::breakpoints;

pub(crate) use overheard::Overheard;
pub use socket::Socket;
pub use wrapped::Wrapped;

use crate::{Agent, Stop, WatchKind};

impl<S> Agent<S> {
    /// Wraps the connection that you give to `gdbstub`.
    pub fn wrap<C>(&self, connection: C) -> Wrapped<C> {
        Wrapped::new(connection, self.overheard.clone(), self.console.clone())
    }

    /// [Applies](Self::apply) the packet that `gdbstub` is handling, and returns whether that
    /// worked. It is the whole of each method that adds or removes a breakpoint or a watchpoint.
    pub fn apply_latest(&mut self, set: &mut Breakpoints<S>) -> bool {
        self.overheard.take_point().is_some_and(|packet| self.apply(set, &packet).is_ok())
    }
}

impl Stop {
    /// The same for `gdbstub`. The thread of a single-threaded target is `()`.
    pub fn reason<Thread, Address: TryFrom<u64>>(
        self,
        thread: Thread,
    ) -> BaseStopReason<Thread, Address> {
        let is_one_of_several = size_of::<Thread>() > 0;
        let signal = |tid, signal| BaseStopReason::SignalWithThread { tid, signal };
        match self {
            Self::Software => BaseStopReason::SwBreak(thread),
            Self::Hardware => BaseStopReason::HwBreak(thread),
            Self::Watch { kind, address } => {
                let kind = match kind {
                    WatchKind::Write => breakpoints::WatchKind::Write,
                    WatchKind::Read => breakpoints::WatchKind::Read,
                    WatchKind::Access => breakpoints::WatchKind::ReadWrite,
                };
                match address.try_into() {
                    Ok(addr) => BaseStopReason::Watch { tid: thread, kind, addr },
                    Err(_) => signal(thread, Signal::SIGTRAP),
                }
            }
            Self::Step if is_one_of_several => signal(thread, Signal::SIGTRAP),
            Self::Step => BaseStopReason::DoneStep,
            Self::Own(_) | Self::Interrupt if is_one_of_several => signal(thread, Signal::SIGINT),
            Self::Own(_) | Self::Interrupt => BaseStopReason::Signal(Signal::SIGINT),
        }
    }
}
