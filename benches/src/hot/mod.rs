//! What breakpoints cost where the program really spends its time.
//!
//! Each row runs the 6502 bare, with a set, and with the same checks written in Rust behind
//! function pointers, after a byte table on the address.

pub mod actions;
mod host;
pub mod sweep;

use std::hint::black_box;

use breakwhen::{Backend, Breakpoint, Breakpoints, EventKind};

use crate::{Contender, Contest};
use host::{Counter, Cpu, busiest, contender, hits, run, set, start};

const TURN: u64 = 100_000;

/// One set, and the most that it should cost against the bare loop.
pub struct Row {
    pub name: &'static str,
    pub target: Option<f64>,
    make: fn(Backend) -> Contest,
}

const fn row(name: &'static str, target: f64, make: fn(Backend) -> Contest) -> Row {
    Row { name, target: Some(target), make }
}

pub const ROWS: &[Row] = &[
    row("empty", 1.02, |backend| {
        executing(set(backend, Counter::Field, []), Some(|_: &Cpu| false))
    }),
    row("10,000 never reached", 1.04, |backend| {
        guarded(backend, Counter::Field, &busiest()[50_000..60_000])
    }),
    row("the 16 busiest addresses", 1.08, |backend| {
        guarded(backend, Counter::Field, &busiest()[..16])
    }),
    row("the 1,000 busiest, so every instruction", 1.4, |backend| {
        guarded(backend, Counter::Field, &busiest()[..1000])
    }),
    Row { name: "the same, no two of one shape", target: None, make: unlike },
    row("1 never reached, pc behind a getter", 1.2, |backend| {
        guarded(backend, Counter::Getter, &busiest()[60_000..60_001])
    }),
    row("1 unguarded", 1.14, |backend| {
        let is_rare = black_box(is_rare as fn(&Cpu, u8) -> bool);
        let set = set(backend, Counter::Field, ["a == 0x7f && x == 0x0e && y == 0x55".into()]);
        executing(set, Some(move |cpu: &Cpu| is_rare(cpu, 0x55)))
    }),
    // No two bytes have these sums, and a set can tell.
    row("64 unguarded", 1.25, |backend| unguarded(backend, 64, |n| 600 + n)),
    row("65 unguarded", 1.3, |backend| unguarded(backend, 65, |n| 600 + n)),
    row("1,000 unguarded", 1.5, |backend| unguarded(backend, 1000, |n| 600 + n)),
    row("64 unguarded whose sums can occur", 1.25, |backend| {
        unguarded(backend, 64, |n| n * 37 % 511)
    }),
    row("1,000 unguarded whose sums can occur", 1.5, |backend| {
        unguarded(backend, 1000, |n| n * 37 % 511)
    }),
    row("a watch with no address", 1.2, |backend| watch(backend, None)),
    row("a watch on busy pages", 1.2, |backend| watch(backend, Some(0x1FF))),
    row("one that only counts, and mostly holds", 1.25, |backend| {
        let holds = black_box((|cpu| cpu.registers.index_x != 0x55) as fn(&Cpu) -> bool);
        executing(set(backend, Counter::Field, ["x != 0x55".into()]), Some(holds))
    }),
];

impl Row {
    /// Its contenders are "bare", "breakwhen", "interpreter", and "rust" if there is a rival by hand.
    pub fn contest(&self) -> Contest {
        let mut contest = Contest { name: self.name.into(), ..(self.make)(Backend::Jit) };
        let interpreter = (self.make)(Backend::Interpreter).contenders.pop().unwrap();
        contest.contenders.push(Contender { name: "interpreter".into(), ..interpreter });
        contest
    }
}

fn is_rare(cpu: &Cpu, y: u8) -> bool {
    let registers = &cpu.registers;
    (registers.accumulator == 0x7F) & (registers.index_x == 0x0E) & (registers.index_y == y)
}

