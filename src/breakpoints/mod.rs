//! A set of breakpoints. Each of these may use only those before it, which `tests/layers.rs` checks.
//!
//! - `settings`: what a breakpoint is to do.
//! - `dispatch`: how an event finds the conditions to run, and which of them are then due.
//! - `compile`: turns settings into entries.
//! - `stops`: why the emulator has stopped, and how it goes on.
//! - `set`: the edits and the events that a host calls.
//! - `commands` and `saved`: the set as text.

mod commands;
mod compile;
mod dispatch;
mod saved;
mod set;
mod settings;
mod stops;

pub use compile::{BatchError, BreakpointState};
pub use dispatch::{AccessFilter, RawBus, RawGate, Stage, Unfinished};
pub use set::{Breakpoints, HitReport, Item, Progress, Row};
pub use settings::{Breakpoint, BreakpointId, Owner, Setting};
pub use stops::Hit;
pub(crate) use stops::Resume;
