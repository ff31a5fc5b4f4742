//! A Virtual Boy with a small work RAM, so that many states fit in the cache.

use breakwhen::v810::{self, V810};
use breakwhen::{Machine, Region, field};

use crate::postfix::Host;

pub const RAM: u32 = 0x0500_0000;
pub const ROM: u32 = 0x0700_0000;

/// The numbers by which the interpreters know the state beyond `r31`.
pub const PC: u8 = 32;
pub const INSTRUCTION: u8 = 33;
pub const PINS: u8 = 34;
pub const FLOATING: u8 = 35;

#[derive(Clone)]
#[repr(C)]
pub struct Boy {
    pub r: [i32; 32],
    pub pc: u32,
    pub instruction: u32,
    pub pins: u32,
    pub floating: u32,
    pub ram: [u8; 128],
    pub rom: [u8; 64],
}

impl Boy {
    pub fn machine() -> Machine<Self> {
        V810::new(field!(Boy, r), field!(Boy, pc))
            .instruction(field!(Boy, instruction))
            .builder()
            .tri_field("pins", field!(Boy, pins), field!(Boy, floating))
            .memory(v810::WORK_RAM, Region::bytes(field!(Boy, ram)).mirrored())
            .memory(v810::CARTRIDGE_ROM, Region::bytes(field!(Boy, rom)).mirrored())
            .build()
            .unwrap()
    }

    /// The stack pointer and every word of RAM point into RAM, as pointer chains need.
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        let mut boy = Self {
            r: [(); 32].map(|()| rng.i32(-1000..1000)),
            pc: ROM + 2 * rng.u32(..0x8000),
            instruction: rng.u32(..),
            pins: rng.u32(..),
            floating: rng.u32(..) & rng.u32(..) & rng.u32(..),
            ram: [0; 128],
            rom: [(); 64].map(|()| rng.u8(..)),
        };
        (boy.r[0], boy.r[3], boy.r[4]) =
            (0, (RAM + 4 * rng.u32(..24)) as i32, (RAM + 4 * rng.u32(..24)) as i32);
        (boy.r[12], boy.r[13]) = (rng.f32().to_bits() as i32, rng.f32().to_bits() as i32);
        (0..32).for_each(|index| boy.store(RAM + 4 * index, RAM + rng.u32(..0x1_0000)));
        boy
    }

    pub fn store(&mut self, address: u32, word: u32) {
        self.ram[address as usize & 124..][..4].copy_from_slice(&word.to_le_bytes());
    }

    #[inline(always)]
    fn read<const N: usize>(&self, address: u32) -> [u8; N] {
        let offset = address as usize & !(N - 1);
        match address >> 24 & 7 {
            5 => self.ram[offset % 128..][..N].try_into().unwrap(),
            7 => self.rom[offset % 64..][..N].try_into().unwrap(),
            _ => [0; N],
        }
    }
}

impl Host for Boy {
    #[inline(always)]
    fn register(&self, number: u8) -> u32 {
        match number {
            ..PC => self.r[usize::from(number)] as u32,
            PC => self.pc,
            INSTRUCTION => self.instruction,
            PINS => self.pins,
            FLOATING.. => self.floating,
        }
    }

    #[inline(always)]
    fn byte(&self, address: u32) -> u32 {
        self.read::<1>(address)[0].into()
    }

    #[inline(always)]
    fn halfword(&self, address: u32) -> u32 {
        u16::from_le_bytes(self.read(address)).into()
    }

    #[inline(always)]
    fn word(&self, address: u32) -> u32 {
        u32::from_le_bytes(self.read(address))
    }
}
