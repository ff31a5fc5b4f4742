//! The 6502 functional test, with sets of breakpoints checked before every instruction.

use std::rc::Rc;

use breakwhen::{Backend, Breakpoint, Breakpoints, Options};
use breakwhen_testkit::mos6502::{self as host, Cpu, STEPS};

use crate::postfix::{self, Host, Op};
use crate::{Contender, Contest, c_loop};

const TURN: u64 = 100_000;
/// The test's last instructions, which do not fill a turn, are left out.
const TURNS: u64 = STEPS / TURN;

const ONE_UNGUARDED: &str = "a == 0x7f && x == 0x0e && [0x0200] > 3";

/// Every contender shares this one copy of the emulator's code.
#[inline(never)]
pub(crate) extern "C" fn step(cpu: &mut Cpu) {
    cpu.single_step();
}

/// Runs instructions, and returns how many times its conditions have held so far.
pub(crate) trait Loop: FnMut(&mut Cpu, u64) -> u64 + 'static {}
impl<T: FnMut(&mut Cpu, u64) -> u64 + 'static> Loop for T {}

#[inline(never)]
fn run(cpu: &mut Cpu, steps: u64, mut check: impl FnMut(&Cpu) -> bool) {
    for _ in 0..steps {
        if check(cpu) {
            return;
        }
        step(cpu);
    }
}

/// The breakpoints only count, so that every contender runs the whole test.
fn with_set(conditions: &[String]) -> impl Loop + use<> {
    let mut set = Breakpoints::with_options(&host::machine(), Options::new().backend(Backend::Jit));
    let ids = set
        .add_all(conditions.iter().map(|condition| Breakpoint::when(condition).stops(false)))
        .unwrap();
    move |cpu: &mut Cpu, steps| {
        run(cpu, steps, |cpu| set.on_execute(cpu));
        if steps == TURNS * TURN {
            ids.iter().map(|&id| set.get(id).unwrap().hit_count()).sum()
        } else {
            0
        }
    }
}

impl Host for Cpu {
    fn register(&self, number: u8) -> u32 {
        [self.registers.accumulator, self.registers.index_x][usize::from(number) % 2].into()
    }

    fn byte(&self, address: u32) -> u32 {
        self.memory.0[usize::from(address as u16)].into()
    }

    fn halfword(&self, address: u32) -> u32 {
        self.byte(address) | self.byte(address.wrapping_add(1)) << 8
    }

    fn word(&self, address: u32) -> u32 {
        self.halfword(address) | self.halfword(address.wrapping_add(2)) << 16
    }
}

/// Tests each address, and interprets the condition of any that matches. The addresses lie side
/// by side, so that the compiler can test many at once.
fn with_list(breakpoints: &[(u16, u8)]) -> impl Loop + use<> {
    let addresses: Vec<u16> = breakpoints.iter().map(|breakpoint| breakpoint.0).collect();
    let programs: Vec<Vec<Op>> =
        breakpoints.iter().map(|(_, least)| postfix::assemble(&format!("r0 {least} >"))).collect();
    move |cpu: &mut Cpu, steps| {
        let mut count = 0;
        run(cpu, steps, |cpu| {
            let pc = cpu.registers.program_counter;
            if addresses.contains(&pc) {
                count += addresses
                    .iter()
                    .zip(&programs)
                    .filter(|(at, program)| **at == pc && postfix::run(program, cpu))
                    .count() as u64;
            }
            false
        });
        count
    }
}

/// Breakpoints in the test's own code, which at most one instruction in 1,000 reaches.
fn guarded(start: &Cpu) -> Vec<(u16, u8)> {
    let (mut visits, mut cpu) = (vec![0; 0x1_0000], start.clone());
    run(&mut cpu, STEPS, |cpu| {
        visits[usize::from(cpu.registers.program_counter)] += 1;
        false
    });
    let mut rng = fastrand::Rng::with_seed(2);
    let mut reached: Vec<u16> = (0..=u16::MAX).filter(|&pc| visits[usize::from(pc)] > 0).collect();
    rng.shuffle(&mut reached);
    // Takes busy addresses while there is room, and keeps one visit in hand for each still to come.
    let (mut addresses, mut passes) = (vec![], 0);
    for pc in reached {
        let (more, to_come) = (visits[usize::from(pc)], 1000 - addresses.len() as u64);
        if to_come > 0 && passes + more + to_come - 1 <= STEPS / 1000 {
            addresses.push(pc);
            passes += more;
        }
    }
    assert!(addresses.len() == 1000 && passes > STEPS / 1200, "{passes} instructions pass");
    addresses.into_iter().map(|pc| (pc, rng.u8(..))).collect()
}

