//! The longest event, the longest edit and the peak memory, over sets that are meant to be awkward.
//!
//! Each set is measured in a process of its own, so that its peak is its own. It needs Linux.

mod host;
pub mod sets;

use std::process::Command;
use std::time::Duration;

use breakwhen::{Backend, Breakpoint, BreakpointId, Breakpoints, EventKind, Options};
use cpu_time::ThreadTime;

use crate::edits::kibibytes;
use host::Cpu;
use sets::Set;

const CHILD: &str = "BREAKWHEN_WORST_CASE";
const BACKENDS: [Backend; 2] = [Backend::Jit, Backend::Interpreter];
const ROUNDS: u64 = 60;

/// The worst of one set on one backend.
#[derive(Clone, Copy, Default)]
pub struct Worst {
    pub event_ms: f64,
    /// The most by which an event was longer than the same event at once repeated.
    pub once_only_ms: f64,
    pub edit_ms: f64,
    pub kib_each: f64,
}

impl Worst {
    pub fn max(self, other: Self) -> Self {
        Self {
            event_ms: self.event_ms.max(other.event_ms),
            once_only_ms: self.once_only_ms.max(other.once_only_ms),
            edit_ms: self.edit_ms.max(other.edit_ms),
            kib_each: self.kib_each.max(other.kib_each),
        }
    }
}

/// If this process was started by [`measure`], it does its part and ends. So call this first.
pub fn serve() {
    let Ok(request) = std::env::var(CHILD) else { return };
    let (backend, name) = request.split_once(' ').unwrap();
    let backend = BACKENDS.into_iter().find(|known| known.to_string() == backend).unwrap();
    let set = sets::named().into_iter().chain(sets::generated()).find(|set| set.name == name);
    let Worst { event_ms, once_only_ms, edit_ms, kib_each } = Trial::run(&set.unwrap(), backend);
    println!("{event_ms} {once_only_ms} {edit_ms} {kib_each}");
    std::process::exit(0);
}

/// On the JIT, and on the interpreter.
pub fn measure(set: &Set) -> [Worst; 2] {
    BACKENDS.map(|backend| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command.env(CHILD, format!("{backend} {}", set.name)).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let printed = String::from_utf8_lossy(&output.stdout);
        let figures: Vec<f64> =
            printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
        Worst {
            event_ms: figures[0],
            once_only_ms: figures[1],
            edit_ms: figures[2],
            kib_each: figures[3],
        }
    })
}

/// The thread's own time, which another process cannot lengthen.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = ThreadTime::now();
    (work(), Duration::as_secs_f64(&start.elapsed()) * 1e3)
}

struct Trial {
    set: Breakpoints<Cpu>,
    cpu: Cpu,
    worst: Worst,
}

impl Trial {
    fn new(backend: Backend) -> Self {
        let set = Breakpoints::with_options(&host::machine(), Options::new().backend(backend));
        Self { set, cpu: Cpu::new(), worst: Worst::default() }
    }

    fn run(given: &Set, backend: Backend) -> Worst {
        let make = |n| (given.make)(n).0.stops(false);
        // What the first compilation sets up is not the set's.
        Self::new(backend).set.add(make(0)).unwrap();
        let (before, mut trial) = (kibibytes("RssAnon").unwrap(), Self::new(backend));
        let mut ids = match given.is_added_singly {
            true => (0..given.count).map(|n| trial.edit(|set| set.add(make(n)))).collect(),
            false => trial.set.add_all((0..given.count).map(make)).unwrap(),
        };
        let mut rng = fastrand::Rng::with_seed(18);
        for round in 0..ROUNDS {
            let (index, new) =
                (rng.usize(..ids.len()), make(given.count - 1 - round % given.count));
            ids[index] = trial.change(round, ids[index], new);
            for _ in 0..4 {
                let n = rng.u64(..given.count);
                trial.cpu.r.fill(rng.choice([0, 1, n, 16 * n]).unwrap() as u32);
                trial.events((given.make)(n).1.wrapping_add_signed(rng.i64(-1..=1)));
            }
        }
        let peak = kibibytes("VmHWM").unwrap() - kibibytes("RssFile").unwrap();
        Worst { kib_each: (peak - before) / given.count as f64, ..trial.worst }
    }

    /// Makes some edits that leave one breakpoint in this one's place, and returns that.
    fn change(&mut self, round: u64, id: BreakpointId, new: Breakpoint) -> BreakpointId {
        if self.set.get(id).is_some() {
            self.edit(|set| set.set_enabled(id, false));
            self.edit(|set| set.set_enabled(id, true));
            self.edit(|set| set.edit(id, new.clone()));
            self.edit(|set| set.remove(id));
        }
        let kinds = [EventKind::Execute, EventKind::Read, EventKind::Write];
        let over_all = Breakpoint::always().range(1..=0xFFFE << (round % 3 * 8)).on(kinds);
        let over_all = self.edit(|set| set.add(over_all));
        self.edit(|set| set.remove(over_all));
        self.edit(|set| set.add(new))
    }

    fn edit<T>(
        &mut self,
        edit: impl FnOnce(&mut Breakpoints<Cpu>) -> Result<T, breakwhen::Error>,
    ) -> T {
        let (result, ms) = timed(|| edit(&mut self.set));
        self.worst.edit_ms = self.worst.edit_ms.max(ms);
        result.unwrap()
    }

    fn events(&mut self, address: u64) {
        self.cpu.pc = address as u32;
        for is_write in [false, true] {
            let [first, again] = [(); 2].map(|()| match is_write {
                true => timed(|| self.set.on_write(&self.cpu, address, 0u8)).1,
                false => timed(|| self.set.on_execute(&self.cpu)).1,
            });
            self.worst.event_ms = self.worst.event_ms.max(first).max(again);
            self.worst.once_only_ms = self.worst.once_only_ms.max(first - again);
        }
    }
}
