//! The board as `gdbstub` sees it.

use std::convert::Infallible;

use breakwhen::{Breakpoints, Labels, Options};
use breakwhen_gdb::{Agent, Registers, Resume};
use gdbstub::common::{Signal, Tid};
use gdbstub::target::ext::base::{BaseOps, multithread, reverse_exec};
use gdbstub::target::ext::{breakpoints, monitor_cmd};
use gdbstub::target::{Target, TargetError, TargetResult};
use gdbstub_arch::riscv::Riscv32;
use gdbstub_arch::riscv::reg::RiscvCoreRegs;

use crate::board::{Board, Schedule, View, machine};

pub(crate) struct Debuggee {
    pub(crate) board: Board,
    pub(crate) set: Breakpoints<View>,
    pub(crate) agent: Agent<View>,
    /// How GDB has resumed each hart, if it has.
    pub(crate) resumes: [Option<Resume>; 2],
    /// Whether the harts that GDB has not named stay stopped.
    is_locked: bool,
}

type Done = Result<(), Infallible>;
type Applied = TargetResult<bool, Debuggee>;

pub(crate) fn thread_of(hart: usize) -> Tid {
    Tid::MIN.saturating_add(hart)
}

fn hart_of(thread: Tid) -> usize {
    thread.get() - 1
}

impl Debuggee {
    pub(crate) fn new(board: Board, labels: Labels) -> Self {
        let machine = machine();
        let registers = Registers::new().in_order(0, (0..32).map(|number| format!("x{number}")));
        let agent = Agent::new(&machine, registers.named(32, "pc")).gdb_steps_after_watch(true);
        let mut set = Breakpoints::with_options(&machine, Options::new().labels(labels));
        set.set_logger(agent.logger());
        Self { board, set, agent, resumes: [None; 2], is_locked: false }
    }

    fn set_resume(&mut self, thread: Tid, resume: Resume) -> Done {
        self.resumes[hart_of(thread)] = Some(resume);
        Ok(())
    }
}

impl Target for Debuggee {
    type Arch = Riscv32;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, Riscv32, Infallible> {
        BaseOps::MultiThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<breakpoints::BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<monitor_cmd::MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl multithread::MultiThreadBase for Debuggee {
    fn read_registers(
        &mut self,
        registers: &mut RiscvCoreRegs<u32>,
        thread: Tid,
    ) -> TargetResult<(), Self> {
        let hart = &self.board.harts[hart_of(thread)];
        (registers.x, registers.pc) = (hart.registers, hart.pc);
        Ok(())
    }

    fn write_registers(
        &mut self,
        registers: &RiscvCoreRegs<u32>,
        thread: Tid,
    ) -> TargetResult<(), Self> {
        let hart = &mut self.board.harts[hart_of(thread)];
        (hart.registers, hart.pc) = (registers.x, registers.pc);
        Ok(())
    }

    fn read_addrs(&mut self, address: u32, buffer: &mut [u8], _: Tid) -> TargetResult<usize, Self> {
        buffer.copy_from_slice(
            self.board.bus.bytes(address, buffer.len()).ok_or(TargetError::NonFatal)?,
        );
        Ok(buffer.len())
    }

    fn write_addrs(&mut self, address: u32, bytes: &[u8], _: Tid) -> TargetResult<(), Self> {
        self.board
            .bus
            .bytes(address, bytes.len())
            .ok_or(TargetError::NonFatal)?
            .copy_from_slice(bytes);
        Ok(())
    }

    fn list_active_threads(&mut self, list: &mut dyn FnMut(Tid)) -> Done {
        (0..self.board.harts.len()).map(thread_of).for_each(list);
        Ok(())
    }

    fn support_resume(&mut self) -> Option<multithread::MultiThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl multithread::MultiThreadResume for Debuggee {
    fn clear_resume_actions(&mut self) -> Done {
        (self.resumes, self.is_locked) = ([None; 2], false);
        Ok(())
    }

    fn set_resume_action_continue(&mut self, thread: Tid, _: Option<Signal>) -> Done {
        self.set_resume(thread, Resume::Continue)
    }

    fn resume(&mut self) -> Done {
        if !self.is_locked {
            self.resumes = self.resumes.map(|resume| resume.or(Some(Resume::Continue)));
        }
        Ok(())
    }

    fn support_single_step(&mut self) -> Option<multithread::MultiThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_scheduler_locking(
        &mut self,
    ) -> Option<multithread::MultiThreadSchedulerLockingOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<reverse_exec::ReverseContOps<'_, Tid, Self>> {
        if self.board.schedule == Schedule::One { Some(self) } else { None }
    }

    fn support_reverse_step(&mut self) -> Option<reverse_exec::ReverseStepOps<'_, Tid, Self>> {
        if self.board.schedule == Schedule::One { Some(self) } else { None }
    }
}

impl multithread::MultiThreadSingleStep for Debuggee {
    fn set_resume_action_step(&mut self, thread: Tid, _: Option<Signal>) -> Done {
        self.set_resume(thread, Resume::Step)
    }
}

impl multithread::MultiThreadSchedulerLocking for Debuggee {
    fn set_resume_action_scheduler_lock(&mut self) -> Done {
        self.is_locked = true;
        Ok(())
    }
}

impl reverse_exec::ReverseCont<Tid> for Debuggee {
    fn reverse_cont(&mut self) -> Done {
        self.set_resume(thread_of(0), Resume::ReverseContinue)
    }
}

impl reverse_exec::ReverseStep<Tid> for Debuggee {
    fn reverse_step(&mut self, thread: Tid) -> Done {
        self.set_resume(thread, Resume::ReverseStep)
    }
}

impl breakpoints::Breakpoints for Debuggee {
    fn support_sw_breakpoint(&mut self) -> Option<breakpoints::SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<breakpoints::HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<breakpoints::HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl breakpoints::SwBreakpoint for Debuggee {
    fn add_sw_breakpoint(&mut self, _: u32, _: usize) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }

    fn remove_sw_breakpoint(&mut self, _: u32, _: usize) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }
}

impl breakpoints::HwBreakpoint for Debuggee {
    fn add_hw_breakpoint(&mut self, _: u32, _: usize) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }

    fn remove_hw_breakpoint(&mut self, _: u32, _: usize) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }
}

impl breakpoints::HwWatchpoint for Debuggee {
    fn add_hw_watchpoint(&mut self, _: u32, _: u32, _: breakpoints::WatchKind) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }

    fn remove_hw_watchpoint(&mut self, _: u32, _: u32, _: breakpoints::WatchKind) -> Applied {
        Ok(self.agent.apply_latest(&mut self.set))
    }
}

impl monitor_cmd::MonitorCmd for Debuggee {
    fn handle_monitor_cmd(
        &mut self,
        line: &[u8],
        mut output: monitor_cmd::ConsoleOutput<'_>,
    ) -> Done {
        output.write_raw(
            self.agent.monitor(&mut self.set, &String::from_utf8_lossy(line)).as_bytes(),
        );
        Ok(())
    }
}