/// A value that a condition tests, with its source.
type Term = (&'static str, fn(&Cpu) -> u8);

/// 64 conditions, and how many times they hold in all.
fn unguarded(start: &Cpu) -> (Vec<String>, u64) {
    let terms: [Term; 6] = [
        ("a", |cpu| cpu.registers.accumulator),
        ("x", |cpu| cpu.registers.index_x),
        ("y", |cpu| cpu.registers.index_y),
        ("[0x0d]", |cpu| cpu.memory.0[0x0D]),
        ("[0x0e]", |cpu| cpu.memory.0[0x0E]),
        ("[0x0f]", |cpu| cpu.memory.0[0x0F]),
    ];
    let mut rng = fastrand::Rng::with_seed(3);
    let mut pairs = vec![vec![0u64; 0x1_0000]; terms.len() * terms.len()];
    run(&mut start.clone(), TURNS * TURN, |cpu| {
        let values = terms.map(|term| usize::from(term.1(cpu)));
        (0..pairs.len())
            .for_each(|pair| pairs[pair][values[pair / 6] << 8 | values[pair % 6]] += 1);
        false
    });
    let (mut conditions, mut total) = (vec![], 0);
    while conditions.len() < 64 {
        let (key, other, wanted, limit) =
            (rng.usize(..5), rng.usize(..6), rng.usize(..256), rng.usize(..256));
        // A third of them have a second test that no table can look up.
        let (rest, passes): (_, &dyn Fn(usize) -> bool) = match conditions.len() % 3 {
            0 => (format!("{} == {limit}", terms[other].0), &|value| value == limit),
            1 => (format!("{} > {limit}", terms[other].0), &|value| value > limit),
            _ => (format!("{} + {} == {limit}", terms[other].0, terms[key].0), &|value| {
                value + wanted == limit
            }),
        };
        let hits: u64 = (0..256)
            .filter(|&value| passes(value))
            .map(|value| pairs[key * 6 + other][wanted << 8 | value])
            .sum();
        if key != other && hits < STEPS / 10_000 {
            conditions.push(format!("{} == {wanted} && {rest}", terms[key].0));
            total += hits;
        }
    }
    (conditions, total)
}

/// A name, a way to make the loop afresh, and the hits that it must count.
type Entrant<'a> = (&'static str, Box<dyn Fn() -> Box<dyn Loop> + 'a>, u64);

/// The bare loop, each set, the list, and the loop in C.
pub fn contest() -> Contest {
    let start: Rc<Cpu> = host::functional_test().into();
    let (guarded, (unguarded, unguarded_hits)) = (guarded(&start), unguarded(&start));
    let sources: Vec<_> =
        guarded.iter().map(|(pc, least)| format!("pc == {pc} && a > {least}")).collect();
    let one = [ONE_UNGUARDED.to_owned()];
    let busiest = [format!("pc >= 0x200 && pc < 0x4000 && {ONE_UNGUARDED}")];
    let both = [&sources[..], &one].concat();

    let hits = |mut run: Box<dyn Loop>| run(&mut Cpu::clone(&start), TURNS * TURN);
    let mut one_hits = 0;
    run(&mut Cpu::clone(&start), TURNS * TURN, |cpu| {
        one_hits += u64::from(
            cpu.registers.accumulator == 0x7F
                && cpu.registers.index_x == 0x0E
                && cpu.memory.0[0x200] > 3,
        );
        false
    });
    let guarded_hits = [1, 64, 1000].map(|count| hits(Box::new(with_list(&guarded[..count]))));
    let entrants: Vec<Entrant<'_>> = vec![
        (
            "bare",
            Box::new(|| Box::new(|cpu: &mut Cpu, steps| (run(cpu, steps, |_| false), 0).1)),
            0,
        ),
        ("empty set", Box::new(|| Box::new(with_set(&[]))), 0),
        ("1 guarded", Box::new(|| Box::new(with_set(&sources[..1]))), guarded_hits[0]),
        ("64 guarded", Box::new(|| Box::new(with_set(&sources[..64]))), guarded_hits[1]),
        ("1000 guarded", Box::new(|| Box::new(with_set(&sources))), guarded_hits[2]),
        ("1 unguarded", Box::new(|| Box::new(with_set(&one))), one_hits),
        (
            "1000 guarded and 1 unguarded",
            Box::new(|| Box::new(with_set(&both))),
            guarded_hits[2] + one_hits,
        ),
        ("1 on the busiest code", Box::new(|| Box::new(with_set(&busiest))), one_hits),
        ("64 unguarded", Box::new(|| Box::new(with_set(&unguarded))), unguarded_hits),
        ("list of 1", Box::new(|| Box::new(with_list(&guarded[..1]))), guarded_hits[0]),
        ("list of 64", Box::new(|| Box::new(with_list(&guarded[..64]))), guarded_hits[1]),
        ("list of 1000", Box::new(|| Box::new(with_list(&guarded))), guarded_hits[2]),
        ("C, empty set", Box::new(|| Box::new(c_loop::with_set(&[], TURNS * TURN))), 0),
        (
            "C, 1000 guarded",
            Box::new(|| Box::new(c_loop::with_set(&sources, TURNS * TURN))),
            guarded_hits[2],
        ),
        ("C, 1 unguarded", Box::new(|| Box::new(c_loop::with_set(&one, TURNS * TURN))), one_hits),
    ];
    let contenders = entrants.into_iter().map(|(name, make, wanted)| {
        assert_eq!(hits(make()), wanted, "{name} disagrees");
        looping(name, start.clone(), make())
    });
    Contest {
        name: "6502 functional test".into(),
        contenders: contenders.collect(),
        period: TURNS as usize,
    }
}

/// Starts the test again whenever it ends.
fn looping(name: &'static str, start: Rc<Cpu>, mut run: Box<dyn Loop>) -> Contender {
    let (mut cpu, mut left) = (Box::new(Cpu::clone(&start)), TURNS * TURN);
    Contender::timed(name, TURN, move |mut steps| {
        while steps > 0 {
            let now = steps.min(left).min(TURN);
            run(&mut cpu, now);
            (steps, left) = (steps - now, left - now);
            if left == 0 {
                *cpu = Cpu::clone(&start);
                left = TURNS * TURN;
            }
        }
    })
}
