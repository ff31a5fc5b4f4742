//! A table whose keys are far apart, beside the standard library's `HashMap`.
//!
//! Each contender runs in a process of its own, so that its peak memory is its own. It needs Linux.

use std::collections::HashMap;
use std::hint::black_box;
use std::process::Command;

use breakwhen::{Backend, Breakpoints, Machine, Options, field};
use cpu_time::ThreadTime;

use crate::edits::kibibytes;

const CHILD: &str = "BREAKWHEN_SCATTERED";
/// The clock costs more than an event, so the longest event is bounded by the longest run of this many.
const BATCH: usize = 256;
pub const CONTENDERS: [&str; 3] = ["breakwhen", "interpreter", "HashMap"];

pub struct Cost {
    /// Nanoseconds for each key, when it is added and when it is counted again.
    pub new_ns: f64,
    pub known_ns: f64,
    pub peak_bytes_each: f64,
    pub longest_ms: f64,
}

struct Cpu {
    key: u64,
}

/// If this process was started by [`measure`], it does its part and ends. So call this first.
pub fn serve() {
    let Ok(request) = std::env::var(CHILD) else { return };
    let (name, count) = request.split_once(' ').unwrap();
    let count = count.parse().unwrap();
    if name == "HashMap" {
        let mut map = HashMap::<u64, i64>::new();
        fill(count, |key| *map.entry(key).or_default() += 1);
        assert!(map.len() == count && map.values().all(|&value| value == 2));
    } else {
        let backend = if name == "breakwhen" { Backend::Jit } else { Backend::Interpreter };
        let machine = Machine::builder().field("key", field!(Cpu, key)).build().unwrap();
        let mut set = Breakpoints::with_options(&machine, Options::new().backend(backend));
        set.command("do @t[key] += 1").unwrap();
        fill(count, |key| assert!(!set.on_execute(&Cpu { key })));
        let mut twos = 0;
        set.store().find("t").unwrap().for_each_entry(|_, value| twos += usize::from(value == 2));
        assert_eq!(twos, count);
    }
    std::process::exit(0);
}

fn fill(count: usize, mut add: impl FnMut(u64)) {
    let (before, mut longest) = (kibibytes("RssAnon").unwrap(), 0f64);
    let [new, known] = [(); 2].map(|()| {
        let (mut rng, start) = (fastrand::Rng::with_seed(31), ThreadTime::now());
        let mut last = start;
        for first in (0..count).step_by(BATCH) {
            (first..count.min(first + BATCH)).for_each(|_| add(black_box(rng.u64(..))));
            let now = ThreadTime::now();
            longest = longest.max(now.duration_since(last).as_secs_f64() * 1e3);
            last = now;
        }
        last.duration_since(start).as_secs_f64() * 1e9 / count as f64
    });
    let peak = kibibytes("VmHWM").unwrap() - kibibytes("RssFile").unwrap() - before;
    println!("{new} {known} {} {longest}", peak * 1024.0 / count as f64);
}

pub fn measure(contender: &str, count: usize) -> Cost {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.env(CHILD, format!("{contender} {count}")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    let figures: Vec<f64> = printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let [new_ns, known_ns, peak_bytes_each, longest_ms] = figures.try_into().unwrap();
    Cost { new_ns, known_ns, peak_bytes_each, longest_ms }
}
