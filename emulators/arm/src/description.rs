//! The CPU as a debugger is told of it. `gdbstub_arch` lists no registers, and LLDB needs them.

use gdbstub::arch::{Arch, Registers};
use gdbstub_arch::arm::ArmBreakpointKind;
use gdbstub_arch::arm::reg::ArmCoreRegs;

pub(crate) enum Armv4t {}

impl Arch for Armv4t {
    type Usize = u32;
    type Registers = Listed;
    type BreakpointKind = ArmBreakpointKind;
    type RegId = ();

    fn target_description_xml() -> Option<&'static str> {
        Some(include_str!("description.xml"))
    }
}

/// The registers, which are sent in the order of the description.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Listed(pub(crate) ArmCoreRegs);

impl Registers for Listed {
    type ProgramCounter = u32;

    fn pc(&self) -> u32 {
        self.0.pc
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        let ArmCoreRegs { r, sp, lr, pc, cpsr } = self.0;
        r.into_iter()
            .chain([sp, lr, pc, cpsr])
            .flat_map(u32::to_le_bytes)
            .map(Some)
            .for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        let words: Vec<_> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        let [r @ .., sp, lr, pc, cpsr] = <[u32; 17]>::try_from(words).map_err(drop)?;
        self.0 = ArmCoreRegs { r, sp, lr, pc, cpsr };
        Ok(())
    }
}
