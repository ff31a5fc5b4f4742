//! Describes the board to breakwhen, and its registers to GDB's bytecode.

use armv4t_emu::reg;
use breakwhen::{Machine, field};
use breakwhen_gdb::Registers;

use crate::{Board, RAM_BYTES};

/// In the order of their numbers, which are the same for the CPU and for GDB.
const GENERAL: [&str; 15] =
    ["r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "sp", "lr"];

/// What conditions can read.
pub fn machine() -> Machine<Board> {
    let mut builder = Machine::<Board>::builder();
    for (number, name) in (0..).zip(GENERAL) {
        builder = builder.getter(name, move |board| board.register(number));
    }
    builder
        .program_counter("pc", field!(Board, pc))
        .getter("cpsr", |board| board.register(reg::CPSR))
        .address_bits(32)
        .memory(0..=RAM_BYTES as u64 - 1, field!(Board, ram))
        .build()
        .expect("the description is valid")
}

/// The numbers are those of `description.xml`.
pub(crate) fn registers() -> Registers {
    Registers::new().in_order(0, GENERAL).named(15, "pc").named(25, "cpsr")
}
