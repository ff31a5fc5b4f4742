//! The type that a stub calls.

use std::fmt;

use breakwhen::{BreakpointId, Breakpoints, Machine};

use crate::console::Console;
use crate::packet::Packet;
use crate::points::Points;
use crate::reporter::Reporter;
use crate::{PacketError, Registers, Resume, Stop, monitor};

/// Keeps GDB's breakpoints in a set that the host owns, and says what to report when that stops.
///
/// Give every call the same set. Report each instruction to it, also when stepping, and finish an
/// instruction whose access stops. Every `pc` is the address of the instruction that will run next.
pub struct Agent<S> {
    points: Points<S>,
    reporter: Reporter,
    pub(crate) console: Console,
    #[cfg(feature = "gdbstub")]
    pub(crate) latest_packet: crate::stub::LatestPacket,
}

/// What a stub adds to its reply to `qSupported`, after a semicolon, to be sent conditions.
pub const FEATURES: &str = "ConditionalBreakpoints+";

impl<S> Agent<S> {
    /// An agent for a machine, whose registers GDB knows by these numbers.
    pub fn new(machine: &Machine<S>, registers: Registers) -> Self {
        Self {
            points: Points::new(machine, registers),
            reporter: Reporter::default(),
            console: Console::default(),
            #[cfg(feature = "gdbstub")]
            latest_packet: Default::default(),
        }
    }

    /// Whether GDB takes a watchpoint on this CPU to stop before its instruction, as on ARM, and
    /// so steps once more. [`resume`](Self::resume) then answers that step, and nothing is run.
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
        match Packet::parse(packet)? {
            Packet::Insert(request) => self.points.insert(set, request)?,
            Packet::Remove(point) => self.points.remove(set, point),
        }
        Ok(())
    }

    /// Call this before running. If it gives a stop, report that and run nothing: the last stop
    /// had more than one cause, or GDB has jumped to the breakpoint that it was at.
    ///
    /// Further calls give nothing until the next stop.
    #[must_use]
    pub fn resume(&mut self, set: &mut Breakpoints<S>, pc: u64, resume: Resume) -> Option<Stop> {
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
        self.reporter.after_step(pc)
    }

    /// Call this for Ctrl-C. If the emulator has stopped already, it gives nothing, and
    /// [`resume`](Self::resume) gives the stop instead.
    #[must_use]
    pub fn interrupted(&mut self, pc: u64) -> Option<Stop> {
        self.reporter.after_interrupt(&self.points, pc)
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
        self.points.point(id).is_some()
    }

    /// Takes GDB's breakpoints out of the set, for when it has gone. The others stay.
    pub fn disconnect(&mut self, set: &mut Breakpoints<S>) {
        self.points.clear(set);
        self.reporter.clear();
        self.console.take();
    }
}

impl<S> fmt::Debug for Agent<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agent").finish_non_exhaustive()
    }
}
