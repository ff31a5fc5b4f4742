//! The agent and its wrapper, with the tests playing GDB's part.

mod cores;
mod host;
mod monitor;
mod packets;
mod resuming;
mod trust;
#[cfg(feature = "gdbstub")]
mod wrapper;
