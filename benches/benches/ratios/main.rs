//! Prints the tables of `docs/performance.md`, and draws its charts into `target/`.
//!
//! Arguments choose among `hot`, `actions`, `sweep`, `worst`, `conditions` and `others`, and `times` leaves out the
//! counts of instructions.

mod charts;

use std::path::Path;

use breakwhen_benches::conditions::CONDITIONS;
use breakwhen_benches::hot::sweep::{SERIES, SIZES};
use breakwhen_benches::hot::{ROWS, Row, actions};
use breakwhen_benches::worst::Worst;
use breakwhen_benches::{
    Contest, Figures, banked, c_loop, conditions, edits, emulation, instructions, misses,
    scattered, worst,
};

const TABLES: [&str; 6] = ["hot", "actions", "sweep", "worst", "conditions", "others"];

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

enum Target {
    AtMost(f64),
    AtLeast(f64),
    None,
}
use Target::{AtLeast, AtMost};

fn row(work: &str, measured: f64, target: Target) {
    let (target, is_met) = match target {
        AtMost(most) => (format!("at most {most}"), measured <= most),
        AtLeast(least) => (format!("at least {least}"), measured >= least),
        Target::None => (String::new(), true),
    };
    println!(
        "| {work} | {measured:.*} | {target}{} |",
        if measured < 2.0 { 3 } else { 1 },
        if is_met { "" } else { ": **missed**" }
    );
}

fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

fn draw(name: &str, svg: String) {
    std::fs::write(scratch().with_file_name(name), svg).unwrap();
}

/// The hot rows, then the calls from C, the NES, and the conditions without their slow peers, and the actions.
fn counted_contests() -> Vec<Contest> {
    let conditions = conditions::contests().map(|mut contest| {
        contest.contenders.truncate(4);
        contest
    });
    ROWS.iter()
        .map(Row::contest)
        .chain([c_loop::calls(), banked::contest()])
        .chain(conditions)
        .chain(actions::contests().map(|(contest, _)| contest))
        .collect()
}

/// Empty without valgrind.
fn instructions(counts: Option<&Figures>, figure: impl Fn(&Figures) -> f64) -> String {
    counts.map_or(String::new(), |counts| format!("{:.0}", figure(counts)))
}

fn main() {
    worst::serve();
    scattered::serve();
    let is_given = |word: &str| std::env::args().any(|argument| argument == word);
    let wants = |table| is_given(table) || !TABLES.into_iter().any(is_given);
    let counts = (!is_given("times")).then(|| instructions::count(counted_contests, scratch()));
    let counts = counts.flatten().unwrap_or_default();
    let memory = wants("others").then(edits::bytes_per_breakpoint).flatten();
    if wants("hot") {
        hot(&counts);
    }
    if wants("actions") {
        acting(counts.get(ROWS.len() + 2 + CONDITIONS.len()..).unwrap_or_default());
    }
    if wants("sweep") {
        sweep();
    }
    if wants("worst") {
        worst_cases();
    }
    if wants("conditions") {
        single_conditions(counts.get(ROWS.len() + 2..).unwrap_or_default());
    }
    if wants("others") {
        others(memory, counts.get(ROWS.len() + 1));
    }
}

fn hot(counts: &[Figures]) {
    println!(
        "\n| Set | Time | By hand | Target | Instructions | By hand | Interpreter | Its instructions |\n|---|---|---|---|---|---|---|---|"
    );
    let mut bare = 0.0;
    for (index, row) in ROWS.iter().enumerate() {
        let times = row.contest().measure(301);
        let (ours, counts) = (times.ratio("breakwhen", "bare"), counts.get(index));
        let added = |name| instructions(counts, |counts| counts.of(name) - counts.of("bare"));
        let by_hand = match times.0.len() {
            3 => [String::new(), String::new()],
            _ => [format!("{:.2}", times.ratio("rust", "bare")), added("rust")],
        };
        let target = row.target.map_or(String::new(), |most| {
            format!("{most}{}", if ours <= most { "" } else { ": **missed**" })
        });
        let ours_added = added("breakwhen");
        println!(
            "| {} | {ours:.3} | {} | {target} | {ours_added} | {} | {:.2} | {} |",
            row.name,
            by_hand[0],
            by_hand[1],
            times.ratio("interpreter", "bare"),
            added("interpreter")
        );
        bare = times.of("bare");
    }
    let bare_count = instructions(counts.first(), |counts| counts.of("bare"));
    println!("\n| Work | ns | Instructions |\n|---|---|---|");
    println!("| a step of the bare loop | {bare:.1} | {bare_count} |");
    for (name, time) in c_loop::calls().measure(101).0 {
        let count = instructions(counts.get(ROWS.len()), |counts| counts.of(&name));
        println!("| `{name}` from C | {time:.1} | {count} |");
    }
}

