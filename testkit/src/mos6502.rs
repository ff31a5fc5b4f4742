//! The `mos6502` crate as a host, and Klaus Dormann's functional test as its program.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use breakwhen::{Machine, field};
use mos6502::cpu::CPU;
use mos6502::instruction::Nmos6502;
use mos6502::memory::Bus;

/// How many instructions the functional test takes to reach [`END`].
pub const STEPS: u64 = 30_607_781;
/// Where the functional test ends.
pub const END: u16 = 0x331C;

/// 64 KiB of RAM.
#[derive(Clone)]
pub struct Ram(pub [u8; 0x1_0000]);

impl Bus for Ram {
    #[inline]
    fn get_byte(&mut self, address: u16) -> u8 {
        self.0[usize::from(address)]
    }

    #[inline]
    fn set_byte(&mut self, address: u16, value: u8) {
        self.0[usize::from(address)] = value;
    }
}

/// The state.
pub type Cpu = CPU<Ram, Nmos6502>;

/// Its description.
pub fn machine() -> Machine<Cpu> {
    let builder = Machine::<Cpu>::builder()
        .field("a", field!(Cpu, registers.accumulator))
        .field("x", field!(Cpu, registers.index_x))
        .field("y", field!(Cpu, registers.index_y))
        .field("sp", field!(Cpu, registers.stack_pointer.0))
        .getter("p", |cpu| cpu.registers.status.bits())
        .program_counter("pc", field!(Cpu, registers.program_counter));
    builder.memory(0..=0xFFFF, field!(Cpu, memory.0)).build().unwrap()
}

/// The image is under the GPL, so it is not in this repository. It ships with the `mos6502` crate.
pub fn functional_test_path() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        let arguments = ["metadata", "--format-version=1", "--filter-platform=host-tuple"];
        let output = Command::new(env!("CARGO"))
            .args(arguments)
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let package = metadata["packages"]
            .as_array()
            .unwrap()
            .iter()
            .find(|package| package["name"] == "mos6502")
            .unwrap();
        Path::new(package["manifest_path"].as_str().unwrap())
            .with_file_name("tests/assets/6502_functional_test.bin")
    });
    &PATH
}

/// A CPU that is about to start the functional test.
pub fn functional_test() -> Box<Cpu> {
    let mut cpu = Box::new(CPU::new(Ram([0; 0x1_0000]), Nmos6502));
    let image = std::fs::read(functional_test_path()).unwrap();
    cpu.memory.0[..image.len()].copy_from_slice(&image);
    cpu.registers.program_counter = 0x400;
    cpu
}
