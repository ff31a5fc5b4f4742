//! An ARMv4T CPU with 16 MiB of RAM, and a stub through which GDB debugs it.

mod board;
mod bus;
mod description;
mod elf;
mod machine;
mod serve;
mod target;

pub use board::{Board, Outcome, RAM_BYTES};
pub use elf::{LoadError, load};
pub use machine::machine;
pub use serve::serve;
