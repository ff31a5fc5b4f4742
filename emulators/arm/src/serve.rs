//! Runs the board for GDB.

use std::convert::Infallible;
use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::net::TcpStream;

use breakwhen::Labels;
use breakwhen_gdb::{PACKET_BYTES, Resume, Socket, Wrapped};
use gdbstub::common::Signal;
use gdbstub::conn::ConnectionExt;
use gdbstub::stub::run_blocking::{BlockingEventLoop, Event, WaitForStopReasonError};
use gdbstub::stub::{DisconnectReason, GdbStub, SingleThreadStopReason};

use crate::target::Debuggee;
use crate::{Board, Outcome};

/// Under a millisecond's worth.
const STEPS_BETWEEN_POLLS: u32 = 1 << 14;

type Reason = SingleThreadStopReason<u32>;

/// Lets the GDB on this connection debug the board, until it detaches, kills or goes away.
///
/// # Errors
/// If the connection fails in some other way, or what comes over it is not GDB's protocol.
pub fn serve(board: Board, labels: Labels, mut stream: TcpStream) -> Result<(), Box<dyn Error>> {
    let mut debuggee = Debuggee::new(board, labels);
    let connection = debuggee.agent.wrap(Socket::from(stream.try_clone()?));
    let stub = GdbStub::builder(connection).packet_buffer_size(PACKET_BYTES).build()?;
    match stub.run_blocking::<Debuggee>(&mut debuggee) {
        Ok(DisconnectReason::Kill) => {
            // `gdbstub` does not answer `vKill`, which GDB takes for an error. GDB may have gone.
            stream.write_all(b"$OK#9a").ok();
            Ok(())
        }
        Ok(_) => Ok(()),
        Err(error) if error.is_connection_error() => match error.into_connection_error() {
            Some((error, _)) if !is_hang_up(&error) => Err(error.into()),
            _ => Ok(()),
        },
        Err(error) => Err(error.into()),
    }
}

fn is_hang_up(error: &io::Error) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
    matches!(error.kind(), BrokenPipe | ConnectionReset | UnexpectedEof)
}

impl Debuggee {
    fn pc(&self) -> u64 {
        self.board.pc().into()
    }

    /// Runs until there is something to report, or it is time to look at the connection.
    fn run(&mut self) -> Option<Reason> {
        let pc = self.pc();
        if let Some(stop) = self.agent.resume(&mut self.set, pc, self.resume) {
            return Some(stop.reason(()));
        }
        let is_step = self.resume == Resume::Step;
        let filter = self.set.access_filter();
        let mut accesses = vec![];
        for _ in 0..if is_step { 1 } else { STEPS_BETWEEN_POLLS } {
            if self.set.on_execute(&self.board) {
                return Some(self.report_hits());
            }
            let pc = self.board.pc();
            match self.board.step(&filter, &mut accesses) {
                Outcome::Ran => {}
                Outcome::Undefined => return Some(Reason::Signal(Signal::SIGILL)),
                Outcome::BeyondRam => return Some(Reason::Signal(Signal::SIGSEGV)),
            }
            if !accesses.is_empty() && self.any_stops(&mut accesses, pc) {
                return Some(self.report_hits());
            }
        }
        is_step.then(|| self.agent.stepped(self.pc()).reason(()))
    }

    #[cold]
    fn any_stops(&mut self, accesses: &mut Vec<breakwhen::Event>, pc: u32) -> bool {
        let mut stops = false;
        for access in accesses.drain(..) {
            stops |= self.set.on_event(&self.board, &access.with_pc(pc));
        }
        stops
    }

    fn report_hits(&mut self) -> Reason {
        self.agent.stopped(&self.set, self.pc()).reason(())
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
        loop {
            if connection.peek().map_err(WaitForStopReasonError::Connection)?.is_some() {
                let byte = connection.read().map_err(WaitForStopReasonError::Connection)?;
                return Ok(Event::IncomingData(byte));
            }
            if let Some(reason) = debuggee.run() {
                return Ok(Event::TargetStopped(reason));
            }
        }
    }

    fn on_interrupt(debuggee: &mut Self) -> Result<Option<Reason>, Infallible> {
        Ok(debuggee.agent.interrupted(debuggee.pc()).map(|stop| stop.reason(())))
    }
}
