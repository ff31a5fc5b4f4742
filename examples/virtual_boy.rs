//! Binds the V810's names to an emulator whose registers are private, and whose memory is on the heap.

use breakwhen::v810::{self, Registers, V810};
use breakwhen::{Error, Input, Machine, Region, field};

mod cpu {
    /// Only methods reach these registers from outside. Within this module, `field!` could name
    /// them, and compiled code would then read them without a call.
    #[derive(Default)]
    pub(crate) struct Cpu {
        registers: [u32; 32],
        pc: u32,
    }

    impl Cpu {
        pub(crate) fn register(&self, number: usize) -> u32 {
            self.registers[number]
        }

        pub(crate) fn pc(&self) -> u32 {
            self.pc
        }

        pub(crate) fn reset(&mut self) {
            (self.pc, self.registers[3]) = (0xFFFF_FFF0, 0x0500_FFFC);
        }
    }
}

struct VirtualBoy {
    cpu: cpu::Cpu,
    wram: Box<[u8]>,
    rom: Vec<u8>,
}

fn machine() -> Result<Machine<VirtualBoy>, Error> {
    let registers = Registers::getter(|boy: &VirtualBoy, number| boy.cpu.register(number));
    V810::new(registers, Input::getter(|boy: &VirtualBoy| boy.cpu.pc()))
        .builder()
        .memory(v810::WORK_RAM, Region::bytes(field!(VirtualBoy, wram)).mirrored())
        .memory(v810::CARTRIDGE_ROM, Region::bytes(field!(VirtualBoy, rom)).mirrored())
        .build()
}

/// Whether a condition holds before and after a cartridge is put in.
fn before_and_after() -> Result<[bool; 2], Error> {
    let condition = machine()?.condition("id == ld.w && reg1 == 3 && [sp + disp] == 7")?;
    let mut boy =
        VirtualBoy { cpu: cpu::Cpu::default(), wram: vec![0; 0x1_0000].into(), rom: vec![] };
    boy.cpu.reset();
    boy.wram[0xFFF8] = 7;
    let before = condition.holds(&boy)?;

    // The reset vector is in the ROM's last 16 bytes. This is `ld.w -4[sp], r10`.
    boy.rom = vec![0; 1024];
    boy.rom[1024 - 16..][..4].copy_from_slice(&[0x43, 0xCD, 0xFC, 0xFF]);
    Ok([before, condition.holds(&boy)?])
}

fn main() -> Result<(), Error> {
    let [before, after] = before_and_after()?;
    println!("without a cartridge: {before}\nwith one: {after}");
    Ok(())
}

#[test]
fn the_condition_sees_the_new_rom() {
    assert_eq!(before_and_after(), Ok([false, true]));
}