fn acting(counts: &[Figures]) {
    println!(
        "\n| Work | breakwhen | Interpreter | Rust | LuaJIT | Target |\n|---|---|---|---|---|---|"
    );
    for (index, (mut contest, most)) in actions::contests().into_iter().enumerate() {
        let times = contest.measure(201);
        let cells = ["breakwhen", "interpreter", "rust", "luajit"].map(|name| {
            if times.0.iter().all(|entry| entry.0 != name) {
                return String::new();
            }
            let added =
                instructions(counts.get(index), |counts| counts.of(name) - counts.of("bare"));
            format!("{:.2} ({added})", times.ratio(name, "bare"))
        });
        let missed = if times.ratio("breakwhen", "bare") <= most { "" } else { ": **missed**" };
        println!("| {} | {} | {most}{missed} |", contest.name, cells.join(" | "));
    }
    println!("\n| Scattered keys | In | New, ns | Known, ns | Peak bytes each | Longest, ms |");
    println!("|---|---|---|---|---|---|");
    for count in [100_000, 4_000_000] {
        for name in scattered::CONTENDERS {
            let scattered::Cost { new_ns, known_ns, peak_bytes_each, longest_ms } =
                scattered::measure(name, count);
            println!(
                "| {count} | {name} | {new_ns:.0} | {known_ns:.0} | {peak_bytes_each:.0} | {longest_ms:.2} |"
            );
        }
    }
}

fn sweep() {
    let sizes = SIZES.map(|size| size.to_string());
    println!("\n| Set | {} |\n|---|{}", sizes.join(" | "), "---|".repeat(sizes.len()));
    let series = SERIES.iter().map(|series| {
        let times = series.contest().measure(101);
        let ratios = sizes.each_ref().map(|size| times.ratio(size, "bare"));
        let cells = ratios.map(|ratio| format!("{ratio:.*}", if ratio < 10.0 { 2 } else { 0 }));
        println!("| {} | {} |", series.name, cells.join(" | "));
        (series.name, SIZES.into_iter().zip(ratios).collect())
    });
    draw("sweep.svg", charts::sweep(&series.collect::<Vec<_>>()));
}

fn worst_cases() {
    println!(
        "\n| Set | Longest event | Of that, once only | Longest edit | KiB each |\n|---|---|---|---|---|"
    );
    let row = |name: &str, both: [Worst; 2]| {
        let cell =
            |figure: fn(Worst) -> f64| format!("{:.2}, {:.2}", figure(both[0]), figure(both[1]));
        let cells = [
            cell(|one| one.event_ms),
            cell(|one| one.once_only_ms),
            cell(|one| one.edit_ms),
            cell(|one| one.kib_each),
        ];
        format!("| {name} | {} |", cells.join(" | "))
    };
    for set in worst::sets::named() {
        println!("{}", row(&set.name, worst::measure(&set)));
    }
    let (generated, mut all) = (worst::sets::generated(), [Worst::default(); 2]);
    for set in &generated {
        let both = worst::measure(set);
        eprintln!("{}", row(&set.name, both));
        all = [all[0].max(both[0]), all[1].max(both[1])];
    }
    println!("{}", row(&format!("the worst of {} generated sets", generated.len()), all));
}

