//! The loop that runs the harts for GDB.

use std::convert::Infallible;
use std::io;

use breakwhen::Split;
use breakwhen_gdb::{Socket, Wrapped};
use gdbstub::conn::ConnectionExt;
use gdbstub::stub::MultiThreadStopReason;
use gdbstub::stub::run_blocking::{BlockingEventLoop, Event, WaitForStopReasonError};
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;

use crate::target::{Debuggee, thread_of};

const STEPS_BETWEEN_POLLS: usize = 1 << 12;

type Reason = MultiThreadStopReason<u32>;

impl Debuggee {
    /// Gives the turn to a hart that GDB has resumed.
    fn select(&mut self) -> usize {
        let turn = self.board.turn;
        let hart = if self.resumes[turn].is_some() { turn } else { 1 - turn };
        self.agent.select(&mut self.set, thread_of(hart));
        hart
    }

    fn pc(&self, hart: usize) -> u64 {
        self.board.harts[hart].pc.into()
    }

    /// Runs one instruction, unless something stops first.
    fn step(&mut self) -> Option<Reason> {
        let hart = self.select();
        let (tid, resume, pc) = (thread_of(hart), self.resumes[hart]?, self.pc(hart));
        if let Some(stop) = self.agent.resume(&mut self.set, pc, resume) {
            return Some(stop.reason(tid));
        }
        let mut stops = self.set.on_execute(&Split::of(&self.board.harts[hart], &self.board.bus));
        if !stops {
            let accesses = if resume.is_reverse() {
                let start = Reason::ReplayLog { tid: Some(tid), pos: ReplayLogPosition::Begin };
                self.board.step_back().ok_or(start)
            } else {
                self.board.step(hart).map_err(|signal| Reason::SignalWithThread { tid, signal })
            };
            let view = Split::of(&self.board.harts[hart], &self.board.bus);
            match accesses {
                Ok(accesses) => {
                    accesses.iter().for_each(|access| stops |= self.set.on_event(&view, access))
                }
                Err(reason) => return Some(reason),
            }
        }
        if stops {
            return Some(self.agent.stopped(&self.set, self.pc(hart)).reason(tid));
        }
        resume.is_step().then(|| self.agent.stepped(self.pc(hart)).reason(tid))
    }
}

impl BlockingEventLoop for Debuggee {
    type Target = Self;
    type Connection = Wrapped<Socket>;
    type StopReason = Reason;

    fn wait_for_stop_reason(
        debuggee: &mut Self,
        connection: &mut Wrapped<Socket>,
    ) -> Result<Event<Reason>, WaitForStopReasonError<Infallible, io::Error>> {
        while connection.peek().map_err(WaitForStopReasonError::Connection)?.is_none() {
            if let Some(reason) = (0..STEPS_BETWEEN_POLLS).find_map(|_| debuggee.step()) {
                return Ok(Event::TargetStopped(reason));
            }
        }
        connection.read().map(Event::IncomingData).map_err(WaitForStopReasonError::Connection)
    }

    fn on_interrupt(debuggee: &mut Self) -> Result<Option<Reason>, Infallible> {
        let hart = debuggee.select();
        Ok(debuggee.agent.interrupted(debuggee.pc(hart)).map(|stop| stop.reason(thread_of(hart))))
    }
}
