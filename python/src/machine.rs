//! Describes a guest to the library, from its row in the package's table.

use std::ops::RangeInclusive;

use breakwhen::{ByteOrder, Data, DataType, Machine, Region, field};
use pyo3::FromPyObject;

use crate::unicorn::{Engine, RegisterId};

/// `package/breakwhen/_guests.py` says what each of these is.
#[derive(FromPyObject)]
pub(crate) struct Guest {
    pub(crate) is_64_bit: bool,
    pub(crate) is_big_endian: bool,
    pub(crate) pc: RegisterId,
    words: Vec<(String, RegisterId)>,
    doublewords: Vec<(String, RegisterId)>,
    doubles: Vec<(String, RegisterId)>,
    aliases: Vec<(String, String)>,
    flags: Vec<(String, String, u32)>,
    pub(crate) thumb_state: Option<RegisterId>,
    pub(crate) has_delay_slots: bool,
    pub(crate) why_no_watches: Option<String>,
}

/// What conditions read.
pub(crate) struct State {
    pub(crate) engine: Engine,
    /// The address that the last code hook was given. A machine has the one of its own width.
    pub(crate) pc: u64,
    narrow_pc: u32,
    is_big_endian: bool,
    /// Reading these would call the user's code.
    pub(crate) devices: Vec<RangeInclusive<u64>>,
}

impl State {
    pub(crate) fn new(engine: Engine, guest: &Guest) -> Self {
        Self { engine, pc: 0, narrow_pc: 0, is_big_endian: guest.is_big_endian, devices: vec![] }
    }

    #[inline(always)]
    pub(crate) fn set_pc(&mut self, pc: u64) {
        (self.pc, self.narrow_pc) = (pc, pc as u32);
    }

    /// A value of up to 8 bytes, unless it is unmapped or a device's.
    #[inline]
    pub(crate) fn peek(&self, address: u64, size: usize) -> Option<u64> {
        let last = address.checked_add(size as u64 - 1)?;
        let is_device =
            self.devices.iter().any(|device| *device.start() <= last && address <= *device.end());
        let mut bytes = [0; 8];
        if is_device || !self.engine.read_memory(address, bytes.get_mut(..size)?) {
            return None;
        }
        Some(if self.is_big_endian {
            u64::from_be_bytes(bytes) >> (64 - 8 * size)
        } else {
            u64::from_le_bytes(bytes)
        })
    }
}

/// The data of an access. Unicorn does not say whether it has a sign.
#[inline(always)]
pub(crate) fn data(size: usize, bits: u64) -> Data {
    match size {
        1 => (bits as u8).into(),
        2 => (bits as u16).into(),
        4 => (bits as u32).into(),
        _ => bits.into(),
    }
}

/// The inverse of [`data`].
pub(crate) fn size_of_data(ty: DataType) -> usize {
    match ty {
        DataType::U8 => 1,
        DataType::U16 => 2,
        DataType::S32 => 4,
        _ => 8,
    }
}

impl Guest {
    pub(crate) fn last_address(&self) -> u64 {
        if self.is_64_bit { u64::MAX } else { u32::MAX.into() }
    }

    pub(crate) fn machine(&self) -> Result<Machine<State>, breakwhen::Error> {
        let mut builder = if self.is_64_bit {
            Machine::builder()
                .program_counter("pc", field!(State, pc))
                .address_bits(64)
                .default_read(DataType::S64)
        } else {
            Machine::builder()
                .program_counter("pc", field!(State, narrow_pc))
                .address_bits(32)
                .default_read(DataType::S32)
        };
        for &(ref name, id) in &self.words {
            builder = builder.getter(name, move |state| state.engine.read::<u32>(id));
        }
        for &(ref name, id) in &self.doublewords {
            builder = builder.getter(name, move |state| state.engine.read::<u64>(id));
        }
        for &(ref name, id) in &self.doubles {
            builder = builder.getter(name, move |state| f64::from_bits(state.engine.read(id)));
        }
        for (name, source) in &self.aliases {
            builder = builder.computed(name, source);
        }
        for (name, register, bit) in &self.flags {
            builder = builder.flags(register, [(name.as_str(), *bit)]);
        }
        builder
            // A program may well have a variable `n` or `c`.
            .yielding(self.flags.iter().map(|(name, ..)| name.as_str()))
            .byte_order(if self.is_big_endian { ByteOrder::Big } else { ByteOrder::Little })
            .memory(0..=self.last_address(), Region::peek(State::peek))
            .build()
    }

    /// The program counter as Unicorn has it now.
    pub(crate) fn read_pc(&self, engine: &Engine) -> u64 {
        if self.is_64_bit { engine.read(self.pc) } else { engine.read::<u32>(self.pc).into() }
    }

    /// Makes Unicorn leave the block that it is running, and go on from the same instruction.
    pub(crate) fn leave_block(&self, engine: &Engine) {
        let pc = self.read_pc(engine) | u64::from(self.is_in_thumb_state(engine));
        if self.is_64_bit { engine.write(self.pc, pc) } else { engine.write(self.pc, pc as u32) }
    }
}
