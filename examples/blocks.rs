//! A host that translates blocks of code, and leaves out every check that cannot matter.
//!
//! A real recompiler would emit machine code where this one makes a list. It asks the same questions.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use breakwhen::{Breakpoint, BreakpointId, Breakpoints, Error, Event, EventKind, Machine, field};

#[derive(Clone, Copy)]
enum Instruction {
    Add(u8),
    Load(u8),
    Store(u8),
    JumpUnlessZero(u16),
    Jump(u16),
}
use Instruction::{Add, Jump, JumpUnlessZero, Load, Store};

/// Counts down in the cell 0, and counts those rounds in the cell 1.
const PROGRAM: [Instruction; 8] =
    [Load(0), Add(0xFF), Store(0), JumpUnlessZero(0), Load(1), Add(1), Store(1), Jump(0)];

#[derive(Clone, Debug, PartialEq)]
struct Cpu {
    a: u8,
    pc: u16,
    ram: [u8; 256],
    steps: u32,
}

/// What a step reports to the set.
#[derive(Clone, Copy)]
struct Reports {
    execute: bool,
    write: bool,
}

struct Emulator {
    cpu: Cpu,
    breakpoints: Breakpoints<Cpu>,
    /// By first address: what each instruction up to the next jump reports.
    blocks: HashMap<u16, Vec<Reports>>,
    /// That of the set when the blocks were last checked.
    revision: u64,
    /// The addresses whose writes mattered then.
    watched: Vec<RangeInclusive<u64>>,
}

/// Stands for every write of one byte.
fn any_store() -> Event {
    Event::write(0u8, 0u8)
}

fn has(ranges: &[RangeInclusive<u64>], address: impl Into<u64> + Copy) -> bool {
    ranges.iter().any(|range| range.contains(&address.into()))
}

impl Emulator {
    fn new() -> Result<Self, Error> {
        let machine = Machine::<Cpu>::builder()
            .field("a", field!(Cpu, a))
            .program_counter("pc", field!(Cpu, pc))
            .memory(0..=0xFF, field!(Cpu, ram))
            .build()?;
        let (cpu, breakpoints) =
            (Cpu { a: 0, pc: 0, ram: [0; 256], steps: 0 }, Breakpoints::new(&machine));
        Ok(Self {
            cpu,
            revision: breakpoints.revision(),
            breakpoints,
            blocks: HashMap::new(),
            watched: vec![],
        })
    }

    /// Returns whether it stopped: before the instruction, or after its write.
    fn step(&mut self, reports: Reports) -> bool {
        let Self { cpu, breakpoints, .. } = self;
        if reports.execute && breakpoints.on_execute(cpu) {
            return true;
        }
        let (mut stops, mut next) = (false, cpu.pc + 1);
        match PROGRAM[usize::from(cpu.pc)] {
            Add(number) => cpu.a = cpu.a.wrapping_add(number),
            Load(address) => cpu.a = cpu.ram[usize::from(address)],
            Store(address) => {
                stops = reports.write && breakpoints.on_write(cpu, address, cpu.a);
                cpu.ram[usize::from(address)] = cpu.a;
            }
            JumpUnlessZero(_) if cpu.a == 0 => {}
            JumpUnlessZero(target) | Jump(target) => next = target,
        }
        (cpu.pc, cpu.steps) = (next, cpu.steps + 1);
        stops
    }

    fn translate(&self, start: u16) -> Vec<Reports> {
        let code = &PROGRAM[usize::from(start)..];
        let last =
            code.iter().position(|one| matches!(one, Jump(_) | JumpUnlessZero(_))).unwrap_or(0);
        let execute = self.breakpoints.checks_code(start.into()..=u64::from(start) + last as u64);
        let reports = |one: &Instruction| Reports {
            execute,
            write: matches!(*one, Store(at) if has(&self.watched, at)),
        };
        code[..=last].iter().map(reports).collect()
    }

    /// Drops the blocks that were translated on answers which may no longer hold.
    fn drop_spoiled_blocks(&mut self) {
        let since = std::mem::replace(&mut self.revision, self.breakpoints.revision());
        if since == self.revision {
            return;
        }
        let [code, stores] =
            [Event::EXECUTE, any_store()].map(|like| self.breakpoints.changed_ranges(&like, since));
        let is_spoiled = |pc: u16| {
            has(&code, pc) || matches!(PROGRAM[usize::from(pc)], Store(at) if has(&stores, at))
        };
        self.blocks.retain(|&start, block| !(start..start + block.len() as u16).any(is_spoiled));
        self.watched = self.breakpoints.checked_ranges(&any_store());
        // The instruction that stopped is not reported again if its block has no checks left.
        if !self.translate(self.cpu.pc)[0].execute {
            self.breakpoints.forget_stop();
        }
    }

    /// Runs until a breakpoint stops, or until so many steps have been made in all.
    fn run(&mut self, steps: u32) -> Vec<BreakpointId> {
        while self.cpu.steps < steps {
            self.drop_spoiled_blocks();
            let start = self.cpu.pc;
            let block = self.blocks.remove(&start).unwrap_or_else(|| self.translate(start));
            let left = (steps - self.cpu.steps) as usize;
            let stops = block.iter().take(left).any(|&reports| self.step(reports));
            self.blocks.insert(start, block);
            if stops {
                return self.hits();
            }
        }
        vec![]
    }

    fn hits(&self) -> Vec<BreakpointId> {
        self.breakpoints.instruction_hits().iter().map(|hit| hit.id).collect()
    }
}

fn main() -> Result<(), Error> {
    let mut emulator = Emulator::new()?;
    emulator.run(5000);
    emulator.breakpoints.add(Breakpoint::when("value == 9").on([EventKind::Write]).range(1..=1))?;
    let hits = emulator.run(20_000);
    println!(
        "{hits:?} stopped after {} steps, in round {}",
        emulator.cpu.steps, emulator.cpu.ram[1]
    );
    Ok(())
}

#[test]
fn blocks_stop_where_single_steps_do() {
    let all = |step: u32| {
        [
            Breakpoint::at(1).on([EventKind::Write]),
            Breakpoint::when("pc == 5").one_shot(true),
            Breakpoint::when("address == 0 && value == old - 1 && value % 64 == 0"),
            Breakpoint::when("pc == 2 && a == 7"),
            Breakpoint::at(3).ignore(40).one_shot(true),
        ][step as usize % 5]
            .clone()
    };
    let [mut by_blocks, mut by_steps] = [(); 2].map(|()| Emulator::new().unwrap());
    let (mut stops, mut unchecked_blocks) = (0, 0);
    for round in 1..400 {
        for emulator in [&mut by_blocks, &mut by_steps] {
            let oldest = emulator.breakpoints.iter().next().map(|state| state.id());
            match oldest.filter(|_| round % 7 >= 3) {
                Some(id) => emulator.breakpoints.remove(id).unwrap(),
                None => _ = emulator.breakpoints.add(all(round)).unwrap(),
            }
        }
        let (end, mut wanted) = (by_steps.cpu.steps + 300, vec![]);
        while by_steps.cpu.steps < end && wanted.is_empty() {
            if by_steps.step(Reports { execute: true, write: true }) {
                wanted = by_steps.hits();
            }
        }
        stops += wanted.len();
        assert_eq!((by_blocks.run(end), &by_blocks.cpu), (wanted, &by_steps.cpu), "round {round}");
        unchecked_blocks += by_blocks.blocks.values().filter(|block| !block[0].execute).count();
    }
    assert!(stops > 100 && unchecked_blocks > 100, "{stops} stops, {unchecked_blocks} blocks");
}
