//! The hot rows of the benchmark, against the counts in `rows.tsv`.

use std::fmt::Write;

use breakwhen_benches::hot::{ROWS, Row, actions};
use breakwhen_benches::instructions::Meter;
use breakwhen_benches::{Contest, c_loop};

use crate::{Verdicts, is_given};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cost/rows.tsv");
/// A count is a mean, so it may move a little with where things lie in memory.
const NOISE: f64 = 0.5;

pub fn check(meter: &mut Meter, verdicts: &mut Verdicts) {
    let with_actions = actions::contests().map(|(contest, _)| contest);
    let mut contests: Vec<Contest> =
        ROWS.iter().map(Row::contest).chain(with_actions).chain([c_loop::calls()]).collect();
    for contest in &mut contests {
        contest.contenders.retain(|one| !["rust", "luajit"].contains(&&*one.name));
    }
    let names: Vec<_> = contests.iter().map(|contest| contest.name.clone()).collect();
    let (recorded, mut now) = (std::fs::read_to_string(FILE).unwrap(), String::new());
    for (row, counts) in names.iter().zip(meter.figures(contests)) {
        let bare = counts.0.iter().find(|one| one.0 == "bare").map_or(0.0, |one| one.1);
        for (contender, count) in counts.0.iter().filter(|one| one.0 != "bare") {
            let (name, added) = (format!("{row}\t{contender}\t"), count - bare);
            writeln!(now, "{name}{added:.1}").unwrap();
            let before = recorded.lines().find_map(|line| line.strip_prefix(&name)?.parse().ok());
            let is_fine =
                is_given("record") || before.is_some_and(|most: f64| added <= most + NOISE);
            let problem = format!("it adds {added:.1} instructions, and rows.tsv has {before:?}");
            verdicts.note(name.trim_end(), (!is_fine).then_some(problem));
        }
    }
    if is_given("show") {
        print!("{now}");
    }
    if is_given("record") {
        std::fs::write(FILE, now).unwrap();
    }
}
