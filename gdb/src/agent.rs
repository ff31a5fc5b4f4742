//! The type that a stub calls.

use std::fmt;

use breakwhen::{BreakpointId, Breakpoints, Machine};

use crate::console::Console;
use crate::packet::Packet;
use crate::points::Points;
use crate::reporter::Reporter;
use crate::{PacketError, Registers, Resume, Stop, Thread, monitor};

/// Keeps GDB's breakpoints in a set that the host owns, and says what to report when that stops.
///
/// Give every call the same set. Report each instruction to it, also when stepping, and finish an
/// instruction whose access stops. Every `pc` is the address of the instruction that will run next.
pub struct Agent<S> {
    points: Points<S>,
    reporter: Reporter,
    pub(crate) console: Console,
    #[cfg(feature = "gdbstub")]
    pub(crate) overheard: crate::stub::Overheard,
}

/// The size that a stub's buffer for a packet should have. GDB puts all the conditions at an address
/// into one, and overruns its own memory if they do not fit in the size that the stub has named.
pub const PACKET_BYTES: usize = 0x10000;

/// A stub's reply to `qSupported`, to which it may add more. It promises a buffer of [`PACKET_BYTES`].
pub const SUPPORTED: &str = "PacketSize=10000;swbreak+;hwbreak+;ConditionalBreakpoints+";

/// The part of [`SUPPORTED`] that asks for conditions. Never send it without a large `PacketSize`.
pub const FEATURES: &str = "ConditionalBreakpoints+";

impl<S> Agent<S> {
    /// An agent for a machine, whose registers GDB knows by these numbers.
    pub fn new(machine: &Machine<S>, registers: Registers) -> Self {
        Self {
            points: Points::new(machine, registers),
            reporter: Reporter::default(),
            console: Console::default(),
            #[cfg(feature = "gdbstub")]
            overheard: Default::default(),
        }
    }

    /// Whether GDB takes a watchpoint on this CPU to stop before its instruction, as on ARM and RISC-V,
    /// and so steps once more. [`resume`](Self::resume) then answers that step, and nothing is run.
    #[must_use]
    pub fn gdb_steps_after_watch(mut self, steps: bool) -> Self {
        self.reporter.gdb_steps_after_watch = steps;
        self
    }

    /// Carries out a `Z` or a `z` packet, given as the text between its `$` and its `#`.
    ///
    /// A breakpoint whose conditions cannot be compiled always stops. Removing one that is not
    /// inserted does nothing.
    ///
    /// # Errors
    /// If the packet is malformed or of an unknown type, or the set is full. Nothing changes then.
    pub fn apply(&mut self, set: &mut Breakpoints<S>, packet: &[u8]) -> Result<(), PacketError> {
        let packet = Packet::parse(packet)?;
        let point = packet.point();
        let before = self.points.get(point);
        match packet {
            Packet::Insert(request) => self.points.insert(set, request)?,
            Packet::Remove(point) => self.points.remove(set, point),
        }
        self.reporter.trust.after_packet(set, point, before, self.points.get(point));
        Ok(())
    }

    /// With several cores, call this whenever one gets its turn, and then [`resume`](Self::resume).
    /// The calls that follow are about that core.
    pub fn select(&mut self, set: &mut Breakpoints<S>, thread: impl Into<Thread>) {
        self.reporter.cores.select(set, thread.into());
    }

    /// The core that was selected last, if any has been. It is the one that a stop is about.
    pub fn selected(&self) -> Option<Thread> {
        self.reporter.cores.thread()
    }

    /// Call this before running. If it gives a stop, report that and run nothing: the last stop
    /// had more than one cause, or GDB has jumped to the breakpoint that it was at.
    ///
    /// Further calls give nothing until the next stop.
    #[must_use]
    pub fn resume(&mut self, set: &mut Breakpoints<S>, pc: u64, resume: Resume) -> Option<Stop> {
        #[cfg(feature = "gdbstub")]
        let resume = self.overheard.take_resume(resume).map_or(resume, |asked| {
            self.reporter.after_resume_packet();
            asked
        });
        self.reporter.before_run(set, &self.points, &self.console, pc, resume)
    }

    /// Call this once when the set has said to stop. It gives what to report.
    #[must_use]
    pub fn stopped(&mut self, set: &Breakpoints<S>, pc: u64) -> Stop {
        self.reporter.after_hits(set, &self.points, &self.console, pc)
    }

    /// Call this when a step has ended and the set has not said to stop.
    #[must_use]
    pub fn stepped(&mut self, pc: u64) -> Stop {
        self.reporter.after_step(&self.points, pc)
    }

    /// Call this for Ctrl-C. If the emulator has stopped already, it gives nothing, and
    /// [`resume`](Self::resume) gives the stop instead.
    #[must_use]
    pub fn interrupted(&mut self, pc: u64) -> Option<Stop> {
        self.reporter.after_interrupt(&self.points, pc)
    }

    /// Call this when you send a stop reply of your own: to the `?` with which GDB starts, for a
    /// fault, or at the end of a recording. With a wrapped connection it is not needed.
    pub fn halted(&mut self) {
        self.reporter.after_halt();
    }

    /// Carries out a `monitor` command, and returns the text to show, which may be an error.
    /// The commands reach every breakpoint of the set that is not GDB's.
    pub fn monitor(&mut self, set: &mut Breakpoints<S>, command: &str) -> String {
        monitor::run(set, &mut self.reporter, command)
    }

    /// A logger for [`Breakpoints::set_logger`], which sends lines to GDB's console.
    pub fn logger(&self) -> impl FnMut(BreakpointId, &str) + Send + 'static + use<S> {
        let console = self.console.clone();
        move |_, line| console.write_line(line)
    }

    /// Takes the text for GDB's console: log lines, and the reason for a [`Stop::Own`]. Send it
    /// in `O` packets while running, and before a stop reply. A wrapped connection does that itself.
    pub fn take_console(&mut self) -> String {
        self.console.take()
    }

    /// Whether a breakpoint of the set is GDB's. Leave those out of your own lists and files.
    pub fn owns(&self, id: BreakpointId) -> bool {
        self.points.point(id).is_some() || self.reporter.trust.owns(id)
    }

    /// Takes GDB's breakpoints out of the set, for when it has gone. The others stay.
    pub fn disconnect(&mut self, set: &mut Breakpoints<S>) {
        self.points.clear(set);
        self.reporter.clear(set);
        self.console.take();
    }
}

impl<S> fmt::Debug for Agent<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agent").finish_non_exhaustive()
    }
}
