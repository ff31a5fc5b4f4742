//! The 6502 functional test on a host that remembers its last write.

use std::cmp::Reverse;
use std::sync::LazyLock;

use breakwhen::{Backend, Breakpoint, Breakpoints, Input, Machine, Options, field};
use mos6502::cpu::CPU;
use mos6502::instruction::Nmos6502;
use mos6502::memory::Bus;

use crate::Contender;

/// The part of the test that the contenders run.
const STEPS: u64 = 10_000_000;

#[derive(Clone)]
pub(super) struct Ram {
    pub(super) bytes: [u8; 0x1_0000],
    pub(super) last_write: (u16, u8),
    /// Stands in for the program counter of a 32-bit machine, if the loop keeps it up.
    pub(super) wide_pc: u32,
    bank: u8,
}

impl Bus for Ram {
    fn get_byte(&mut self, address: u16) -> u8 {
        self.bytes[usize::from(address)]
    }

    fn set_byte(&mut self, address: u16, value: u8) {
        self.bytes[usize::from(address)] = value;
        self.last_write = (address, value);
    }
}

pub(super) type Cpu = CPU<Ram, Nmos6502>;

/// How a machine finds its program counter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Counter {
    Field,
    Getter,
    Wide,
    /// A field, on a machine that switches banks where the test runs.
    Banked,
}

/// Spreads the 6502's addresses over 16 MiB.
pub(super) fn wide_address(pc: u16) -> u32 {
    0x0700_0000 + (u32::from(pc >> 8) << 16) + 4 * u32::from(pc & 0xFF)
}

/// The breakpoints only count, so that every contender runs the same instructions.
pub(super) fn set(
    backend: Backend,
    counter: Counter,
    all: impl IntoIterator<Item = Breakpoint>,
) -> Breakpoints<Cpu> {
    let builder = Machine::<Cpu>::builder()
        .field("a", field!(Cpu, registers.accumulator))
        .field("x", field!(Cpu, registers.index_x))
        .field("y", field!(Cpu, registers.index_y))
        .memory(0..=0xFFFF, field!(Cpu, memory.bytes));
    let getter = Input::getter(|cpu: &Cpu| cpu.registers.program_counter);
    let builder = match counter {
        Counter::Field => builder.program_counter("pc", field!(Cpu, registers.program_counter)),
        Counter::Getter => builder.program_counter("pc", getter),
        Counter::Banked => builder
            .program_counter("pc", field!(Cpu, registers.program_counter))
            .window(0..=0x3FFF, field!(Cpu, memory.bank), field!(Cpu, memory.bytes)),
        Counter::Wide => builder.program_counter("pc", field!(Cpu, memory.wide_pc)),
    };
    let options = Options::new().backend(backend);
    let mut set = Breakpoints::with_options(&builder.build().unwrap(), options);
    set.add_all(all.into_iter().map(|breakpoint| breakpoint.stops(false))).unwrap();
    set
}

pub(super) fn hits(set: &Breakpoints<Cpu>) -> u64 {
    set.iter().map(|state| state.hit_count()).sum()
}

/// Every contender shares this one copy of the emulator's code.
#[inline(never)]
fn step(cpu: &mut Cpu) {
    cpu.single_step();
}

#[inline(never)]
pub(super) fn run<const WIDE: bool>(
    cpu: &mut Cpu,
    steps: u64,
    mut stops: impl FnMut(&Cpu) -> bool,
) {
    for _ in 0..steps {
        if WIDE {
            cpu.memory.wide_pc = wide_address(cpu.registers.program_counter);
        }
        assert!(!stops(cpu));
        step(cpu);
    }
}

/// A CPU that has reached the test's long loop, so that a short run is like a long one.
pub(super) fn start() -> Box<Cpu> {
    static START: LazyLock<Box<Cpu>> = LazyLock::new(|| {
        let bytes = breakwhen_testkit::mos6502::functional_test().memory.0;
        let mut cpu =
            Box::new(CPU::new(Ram { bytes, last_write: (0, 0), wide_pc: 0, bank: 1 }, Nmos6502));
        cpu.registers.program_counter = 0x400;
        run::<false>(&mut cpu, 100_000, |_| false);
        cpu
    });
    START.clone()
}

/// Every address, the most visited first.
pub(super) fn busiest() -> &'static [u16] {
    static BUSIEST: LazyLock<Vec<u16>> = LazyLock::new(|| {
        let mut visits = vec![0u64; 0x1_0000];
        run::<false>(&mut start(), STEPS / 10, |cpu| {
            visits[usize::from(cpu.registers.program_counter)] += 1;
            false
        });
        let mut addresses: Vec<u16> = (0..=u16::MAX).collect();
        addresses.sort_by_key(|&pc| Reverse(visits[usize::from(pc)]));
        addresses
    });
    &BUSIEST
}

/// Runs the test with a call before each instruction, and starts it again whenever it ends.
pub(super) fn contender<const WIDE: bool>(
    name: impl Into<String>,
    turn: u64,
    mut stops: impl FnMut(&Cpu) -> bool + 'static,
) -> Contender {
    let (mut cpu, mut left) = (start(), STEPS);
    Contender::timed(name, turn, move |mut steps| {
        while steps > 0 {
            let now = steps.min(left);
            run::<WIDE>(
                &mut cpu,
                now,
                #[inline(always)]
                |cpu| stops(cpu),
            );
            steps -= now;
            left -= now;
            if left == 0 {
                cpu = start();
                left = STEPS;
            }
        }
    })
}
