//! The board as `gdbstub` sees it.

use std::convert::Infallible;

use breakwhen::{Breakpoints, Labels, Options};
use breakwhen_gdb::{Agent, Resume};
use gdbstub::common::Signal;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::singlethread::{
    SingleThreadBase, SingleThreadResume, SingleThreadResumeOps, SingleThreadSingleStep,
    SingleThreadSingleStepOps,
};
use gdbstub::target::ext::breakpoints::{
    self, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps,
    SwBreakpoint, SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::{Target, TargetError, TargetResult};
use gdbstub_arch::arm::ArmBreakpointKind;

use crate::Board;
use crate::description::{Armv4t, Listed};
use crate::machine::{machine, registers};

pub(crate) struct Debuggee {
    pub(crate) board: Board,
    pub(crate) set: Breakpoints<Board>,
    pub(crate) agent: Agent<Board>,
    pub(crate) resume: Resume,
}

type Applied = TargetResult<bool, Debuggee>;

impl Debuggee {
    pub(crate) fn new(board: Board, labels: Labels) -> Self {
        let machine = machine();
        let agent = Agent::new(&machine, registers()).gdb_steps_after_watch(true);
        let mut set = Breakpoints::with_options(&machine, Options::new().labels(labels));
        set.set_logger(agent.logger());
        Self { board, set, agent, resume: Resume::Continue }
    }

    fn apply(&mut self) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }
}

impl Target for Debuggee {
    type Arch = Armv4t;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, Armv4t, Infallible> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadBase for Debuggee {
    fn read_registers(&mut self, registers: &mut Listed) -> TargetResult<(), Self> {
        registers.0 = self.board.registers();
        Ok(())
    }

    fn write_registers(&mut self, registers: &Listed) -> TargetResult<(), Self> {
        self.board.set_registers(&registers.0);
        Ok(())
    }

    fn read_addrs(&mut self, address: u32, buffer: &mut [u8]) -> TargetResult<usize, Self> {
        self.board.read(address, buffer).ok_or(TargetError::NonFatal)
    }

    fn write_addrs(&mut self, address: u32, bytes: &[u8]) -> TargetResult<(), Self> {
        self.board.write(address, bytes).ok_or(TargetError::NonFatal)
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

// The board has nothing to deliver a signal to.
impl SingleThreadResume for Debuggee {
    fn resume(&mut self, _: Option<Signal>) -> Result<(), Infallible> {
        self.resume = Resume::Continue;
        Ok(())
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for Debuggee {
    fn step(&mut self, _: Option<Signal>) -> Result<(), Infallible> {
        self.resume = Resume::Step;
        Ok(())
    }
}

impl breakpoints::Breakpoints for Debuggee {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl SwBreakpoint for Debuggee {
    fn add_sw_breakpoint(&mut self, _: u32, _: ArmBreakpointKind) -> Applied {
        self.apply()
    }

    fn remove_sw_breakpoint(&mut self, _: u32, _: ArmBreakpointKind) -> Applied {
        self.apply()
    }
}

impl HwBreakpoint for Debuggee {
    fn add_hw_breakpoint(&mut self, _: u32, _: ArmBreakpointKind) -> Applied {
        self.apply()
    }

    fn remove_hw_breakpoint(&mut self, _: u32, _: ArmBreakpointKind) -> Applied {
        self.apply()
    }
}

impl HwWatchpoint for Debuggee {
    fn add_hw_watchpoint(&mut self, _: u32, _: u32, _: WatchKind) -> Applied {
        self.apply()
    }

    fn remove_hw_watchpoint(&mut self, _: u32, _: u32, _: WatchKind) -> Applied {
        self.apply()
    }
}

impl MonitorCmd for Debuggee {
    fn handle_monitor_cmd(
        &mut self,
        command: &[u8],
        mut output: ConsoleOutput<'_>,
    ) -> Result<(), Infallible> {
        let text = self.agent.monitor(&mut self.set, &String::from_utf8_lossy(command));
        output.write_raw(text.as_bytes());
        Ok(())
    }
}