fn guarded(backend: Backend, counter: Counter, addresses: &[u16]) -> Contest {
    let mut table = Box::new([false; 0x1_0000]);
    addresses.iter().for_each(|&pc| table[usize::from(pc)] = true);
    let source = |pc| format!("pc == {pc} && a == 0x7f && x == 0x0e && y == {}", pc % 256).into();
    let is_rare = black_box(is_rare as fn(&Cpu, u8) -> bool);
    let by_hand = move |cpu: &Cpu| {
        let pc = cpu.registers.program_counter;
        table[usize::from(pc)] && is_rare(cpu, pc as u8)
    };
    executing(set(backend, counter, addresses.iter().map(source)), Some(by_hand))
}

/// Conditions that differ in more than what they compare with cannot share their code.
fn unlike(backend: Backend) -> Contest {
    let all = busiest()[..1000].iter().map(|&pc| -> sweep::Pair {
        let by_hand = move |cpu: &Cpu| {
            let registers = &cpu.registers;
            registers.program_counter == pc
                && registers.accumulator == 0x7F
                && registers.index_x == cpu.memory.bytes[usize::from(pc)]
        };
        (format!("pc == {pc} && a == 0x7f && x == [{pc}]"), Box::new(by_hand))
    });
    executing(
        sweep::checked_set::<false>(backend, Counter::Field, all.collect()),
        None::<fn(&Cpu) -> bool>,
    )
}

fn unguarded(backend: Backend, count: usize, sum: fn(usize) -> usize) -> Contest {
    let all = (0..count).map(|n| sweep::keyed(n, sum(n))).collect();
    executing(sweep::checked_set::<false>(backend, Counter::Field, all), None::<fn(&Cpu) -> bool>)
}

/// The last write is reported again at every instruction.
fn watch(backend: Backend, last: Option<u16>) -> Contest {
    let mut watch = Breakpoint::when("value == 0x7b && y == 0x55").on([EventKind::Write]);
    if let Some(last) = last {
        watch = watch.range(0..=last.into());
    }
    let is_odd: fn(&Cpu, u16, u8) -> bool =
        black_box(|cpu, _, value| (value == 0x7B) & (cpu.registers.index_y == 0x55));
    let by_hand = move |cpu: &Cpu| {
        let (address, value) = cpu.memory.last_write;
        address <= last.unwrap_or(u16::MAX) && is_odd(cpu, address, value)
    };
    contest::<true>(set(backend, Counter::Field, [watch]), Some(by_hand))
}

fn executing(set: Breakpoints<Cpu>, by_hand: Option<impl Fn(&Cpu) -> bool + 'static>) -> Contest {
    contest::<false>(set, by_hand)
}

#[inline(always)]
fn report<const WRITES: bool>(set: &mut Breakpoints<Cpu>, cpu: &Cpu) -> bool {
    let (address, value) = cpu.memory.last_write;
    if WRITES { set.on_write(cpu, address, value) } else { set.on_execute(cpu) }
}

fn contest<const WRITES: bool>(
    mut set: Breakpoints<Cpu>,
    by_hand: Option<impl Fn(&Cpu) -> bool + 'static>,
) -> Contest {
    let mut contenders = vec![contender::<false>("bare", TURN, |_| false)];
    if let Some(by_hand) = by_hand {
        let mut count = 0;
        run::<false>(&mut start(), 3 * TURN, |cpu| {
            count += u64::from(by_hand(cpu));
            report::<WRITES>(&mut set, cpu)
        });
        assert_eq!(hits(&set), count, "the set and its rival disagree");
        contenders.push(contender::<false>("rust", TURN, move |cpu| {
            count += u64::from(by_hand(cpu));
            count == u64::MAX
        }));
    }
    contenders.push(contender::<false>(
        "breakwhen",
        TURN,
        #[inline(always)]
        move |cpu| report::<WRITES>(&mut set, cpu),
    ));
    Contest { name: String::new(), contenders, period: 1 }
}
