//! The portable backend of breakwhen: an interpreter that is made for speed.
//!
//! A function is decoded once, into operations on two registers. Its `&&`, `||` and `when` become
//! jumps, a comparison is fused with its jump and its load, and constant addresses are resolved.
//!
//! This crate is internal. Its interface may change in any release: depend on `breakwhen`.

mod decode;
mod formulas;
mod memory;
mod op;
mod program;
mod run;
mod step;
mod verify;

pub use memory::Host;
pub use program::{Decision, Program, needs_default_float_mode, weight};
