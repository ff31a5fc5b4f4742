//! A machine with an NES's memory map, which is long, and a program counter of 32 bits.

use breakwhen::{Machine, Region, field};

pub(super) struct Cpu {
    pub(super) r: [u32; 8],
    pub(super) x: u8,
    pub(super) pc: u32,
    banks: [u8; 4],
    io: [u8; 8],
    ram: Vec<u8>,
    rom: Vec<u8>,
}

impl Cpu {
    pub(super) fn new() -> Self {
        let (ram, rom) = (vec![0; 0x800], vec![0; 0x4_0000]);
        Self { r: [0; 8], x: 0, pc: 0, banks: [0; 4], io: [0; 8], ram, rom }
    }
}

pub(super) fn machine() -> Machine<Cpu> {
    let banks = field!(Cpu, banks);
    Machine::<Cpu>::builder()
        .array("r", field!(Cpu, r))
        .field("x", field!(Cpu, x))
        .program_counter("pc", field!(Cpu, pc))
        .memory(0..=0x1FFF, Region::bytes(field!(Cpu, ram)).mirrored())
        .memory(0x2000..=0x3FFF, Region::bytes(field!(Cpu, io)).mirrored())
        .window(0x8000..=0x9FFF, banks.element::<0>(), field!(Cpu, rom))
        .window(0xA000..=0xBFFF, banks.element::<1>(), field!(Cpu, rom))
        .window(0xC000..=0xDFFF, banks.element::<2>(), field!(Cpu, rom))
        .window(0xE000..=0xFFFF, banks.element::<3>(), field!(Cpu, rom))
        .fallback(|_, _| 0)
        .build()
        .unwrap()
}
