//! Drives real compilers and real GDB against a stub, for the tests and the benchmark.
//!
//! It needs `gdb-multiarch`, with `arm-linux-gnueabi-gcc` for ARM, and `clang` and `lld` for RISC-V.

mod agreement;
mod expect;
mod process;
mod program;
mod rig;
mod scripts;

pub use agreement::Agreement;
pub use process::{Process, read_text};
pub use program::{Cpu, Gdb, Program};
pub use rig::{Rig, Run, Stub};
pub use scripts::Extra;
