//! The rule: whatever a user types, the stops are those of GDB's own evaluation.

use std::ops::Range;

use crate::scripts::{SOURCE, generate};
use crate::{Cpu, Extra, Program, Rig, Stub};

/// Few enough for every change. `BREAKWHEN_TEST_SCRIPTS=FIRST..END` runs others.
const SEEDS: Range<u64> = 0..8;

/// One configuration in which generated scripts are compared.
pub struct Agreement<'a> {
    /// What the program is compiled for.
    pub cpu: Cpu,
    /// The compiler's flags.
    pub flags: &'a [&'a str],
    /// What runs it.
    pub stub: Stub<'a>,
    /// What GDB is told before it connects.
    pub settings: &'a [&'a str],
    /// What else the stub can do.
    pub extra: Extra,
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("BREAKWHEN_TEST_SCRIPTS") else { return SEEDS };
    let (first, end) = text.split_once("..").expect("FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

impl Agreement<'_> {
    /// Runs each script under both kinds of evaluation. GDB must print the same.
    pub fn check(&self) {
        let Self { cpu, flags, stub, settings, extra } = *self;
        let rig = Rig { program: Program::compile(cpu, SOURCE, flags), stub };
        let instruction_bytes = if flags.contains(&"-mthumb") { 2 } else { 4 };
        // This only saves time: GDB then reads the code from the file.
        let settings = [settings, &["set trust-readonly-sections on"]].concat();
        let (mut differences, mut host_stops, mut target_stops) = (vec![], 0, 0);
        // Each configuration has scripts of its own.
        let salt: u64 = format!("{cpu:?}{flags:?}{settings:?}").bytes().map(u64::from).sum();
        for seed in seeds() {
            let script = generate(seed << 16 | salt, instruction_bytes, extra);
            let [host, target] = ["host", "target"].map(|side| {
                let script = format!("set breakpoint condition-evaluation {side}\n{script}");
                rig.run(&settings, &script, |_| {})
            });
            host_stops += host.breakpoint_stops();
            target_stops += target.breakpoint_stops();
            if let Some(difference) = difference(&host.transcript, &target.transcript) {
                differences.push(format!("seed {seed}:\n{script}\n{difference}"));
            }
        }
        assert!(
            differences.is_empty(),
            "{} differ\n{}",
            differences.len(),
            differences.join("\n\n")
        );
        assert!(target_stops < host_stops, "the target has evaluated nothing");
    }
}

/// The lines that lead to the first that differs.
fn difference(host: &str, target: &str) -> Option<String> {
    let [host, target] = [host, target].map(|transcript| {
        let notes =
            [" (host evals)", " (target evals)", " (host or target evals)", " (host)", " (target)"];
        let plain = notes.iter().fold(transcript.to_owned(), |text, note| text.replace(note, ""));
        let is_notice = |line: &&str| line.contains("condition evaluation mode");
        plain.lines().filter(|line| !is_notice(line)).map(String::from).collect::<Vec<_>>()
    });
    let same = host.iter().zip(&target).take_while(|(one, other)| one == other).count();
    let next = |lines: &[String]| lines[same..lines.len().min(same + 6)].join("\n");
    (host != target).then(|| {
        format!(
            "-- both:\n{}\n-- host:\n{}\n-- target:\n{}",
            host[..same].join("\n"),
            next(&host),
            next(&target)
        )
    })
}
