//! What an event costs, at many sizes of a set.

use breakwhen::{Breakpoint, Breakpoints};
use breakwhen_benches::instructions::Meter;

use crate::kinds::{Cpu, EVENTS, Kind};
use crate::{Verdicts, is_given};

/// How many times as dear as running its address's conditions one by one an event may be.
const MOST_TIMES: f64 = 1.5;
/// How much faster than the set an event's cost may grow, from one size to the next.
const MOST_JUMP: f64 = 1.6;
/// The instructions that neither rule minds: about those of one more call.
const SLACK: f64 = 30.0;
/// What a set with addresses adds to every event, which its conditions alone do not.
const FILTER: f64 = 16.0;
/// So many breakpoints of a kind are measured alone, and stand for the rest.
const SAMPLE: u64 = 16;
/// Sets are made for this many kinds at once, since callgrind is slow to pause.
const BATCH: usize = 8;

/// Each of the first, and then steps of a quarter. A cliff between two of those still shows.
fn sizes() -> impl Iterator<Item = u64> {
    std::iter::successors(Some(1), |size| Some(size + (size / 4).max(1)))
        .take_while(|&size| size < 400)
}

fn warm_set(kind: &Kind, all: impl IntoIterator<Item = Breakpoint>) -> Breakpoints<Cpu> {
    let mut set = kind.empty_set();
    set.add_all(all).unwrap();
    kind.run(&mut set, &mut Cpu::new());
    set
}

pub fn check(kinds: &[Kind], meter: &mut Meter, verdicts: &mut Verdicts) {
    for batch in kinds.chunks(BATCH) {
        meter.pause();
        let sets_of = |kind: &Kind| {
            let alone = (0..SAMPLE).map(|n| warm_set(kind, [kind.anywhere(n)]));
            let whole = sizes().map(|size| warm_set(kind, (0..size).map(|n| kind.breakpoint(n))));
            [warm_set(kind, [])].into_iter().chain(alone).chain(whole).collect::<Vec<_>>()
        };
        let mut all: Vec<_> = batch.iter().map(sets_of).collect();
        for (kind, sets) in batch.iter().zip(&mut all) {
            let mut cpu = Cpu::new();
            let mut cost = |set: &mut _| meter.count(|| kind.run(set, &mut cpu)) / EVENTS as f64;
            let (empty, others) = sets.split_first_mut().unwrap();
            let bare = cost(empty);
            let added: Vec<_> = others.iter_mut().map(|set| cost(set) - bare).collect();
            let (alone, whole) = added.split_at(SAMPLE as usize);
            let by_size: Vec<_> = sizes().zip(whole.iter().copied()).collect();
            let mut cost_at =
                |size| cost(&mut warm_set(kind, (0..size).map(|n| kind.breakpoint(n)))) - bare;
            judge(kind, alone, &by_size, &mut cost_at, verdicts);
        }
        meter.pause();
    }
}

fn judge(
    kind: &Kind,
    alone: &[f64],
    by_size: &[(u64, f64)],
    cost_at: &mut dyn FnMut(u64) -> f64,
    verdicts: &mut Verdicts,
) {
    if is_given("show") {
        let cells: Vec<_> =
            by_size.iter().map(|(size, cost)| format!("{size}: {cost:.0}")).collect();
        println!("{kind}: alone {:.0}; {}", alone[0], cells.join(", "));
    }
    let one_by_one =
        |size: u64| (0..size).map(|n| kind.share(n) * alone[(n % SAMPLE) as usize]).sum::<f64>();
    let slack = if kind.has_addresses() { SLACK + FILTER } else { SLACK };
    let too_dear =
        by_size.iter().find(|&&(size, cost)| cost > MOST_TIMES * one_by_one(size) + slack);
    verdicts.note(
        &format!("{kind}: an event costs no more than its conditions"),
        too_dear.map(|&(size, cost)| {
            format!("{size} cost {cost:.0} instructions, and {:.0} one by one", one_by_one(size))
        }),
    );
    let jumps = |[(size, cost), (larger, dearer)]: [(u64, f64); 2]| {
        // One breakpoint that is unlike all before it may have to be run by itself.
        let own = if larger == size + 1 { one_by_one(larger) - one_by_one(size) } else { 0.0 };
        dearer > MOST_JUMP * cost * larger as f64 / size as f64 + MOST_TIMES * own + SLACK
    };
    // Where the cost has jumped, this looks for the one breakpoint that is to blame.
    let cliff = by_size.array_windows().filter(|&&pair| jumps(pair)).find_map(|&[from, to]| {
        let between = (from.0 + 1..to.0).map(|size| (size, cost_at(size)));
        let each: Vec<_> = [from].into_iter().chain(between).chain([to]).collect();
        each.array_windows().copied().find(|&pair| jumps(pair))
    });
    verdicts.note(
        &format!("{kind}: its cost has no cliff"),
        cliff.map(|[(size, cost), (larger, dearer)]| {
            format!("{size} cost {cost:.0} instructions, and {larger} cost {dearer:.0}")
        }),
    );
}
