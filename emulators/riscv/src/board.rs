//! The harts, their RAM, and one step in either direction.

use std::error::Error;

use breakwhen::{Event, Machine, Split, field};
use clap::ValueEnum;
use gdbstub::common::Signal;
use object::{Object, ObjectSegment};
use rrs_lib::instruction_executor::{InstructionException, InstructionExecutor};
use rrs_lib::{HartState, MemAccessSize, Memory};

const RAM_BYTES: usize = 1 << 20;
const STACK_BYTES: usize = 1 << 16;
const FENCE: u8 = 0x0F;

/// What a condition sees: one hart, and the RAM.
pub(crate) type View = Split<HartState, Bus>;

pub(crate) fn machine() -> Machine<View> {
    let builder = Machine::<View>::builder().array("x", field!(View, cpu.registers));
    let builder = builder.program_counter("pc", field!(View, cpu.pc)).computed("sp", "x2");
    builder.memory(0..=RAM_BYTES as u64 - 1, field!(View, bus.ram)).build().expect("it is valid")
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Schedule {
    /// One hart, which can run backwards.
    One,
    /// Two, which change over after a fence. So their order does not depend on where they are stopped.
    Turns,
    /// Two, which change over after every instruction.
    Lockstep,
}

pub(crate) struct Bus {
    pub(crate) ram: Box<[u8; RAM_BYTES]>,
    /// Those of the current instruction, starting with its fetch.
    accesses: Vec<Event>,
    /// The address and the old bytes of its store.
    replaced: Option<(u32, Vec<u8>)>,
}

impl Bus {
    pub(crate) fn bytes(&mut self, address: u32, length: usize) -> Option<&mut [u8]> {
        self.ram.get_mut(address as usize..)?.get_mut(..length)
    }
}

fn length(size: MemAccessSize) -> usize {
    match size {
        MemAccessSize::Byte => 1,
        MemAccessSize::HalfWord => 2,
        MemAccessSize::Word => 4,
    }
}

fn data(value: u32, size: MemAccessSize) -> breakwhen::Data {
    match size {
        MemAccessSize::Byte => (value as u8).into(),
        MemAccessSize::HalfWord => (value as u16).into(),
        MemAccessSize::Word => value.into(),
    }
}

impl Memory for Bus {
    fn read_mem(&mut self, address: u32, size: MemAccessSize) -> Option<u32> {
        let bytes = self.bytes(address, length(size))?;
        let value = bytes.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte));
        self.accesses
            .push(Event::read(address, data(value, size)).with_fetch(self.accesses.is_empty()));
        Some(value)
    }

    fn write_mem(&mut self, address: u32, size: MemAccessSize, value: u32) -> bool {
        let Some(bytes) = self.bytes(address, length(size)) else { return false };
        let old = bytes.to_vec();
        bytes.copy_from_slice(&value.to_le_bytes()[..old.len()]);
        self.replaced = Some((address, old));
        self.accesses.push(Event::write(address, data(value, size)));
        true
    }
}

/// What it takes to undo an instruction.
struct Record {
    registers: [u32; 32],
    pc: u32,
    replaced: Option<(u32, Vec<u8>)>,
    accesses: Vec<Event>,
}

pub(crate) struct Board {
    pub(crate) harts: Vec<HartState>,
    pub(crate) bus: Bus,
    pub(crate) schedule: Schedule,
    /// The hart that runs next, if GDB lets it.
    pub(crate) turn: usize,
    history: Vec<Record>,
}

impl Board {
    /// Every hart starts at the entry, with a stack of its own and its number in `a0`.
    pub(crate) fn load(contents: &[u8], schedule: Schedule) -> Result<Self, Box<dyn Error>> {
        let file = object::File::parse(contents)?;
        let ram = vec![0; RAM_BYTES].try_into().expect("the lengths are the same");
        let mut bus = Bus { ram, accesses: vec![], replaced: None };
        for segment in file.segments() {
            let bytes = segment.data()?;
            let place = bus.bytes(segment.address().try_into()?, bytes.len());
            place.ok_or("a segment is beyond the RAM")?.copy_from_slice(bytes);
        }
        let harts = (0..if schedule == Schedule::One { 1 } else { 2 }).map(|number| {
            let mut hart = HartState { pc: file.entry() as u32, ..HartState::new() };
            hart.registers[2] = (RAM_BYTES - 16 - number * STACK_BYTES) as u32;
            hart.registers[10] = number as u32;
            hart
        });
        Ok(Self { harts: harts.collect(), bus, schedule, turn: 0, history: vec![] })
    }

    /// Runs a hart's instruction, and gives its accesses.
    pub(crate) fn step(&mut self, hart: usize) -> Result<Vec<Event>, Signal> {
        let HartState { registers, pc, .. } = self.harts[hart];
        let outcome =
            InstructionExecutor { mem: &mut self.bus, hart_state: &mut self.harts[hart] }.step();
        let accesses: Vec<_> =
            self.bus.accesses.drain(..).map(|access| access.with_pc(pc)).collect();
        outcome.map_err(|exception| match exception {
            InstructionException::IllegalInstruction(..) => Signal::SIGILL,
            _ => Signal::SIGSEGV,
        })?;
        match self.schedule {
            Schedule::One => {
                let replaced = self.bus.replaced.take();
                self.history.push(Record { registers, pc, replaced, accesses: accesses.clone() });
            }
            Schedule::Turns if self.bus.ram[pc as usize] != FENCE => self.turn = hart,
            Schedule::Turns | Schedule::Lockstep => self.turn = 1 - hart,
        }
        Ok(accesses)
    }

    /// Undoes the last instruction, if any has run, and gives its accesses.
    pub(crate) fn step_back(&mut self) -> Option<Vec<Event>> {
        let Record { registers, pc, replaced, accesses } = self.history.pop()?;
        (self.harts[0].registers, self.harts[0].pc) = (registers, pc);
        if let Some((address, old)) = replaced {
            self.bus.bytes(address, old.len())?.copy_from_slice(&old);
        }
        Some(accesses)
    }
}
