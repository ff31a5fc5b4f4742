//! Runs the conditions of GDB's breakpoints inside an emulator.
//!
//! An [`Agent`] keeps what GDB inserts in the host's [`breakwhen::Breakpoints`], says what to report
//! at a stop, and carries out `monitor` commands. `docs/gdb.md` shows how a stub calls it.
//! [`translate`] is the part that turns GDB's bytecode into a formula.
//!
//! # Features
//! - `gdbstub` (default): `Agent::wrap`, for a stub that is built on the crate `gdbstub`.
//! - `jit` (default): compile with Cranelift. Without it the interpreter runs, with the same results.

mod agent;
mod bytecode;
mod calls;
mod console;
mod cores;
mod monitor;
mod packet;
mod points;
mod probes;
mod reporter;
mod stop;
#[cfg(feature = "gdbstub")]
mod stub;
mod trust;

pub use agent::{Agent, FEATURES, PACKET_BYTES, SUPPORTED};
pub use bytecode::{BytecodeError, BytecodeErrorCause, Registers, translate};
pub use packet::PacketError;
pub use stop::{Resume, Stop, Thread, WatchKind};
#[cfg(feature = "gdbstub")]
pub use stub::{Socket, Wrapped};

/// Compiles the example in the manual.
#[cfg(all(doctest, feature = "gdbstub"))]
#[doc = include_str!("../../docs/gdb.md")]
struct Manual;
