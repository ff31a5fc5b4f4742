//! Real GDB against RISC-V. These need `gdb-multiarch`, `clang` and `lld`.

mod agreement;
mod c_stub;
mod scripts;

const RISCV: &str = env!("CARGO_BIN_EXE_riscv");
/// By default GDB steps with temporary breakpoints. With this it sends `s`.
const SINGLE_STEPS: &[&str] = &["set osabi none"];
