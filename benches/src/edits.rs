//! The time and the memory that compiling takes.

use std::hint::black_box;
use std::time::{Duration, Instant};

use breakwhen::unstable::codegen_time;
use breakwhen::{Backend, Breakpoints, Options};

use crate::conditions::{Boy, CONDITIONS};
use crate::{Contender, Contest};

fn jit() -> Options {
    Options::new().backend(Backend::Jit)
}

fn address(index: u64) -> u64 {
    0x0700_0000 + index * 1666 % (1 << 24)
}

fn guarded(index: u64) -> String {
    format!("pc == {:#x} && r6 > {} && [sp + 4] != 0", address(index), index % 100)
}

/// No two have the same shape, so none shares its code.
fn unlike(index: u64) -> String {
    format!("pc == {:#x} && r6 > 3 && [sp + {index}] != 0", address(index))
}

fn unguarded(index: u64) -> String {
    format!("r{} == {index} && [sp + 4] != 0", 6 + index % 3)
}

type Source = fn(u64) -> String;

/// The kinds of set that are measured.
pub const KINDS: [(&str, Source); 3] =
    [("guarded", guarded), ("guarded, no two of one shape", unlike), ("unguarded", unguarded)];

fn set_of(count: u64, source: Source) -> Breakpoints<Boy> {
    let mut set = Breakpoints::with_options(&Boy::machine(), jit());
    set.add_all((0..count).map(source)).unwrap();
    set
}

/// Compiles the benchmark's conditions in turn, counting all of the time or only Cranelift's.
pub fn compiling() -> Contest {
    let contenders =
        [("source to code", true), ("Cranelift's share", false)].map(|(name, counts_all)| {
            let (machine, options) = (Boy::machine(), jit());
            let run = Box::new(move |count| {
                let times = CONDITIONS.iter().cycle().take(count as usize).map(|condition| {
                    let (start, before) = (Instant::now(), codegen_time());
                    let _code =
                        black_box(machine.condition_with(condition.source, &options).unwrap());
                    if counts_all { start.elapsed() } else { codegen_time() - before }
                });
                times.sum()
            });
            Contender { name: name.into(), run, turn: CONDITIONS.len() as u64 }
        });
    Contest { name: "compiling".into(), contenders: contenders.into(), period: 1 }
}

/// Adds one breakpoint, and runs the next event, which does what the change has left to do.
/// Removing it again is not counted.
pub fn adding() -> Contest {
    let sets = KINDS.into_iter().flat_map(|kind| [(kind, 10), (kind, 10_000)]);
    let contenders = sets.map(|((kind, source), size)| {
        let (mut set, mut next) = (set_of(size, source), size);
        let mut state = Boy::random(&mut fastrand::Rng::with_seed(1));
        state.r[6..9].fill(-1);
        let run = Box::new(move |count| {
            let mut total = Duration::ZERO;
            for source in (next..next + count).map(source) {
                let start = Instant::now();
                let id = set.add(source).unwrap();
                assert!(!set.on_execute(&state));
                total += start.elapsed();
                set.remove(id).unwrap();
            }
            next += count;
            total
        });
        Contender { name: format!("{kind} to {size}"), run, turn: 16 }
    });
    Contest { name: "adding".into(), contenders: contenders.collect(), period: 1 }
}

/// Compiles a flat chain of tests of registers and memory.
pub fn chains() -> Contest {
    let contenders = [("1000 terms", 1000), ("10000 terms", 10_000)].map(|(name, terms)| {
        let terms: Vec<_> =
            (0..terms).map(|index| format!("[r{} + {index}] == {index}", index % 32)).collect();
        let (machine, source) = (Boy::machine(), terms.join(" || "));
        Contender::timed(name, 1, move |count| {
            (0..count).for_each(|_| drop(machine.condition_with(&source, &jit()).unwrap()))
        })
    });
    Contest { name: "a chain".into(), contenders: contenders.into(), period: 1 }
}

/// One of the process's measures of memory, on Linux.
pub(crate) fn kibibytes(measure: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let figure = |line: &str| {
        line.strip_prefix(measure)?.trim_matches([':', ' ', '\t', 'k', 'B']).parse().ok()
    };
    status.lines().find_map(figure)
}

/// How much the process grows for each of 10,000 breakpoints of each kind: heap,
/// code and tables, once an event has reached each. Call this before anything else has left free
/// memory behind. It needs Linux.
pub fn bytes_per_breakpoint() -> Option<Vec<f64>> {
    let resident = || kibibytes("RssAnon");
    drop(set_of(1, guarded));
    let (mut state, mut sets) = (Boy::random(&mut fastrand::Rng::with_seed(1)), vec![]);
    let each = KINDS.into_iter().map(|(_, source)| {
        let (before, mut set) = (resident()?, set_of(10_000, source));
        for index in 0..10_000 {
            state.pc = address(index) as u32;
            state.r[6..9].fill(index as i32);
            set.on_execute(&state);
        }
        sets.push(set);
        Some((resident()? - before) * 1024.0 / 10_000.0)
    });
    each.collect()
}
