//! Each kind of set, at sizes from 1 to 10,000.

use breakwhen::{Backend, Breakpoint, Breakpoints};

use super::host::{Counter, Cpu, busiest, contender, hits, run, set, start, wide_address};
use crate::Contest;

pub const SIZES: [usize; 12] = [1, 3, 5, 10, 30, 64, 65, 100, 300, 1000, 3000, 10_000];

const TURN: u64 = 10_000;
const CHECKED_STEPS: u64 = 2000;

/// A condition, and the same in Rust.
pub(super) type Pair = (String, Box<dyn FnMut(&Cpu) -> bool>);

pub struct Series {
    pub name: &'static str,
    counter: Counter,
    /// The breakpoint with this number.
    make: fn(usize) -> Pair,
}

pub const SERIES: &[Series] = &[
    Series { name: "guarded", counter: Counter::Field, make: |n| at(busiest()[n], n, u32::from) },
    Series {
        name: "guarded, 32-bit",
        counter: Counter::Wide,
        make: |n| at(busiest()[n], n, wide_address),
    },
    Series {
        name: "guarded, with history",
        counter: Counter::Field,
        make: |n| changing(Some(busiest()[n]), 0x0D),
    },
    Series {
        name: "at one address",
        counter: Counter::Field,
        make: |n| at(busiest()[0], n, u32::from),
    },
    Series { name: "ranged", counter: Counter::Field, make: ranged },
    Series { name: "unguarded", counter: Counter::Field, make: |n| keyed(n, n * 37 % 511) },
    Series {
        name: "mixed",
        counter: Counter::Field,
        make: |n| match n % 3 {
            0 => at(busiest()[n / 3], n, u32::from),
            1 => keyed(n / 3, n * 37 % 511),
            _ => ranged(n / 3),
        },
    },
    Series {
        name: "unguarded, with history",
        counter: Counter::Field,
        make: |n| changing(None, 0x4000 + n),
    },
];

fn registers(n: usize) -> Pair {
    let (a, y) = ((n * 7 + 0x7F) as u8, (n / 256 + 0x55) as u8);
    let by_hand = move |cpu: &Cpu| cpu.registers.accumulator == a && cpu.registers.index_y == y;
    (format!("a == {a} && y == {y}"), Box::new(by_hand))
}

fn at(pc: u16, n: usize, address: fn(u16) -> u32) -> Pair {
    let (rest, mut holds) = registers(n);
    let by_hand = move |cpu: &Cpu| cpu.registers.program_counter == pc && holds(cpu);
    (format!("pc == {} && {rest}", address(pc)), Box::new(by_hand))
}

/// 64 bytes of the busiest code. They overlap more and more, up to some hundreds at an address.
fn ranged(n: usize) -> Pair {
    let ((rest, mut holds), first) =
        (registers(n), busiest()[n % 1000].saturating_sub(n as u16 % 61));
    let range = first..first + 64;
    let source = format!("pc >= {} && pc < {} && {rest}", range.start, range.end);
    (source, Box::new(move |cpu| range.contains(&cpu.registers.program_counter) && holds(cpu)))
}

/// Tests one of three values for equality, and then a sum.
pub(super) fn keyed(n: usize, sum: usize) -> Pair {
    let wanted = (n * 7 + 130) as u8;
    let by_hand = move |cpu: &Cpu| {
        let (registers, bytes) = (&cpu.registers, &cpu.memory.bytes);
        [registers.index_x, registers.index_y, bytes[0x0E]][n % 3] == wanted
            && usize::from(registers.accumulator) + usize::from(bytes[0x0D]) == sum
    };
    let name = ["x", "y", "[0x0e]"][n % 3];
    (format!("{name} == {wanted} && a + [0x0d] == {sum}"), Box::new(by_hand))
}

fn changing(pc: Option<u16>, cell: usize) -> Pair {
    let mut last = None;
    let by_hand = move |cpu: &Cpu| {
        let now = cpu.memory.bytes[cell];
        pc.is_none_or(|pc| pc == cpu.registers.program_counter)
            && last.replace(now).is_some_and(|last| last != now)
    };
    let guard = pc.map_or(String::new(), |pc| format!("pc == {pc} && "));
    (format!("{guard}changed([{cell}])"), Box::new(by_hand))
}

/// A set that has been seen to count as Rust does.
pub(super) fn checked_set<const WIDE: bool>(
    backend: Backend,
    counter: Counter,
    mut all: Vec<Pair>,
) -> Breakpoints<Cpu> {
    let (mut set, mut count) =
        (set(backend, counter, all.iter().map(|pair| Breakpoint::when(&pair.0))), 0);
    run::<WIDE>(&mut start(), CHECKED_STEPS, |cpu| {
        count += all.iter_mut().map(|pair| u64::from(pair.1(cpu))).sum::<u64>();
        set.on_execute(cpu)
    });
    assert_eq!(hits(&set), count, "the set and Rust disagree");
    set
}

impl Series {
    /// Its contenders are "bare", and each size.
    pub fn contest(&self) -> Contest {
        if self.counter == Counter::Wide {
            self.contest_on::<true>()
        } else {
            self.contest_on::<false>()
        }
    }

    fn contest_on<const WIDE: bool>(&self) -> Contest {
        let sets = SIZES.map(|size| {
            let mut set =
                checked_set::<WIDE>(Backend::Jit, self.counter, (0..size).map(self.make).collect());
            contender::<WIDE>(
                size.to_string(),
                TURN,
                #[inline(always)]
                move |cpu| set.on_execute(cpu),
            )
        });
        let contenders = [contender::<WIDE>("bare", TURN, |_| false)].into_iter().chain(sets);
        Contest { name: self.name.into(), contenders: contenders.collect(), period: 1 }
    }
}
