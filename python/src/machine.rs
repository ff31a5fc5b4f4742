//! Describes a guest to the library, from its row in the package's table.

use std::ops::RangeInclusive;

use breakwhen::{ByteOrder, Data, DataType, Machine, Region, field};
use pyo3::FromPyObject;

use crate::unicorn::{Engine, HiddenBits, RegisterId};
use crate::x86::X86;

/// No instruction is here.
pub(crate) const NOWHERE: u64 = u64::MAX;
/// How many bytes each of [`Guest::physical_windows`] has.
const WINDOW: u64 = 1 << 29;

/// `package/breakwhen/_guests.py` says what each of these is.
#[derive(FromPyObject)]
pub(crate) struct Guest {
    bits: u32,
    pub(crate) is_big_endian: bool,
    pub(crate) pc: RegisterId,
    words: Vec<(String, RegisterId)>,
    doublewords: Vec<(String, RegisterId)>,
    doubles: Vec<(String, RegisterId)>,
    privileged: Option<Privileged>,
    aliases: Vec<(String, String)>,
    flags: Vec<(String, String, u32)>,
    pub(crate) thumb_state: Option<RegisterId>,
    pub(crate) has_delay_slots: bool,
    mips16_state: Option<HiddenBits>,
    pub(crate) physical_windows: Vec<u64>,
    pub(crate) x86: Option<X86>,
    pub(crate) rewinds_for_hooks: bool,
    pub(crate) can_roll_back: bool,
    pub(crate) why_no_watches: Option<String>,
}

/// The registers of a Cortex-M that Unicorn reads as the guest would, which gives 0 in unprivileged code.
#[derive(FromPyObject)]
struct Privileged {
    words: Vec<(String, RegisterId)>,
    /// IPSR, which is 0 outside a handler.
    exception: RegisterId,
}

/// Reads one as a handler would.
fn read_privileged(engine: &Engine, register: RegisterId, exception: RegisterId) -> u32 {
    let number: u32 = engine.read(exception);
    engine.write(exception, number.max(1));
    let value = engine.read(register);
    engine.write(exception, number);
    value
}

/// The instruction that is running.
#[derive(Clone, Copy, Default)]
pub(crate) struct Instruction {
    /// Its address. A machine has the one of its own width.
    pc: u64,
    narrow_pc: u32,
    /// The address that the last code hook was given.
    pub(crate) hooked: u64,
    /// Whether it is one of x86's that has had its code hook, and is making an access.
    pub(crate) is_past_hook: bool,
}

/// What conditions read.
pub(crate) struct State {
    pub(crate) engine: Engine,
    pub(crate) instruction: Instruction,
    /// That of x86's code segment, as it was at the last stop.
    pub(crate) code_base: u64,
    is_big_endian: bool,
    /// Reading these would call the user's code.
    pub(crate) devices: Vec<RangeInclusive<u64>>,
}

impl State {
    pub(crate) fn new(engine: Engine, guest: &Guest) -> Self {
        let (instruction, is_big_endian) = (Instruction::default(), guest.is_big_endian);
        Self { engine, instruction, code_base: 0, is_big_endian, devices: vec![] }
    }

    pub(crate) fn pc(&self) -> u64 {
        self.instruction.pc
    }

    /// A code hook has been called.
    #[inline(always)]
    pub(crate) fn enter(&mut self, pc: u64) {
        self.instruction =
            Instruction { pc, narrow_pc: pc as u32, hooked: pc, is_past_hook: false };
    }

    #[inline(always)]
    pub(crate) fn set_pc(&mut self, pc: u64) {
        (self.instruction.pc, self.instruction.narrow_pc) = (pc, pc as u32);
    }

    /// Reads some bytes, unless any is unmapped or a device's.
    #[inline]
    pub(crate) fn read(&self, address: u64, bytes: &mut [u8]) -> bool {
        let Some(last) = address.checked_add(bytes.len() as u64 - 1) else { return false };
        let is_device =
            self.devices.iter().any(|device| *device.start() <= last && address <= *device.end());
        !is_device && self.engine.read_memory(address, bytes)
    }

    /// The same for a value of up to 8 bytes.
    #[inline]
    pub(crate) fn peek(&self, address: u64, size: usize) -> Option<u64> {
        let mut bytes = [0; 8];
        self.read(address, bytes.get_mut(..size)?).then(|| self.first_of(bytes, size))
    }

    /// The value of up to 8 bytes, in the guest's order.
    pub(crate) fn number(&self, given: &[u8]) -> u64 {
        let mut bytes = [0; 8];
        bytes[..given.len()].copy_from_slice(given);
        self.first_of(bytes, given.len())
    }

    #[inline]
    fn first_of(&self, bytes: [u8; 8], size: usize) -> u64 {
        if self.is_big_endian {
            u64::from_be_bytes(bytes) >> (64 - 8 * size)
        } else {
            u64::from_le_bytes(bytes)
        }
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
    pub(crate) fn is_64_bit(&self) -> bool {
        self.bits == 64
    }

    /// The physical address, if this one is in a window that has no translation to look up.
    pub(crate) fn physical(&self, address: u64) -> Option<u64> {
        self.physical_windows.contains(&(address - address % WINDOW)).then_some(address % WINDOW)
    }

    pub(crate) fn last_address(&self) -> u64 {
        if self.is_64_bit() { u64::MAX } else { u32::MAX.into() }
    }

    pub(crate) fn machine(&self) -> Result<Machine<State>, breakwhen::Error> {
        let mut builder = if self.is_64_bit() {
            Machine::builder()
                .program_counter("pc", field!(State, instruction.pc))
                .address_bits(64)
                .default_read(DataType::S64)
        } else {
            Machine::builder()
                .program_counter("pc", field!(State, instruction.narrow_pc))
                .address_bits(32)
                .default_read(if self.bits == 16 { DataType::U16 } else { DataType::S32 })
        };
        for &(ref name, id) in &self.words {
            builder = match self.x86.filter(|x86| x86.flags == id) {
                Some(x86) => {
                    builder.getter(name, move |state| match state.instruction.is_past_hook {
                        true => x86.flags_after_hook(&state.engine),
                        false => state.engine.read(id),
                    })
                }
                None => builder.getter(name, move |state| state.engine.read::<u32>(id)),
            };
        }
        if let Some(Privileged { ref words, exception }) = self.privileged {
            for &(ref name, id) in words {
                builder =
                    builder.getter(name, move |it| read_privileged(&it.engine, id, exception));
            }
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
        if self.is_64_bit() { engine.read(self.pc) } else { engine.read::<u32>(self.pc).into() }
    }

    /// Makes Unicorn leave the block that it is running, and go on from the same instruction.
    pub(crate) fn leave_block(&self, engine: &Engine) {
        let pc = self.read_pc(engine) | self.begin_here(engine) & 1;
        if self.is_64_bit() { engine.write(self.pc, pc) } else { engine.write(self.pc, pc as u32) }
    }

    /// What `emu_start` needs to be given to go on from there, in the same instruction set.
    pub(crate) fn begin_here(&self, engine: &Engine) -> u64 {
        let pc = self.read_pc(engine);
        if let Some(segment) = self.x86.and_then(|x86| x86.code_segment) {
            return 16 * u64::from(engine.read::<u32>(segment)) + pc;
        }
        let is_mips16 = self.mips16_state.and_then(|bit| engine.read_hidden(bit)) > Some(0);
        pc | u64::from(is_mips16 || self.is_in_thumb_state(engine))
    }
}
