//! How edits and memory grow with a set.

use breakwhen::Backend;
use breakwhen_benches::instructions::Meter;

use crate::kinds::{Cpu, Kind};
use crate::memory::bytes_in_use;
use crate::{Verdicts, is_given};

/// A cost that grows with the set is eight times as great in the second.
const SIZES: [u64; 2] = [40, 320];
const MOST_GROWTH: f64 = 2.5;
const SINGLE_EDITS: u64 = 3;

/// Instructions or bytes, for each breakpoint that is concerned.
#[derive(Debug)]
struct Costs {
    adding: f64,
    editing: f64,
    deleting: f64,
    bytes: f64,
}

fn measure(kind: &Kind, size: u64, meter: &mut Meter) -> Costs {
    let mut set = kind.empty_set();
    // The first edit and the first events set up tables whose sizes are fixed.
    let first = set.add(kind.breakpoint(size)).unwrap();
    kind.run(&mut set, &mut Cpu::new());
    let before = bytes_in_use();
    let adding = meter.count(|| set.add_all((0..size).map(|n| kind.breakpoint(n))).unwrap());
    kind.run(&mut set, &mut Cpu::new());
    let bytes = bytes_in_use() - before;
    let editing = meter.count(|| {
        for n in 1..=SINGLE_EDITS {
            let id = set.add(kind.breakpoint(size + n)).unwrap();
            set.set_enabled(first, n % 2 == 0).unwrap();
            set.remove(id).unwrap();
        }
    });
    let deleting = meter.count(|| set.command("delete all").unwrap());
    let each = |total: f64| total / size as f64;
    let editing = editing / (3 * SINGLE_EDITS) as f64;
    Costs { adding: each(adding), editing, deleting: each(deleting), bytes: each(bytes) }
}

pub fn check(kind: &Kind, meter: &mut Meter, verdicts: &mut Verdicts) {
    // Cranelift is slow under callgrind, and the backends share all but the compiling.
    if kind.backend == Backend::Jit && kind.has_addresses() {
        return;
    }
    let [small, large] = SIZES.map(|size| measure(kind, size, meter));
    if is_given("show") {
        println!("{kind}: {small:.0?}, then {large:.0?}");
    }
    let mut note = |name: &str, cost: f64, most: f64| {
        let problem = format!("it comes to {cost:.0}, of at most {most:.0}");
        verdicts.note(&format!("{kind}: {name}"), (cost > most).then_some(problem));
    };
    note("adding is linear", large.adding, MOST_GROWTH * small.adding);
    note("memory is linear", large.bytes, MOST_GROWTH * small.bytes);
    note("deleting costs no more than adding", large.deleting, large.adding);
    // It may compile a group again, which the small set may not have filled.
    let group = if kind.backend == Backend::Jit { 30e6 } else { 2e6 };
    note("one edit does not grow", large.editing, (MOST_GROWTH * small.editing).max(group));
}
