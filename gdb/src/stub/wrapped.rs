//! The wrapper round a connection.

use gdbstub::conn::{Connection, ConnectionExt};

use super::Overheard;
use super::framing::{Framer, frame, hex};
use crate::FEATURES;
use crate::console::Console;

/// Bytes of text in one `O` packet.
const CONSOLE_CHUNK: usize = 1024;

/// A connection that [`Agent::wrap`](crate::Agent::wrap) has wrapped.
///
/// It asks GDB for conditions, shows the agent each breakpoint packet and resume, and writes each reply in
/// one piece. It sends the console's text at each `peek` while the target runs, and before a stop.
#[derive(Debug)]
pub struct Wrapped<C> {
    connection: C,
    overheard: Overheard,
    console: Console,
    incoming: Framer,
    outgoing: Framer,
    output: Vec<u8>,
    awaited: Awaited,
}

/// The reply that GDB is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Awaited {
    Features,
    Stop,
    Other,
}

impl<C> Wrapped<C> {
    pub(super) fn new(connection: C, overheard: Overheard, console: Console) -> Self {
        Self {
            connection,
            overheard,
            console,
            incoming: Framer::default(),
            outgoing: Framer::default(),
            output: vec![],
            awaited: Awaited::Other,
        }
    }

    /// Shows it a byte from GDB that did not come through its `read`. A host that drives
    /// `gdbstub`'s state machine from some other source calls this before each `incoming_data`.
    pub fn observe(&mut self, byte: u8) {
        let Some(body) = self.incoming.push(byte) else { return };
        self.awaited = if self.overheard.hear(body) {
            Awaited::Stop
        } else if body.starts_with(b"qSupported") {
            Awaited::Features
        } else {
            Awaited::Other
        };
    }

    /// The connection inside. What is read or written through this goes past the wrapper.
    pub fn get_mut(&mut self) -> &mut C {
        &mut self.connection
    }

    /// GDB takes text only while it waits for a stop.
    fn queue_console(&mut self) {
        if self.awaited != Awaited::Stop {
            return;
        }
        for chunk in self.console.take().as_bytes().chunks(CONSOLE_CHUNK) {
            let digits = chunk.iter().copied().flat_map(hex);
            let body: Vec<_> = std::iter::once(b'O').chain(digits).collect();
            frame(&mut self.output, &body);
        }
    }
}

impl<C: Connection> Connection for Wrapped<C> {
    type Error = C::Error;

    fn write(&mut self, byte: u8) -> Result<(), Self::Error> {
        if self.outgoing.is_between_packets() {
            if byte != b'$' {
                // An acknowledgement. After a resume, no reply follows that would flush it.
                self.output.push(byte);
                return self.flush();
            }
            self.queue_console();
        }
        let Some(body) = self.outgoing.push(byte) else { return Ok(()) };
        if self.awaited == Awaited::Features {
            frame(&mut self.output, &[body, b";", FEATURES.as_bytes()].concat());
        } else {
            frame(&mut self.output, body);
        }
        if !body.starts_with(b"O") {
            self.awaited = Awaited::Other;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        if self.output.is_empty() {
            return Ok(());
        }
        let written = self.connection.write_all(&self.output);
        self.output.clear();
        written?;
        self.connection.flush()
    }

    fn on_session_start(&mut self) -> Result<(), Self::Error> {
        self.connection.on_session_start()
    }
}

impl<C: ConnectionExt> ConnectionExt for Wrapped<C> {
    fn read(&mut self) -> Result<u8, Self::Error> {
        let byte = self.connection.read()?;
        self.observe(byte);
        Ok(byte)
    }

    fn peek(&mut self) -> Result<Option<u8>, Self::Error> {
        self.queue_console();
        self.flush()?;
        self.connection.peek()
    }
}
