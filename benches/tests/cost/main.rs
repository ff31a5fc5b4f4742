//! Tests what sets cost, in instructions and in bytes. `.ci/check-cost` runs it, and it needs valgrind.
//!
//! Arguments choose among `rows`, `events` and `edits`, and any other picks the kinds of set whose
//! names have it. `show` prints every figure, and `record` writes `rows.tsv` anew.

mod edits;
mod events;
mod kinds;
mod memory;
mod rows;

use std::process::ExitCode;

use breakwhen_benches::instructions::{Meter, under_callgrind};

use kinds::Kind;

const PARTS: [&str; 3] = ["rows", "events", "edits"];
const FLAGS: [&str; 2] = ["show", "record"];

fn is_given(word: &str) -> bool {
    std::env::args().any(|argument| argument == word)
}

/// Keeps the score.
#[derive(Default)]
struct Verdicts {
    passed: usize,
    failed: usize,
    known: usize,
}

impl Verdicts {
    /// Takes the outcome of one check, with what was wrong if it failed.
    fn note(&mut self, name: &str, problem: Option<String>) {
        let is_known = include_str!("known_failures.txt").lines().any(|line| line == name);
        match (problem, is_known) {
            (None, false) => self.passed += 1,
            (Some(_), true) => self.known += 1,
            (Some(problem), false) => {
                self.failed += 1;
                println!("FAILED {name}\n    {problem}");
            }
            (None, true) => {
                self.failed += 1;
                println!("FAILED {name}\n    it passes now, so take it out of known_failures.txt");
            }
        }
    }
}

fn main() -> ExitCode {
    let Some(mut meter) = Meter::of_this_process() else {
        let status = under_callgrind(env!("CARGO_TARGET_TMPDIR").as_ref()).status();
        return u8::from(!status.expect("valgrind is needed").success()).into();
    };
    let wants = |part| is_given(part) || !PARTS.into_iter().any(is_given);
    let words: Vec<_> = (std::env::args().skip(1))
        .filter(|word| !PARTS.contains(&&**word) && !FLAGS.contains(&&**word))
        .collect();
    let mut kinds = Kind::all();
    kinds.retain(|kind| words.iter().all(|word| kind.to_string().contains(word)));

    let mut verdicts = Verdicts::default();
    if wants("rows") {
        rows::check(&mut meter, &mut verdicts);
    }
    if wants("events") {
        events::check(&kinds, &mut meter, &mut verdicts);
    }
    if wants("edits") {
        kinds.iter().for_each(|kind| edits::check(kind, &mut meter, &mut verdicts));
    }
    let Verdicts { passed, failed, known } = verdicts;
    println!("{passed} passed, {failed} failed, {known} skipped");
    u8::from(failed > 0 || passed + known == 0).into()
}
