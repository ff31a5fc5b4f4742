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

fn guarded(index: u64) -> String {
    format!(
        "pc == {:#x} && r6 > {} && [sp + 4] != 0",
        0x0700_0000 + index * 1666 % (1 << 24),
        index % 100
    )
}

fn set_of(count: u64) -> Breakpoints<Boy> {
    let mut set = Breakpoints::with_options(&Boy::machine(), jit());
    set.add_all((0..count).map(guarded)).unwrap();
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
            Contender { name, run, turn: CONDITIONS.len() as u64 }
        });
    Contest { name: "compiling".into(), contenders: contenders.into(), period: 1 }
}

/// Adds one guarded breakpoint. Removing it again is not counted.
pub fn adding() -> Contest {
    let contenders = [("to 10", 10), ("to 10000", 10_000)].map(|(name, size)| {
        let (mut set, mut next) = (set_of(size), size);
        let run = Box::new(move |count| {
            let mut total = Duration::ZERO;
            for source in (next..next + count).map(guarded) {
                let start = Instant::now();
                let id = set.add(source).unwrap();
                total += start.elapsed();
                set.remove(id).unwrap();
            }
            next += count;
            total
        });
        Contender { name, run, turn: 16 }
    });
    Contest { name: "adding".into(), contenders: contenders.into(), period: 1 }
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

/// How much the process grows for each of 10,000 breakpoints: heap, code and filter. Call this
/// before anything else has left free memory behind. It needs Linux.
pub fn bytes_per_breakpoint() -> Option<f64> {
    let resident = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status.lines().find_map(|line| {
            line.strip_prefix("RssAnon:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
        })
    };
    drop(set_of(1));
    let before = resident()?;
    let _set = black_box(set_of(10_000));
    Some((resident()? - before) * 1024.0 / 10_000.0)
}
