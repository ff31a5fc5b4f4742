//! The Cranelift backend of breakwhen. It turns IR into native code, and owns that code's memory.
//!
//! Compiled code never traps, never unwinds, and reads only what the layout describes.
//! This crate is internal. Its interface may change in any release: depend on `breakwhen`.

mod abi;
mod code;
mod compile;
mod decide;
mod frame;
mod helpers;
mod image;
mod lower;
mod memory;
mod readers;
mod target;

use std::fmt;

pub use abi::{Entry, Outcome, PlainEntry, TruthEntry, no_truth_entry};
pub use code::{Code, DecisionCode};
pub use compile::{codegen_time, compile, disassemble};
pub use decide::{compile_decisions, fits_in_decision, weight};
pub use lower::needs_default_float_mode;
pub use target::Tuning;

/// Why no code was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// Cranelift has no backend for this host, or the host refused executable memory.
    Unavailable(String),
    /// The function was invalid, or Cranelift rejected it. This is a bug in breakwhen.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unavailable(reason) => write!(f, "the JIT is unavailable: {reason}"),
            Self::Internal(reason) => write!(f, "the JIT failed, which is a bug: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