fn single_conditions(counts: &[Figures]) {
    let each: Vec<_> = conditions::contests().map(|mut contest| contest.measure(101)).collect();
    let mean = |of, to| geometric_mean(each.iter().map(|times| times.ratio(of, to)));
    let worst = each.iter().map(|times| times.ratio("breakwhen", "rust")).fold(0.0, f64::max);
    println!("\n| Ratio | Measured | Target |\n|---|---|---|");
    row(
        "one condition / hand-written Rust, geometric mean",
        mean("breakwhen", "rust"),
        AtMost(1.2),
    );
    row("the same, worst condition", worst, AtMost(1.6));
    row("postfix interpreter / one condition", mean("postfix", "breakwhen"), AtLeast(5.0));
    row("postfix interpreter / our interpreter", mean("postfix", "interpreter"), AtLeast(1.0));
    row("LuaJIT / one condition", mean("luajit", "breakwhen"), AtLeast(10.0));
    row("rhai / one condition", mean("rhai", "breakwhen"), AtLeast(100.0));

    println!(
        "\n| Condition | breakwhen | Rust | interpreter | postfix | LuaJIT | rhai | Instructions | Rust's | interpreter's | postfix's |"
    );
    println!("|{}", "---|".repeat(11));
    for (index, (condition, times)) in CONDITIONS.iter().zip(&each).enumerate() {
        let times =
            times.0.iter().map(|(_, time)| format!("{time:.*}", if *time < 10.0 { 2 } else { 0 }));
        let counts = ["breakwhen", "rust", "interpreter", "postfix"]
            .map(|name| instructions(counts.get(index), |counts| counts.of(name)));
        let cells: Vec<_> = times.chain(counts).collect();
        println!("| `{}` | {} |", condition.source.replace('|', "\\|"), cells.join(" | "));
    }
    let names = [
        ("rust", "hand-written Rust"),
        ("breakwhen", "breakwhen"),
        ("interpreter", "breakwhen, no JIT"),
        ("postfix", "postfix interpreter"),
        ("luajit", "LuaJIT"),
        ("rhai", "rhai"),
    ];
    draw(
        "performance.svg",
        charts::conditions(&names.map(|(name, label)| (label, mean(name, "rust")))),
    );
}

fn others(memory: Option<Vec<f64>>, nes_counts: Option<&Figures>) {
    let loops = emulation::contest().measure(5);
    println!("\n| Ratio | Measured | Target |\n|---|---|---|");
    for (set, target) in [
        ("1000 guarded", AtMost(1.05)),
        ("64 unguarded", AtMost(1.5)),
        ("1000 guarded and 1 unguarded", Target::None),
        ("1 on the busiest code", Target::None),
    ] {
        row(&format!("whole test, {set} / bare loop"), loops.ratio(set, "bare"), target);
    }
    for size in [1, 64, 1000] {
        let ratio = loops.ratio(&format!("list of {size}"), &format!("{size} guarded"));
        row(&format!("whole test, list of {size} / set of {size}"), ratio, AtLeast(1.0));
    }
    for set in ["empty set", "1000 guarded", "1 unguarded"] {
        let ratio = loops.ratio(&format!("C, {set}"), set);
        row(&format!("whole test, {set}, in C / in Rust"), ratio, Target::None);
    }
    let ratio = banked::contest().measure(301).ratio("breakwhen", "bare");
    row("NES, 1000 banked / bare emulator", ratio, AtMost(1.05));
    if let Some(counts) = nes_counts {
        let added = counts.of("breakwhen") - counts.of("bare");
        row("the same, instructions added to a step", added, Target::None);
    }
    for (mut contest, bits) in misses::contests().into_iter().zip([32, 64]) {
        let ratio = contest.measure(301).ratio("10000", "1");
        row(&format!("a miss among 10000 guarded / among 1, {bits}-bit"), ratio, Target::None);
    }
    let compiling = edits::compiling().measure(301);
    let share = compiling.ratio("source to code", "Cranelift's share");
    row("source to code / Cranelift's share", share, AtMost(1.3));
    row("source to code, in microseconds", compiling.of("source to code") / 1000.0, Target::None);
    let adding = edits::adding().measure(51);
    for (kind, _) in edits::KINDS {
        let ratio = adding.ratio(&format!("{kind} to 10000"), &format!("{kind} to 10"));
        row(&format!("adding to 10000 / to 10, {kind}"), ratio, AtMost(2.0));
    }
    let chains = edits::chains().measure(5).ratio("10000 terms", "1000 terms");
    row("compiling a chain of 10000 terms / of 1000", chains, Target::None);
    for ((kind, _), bytes) in edits::KINDS.into_iter().zip(memory.into_iter().flatten()) {
        row(&format!("KiB for each of 10000, {kind}"), bytes / 1024.0, AtMost(4.0));
    }
}
