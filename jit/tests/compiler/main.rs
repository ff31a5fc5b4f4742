//! The tests of the passes and of both backends, against the reference.

mod differential;
mod float_mode;
mod functional_6502;
mod operations;
mod passes;
