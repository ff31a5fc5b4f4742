//! Counts instructions with valgrind's callgrind. Unlike times, they hold on any x86-64 processor.
#![allow(unsafe_code)]

use std::path::Path;
use std::process::Command;

use crate::{Contest, Figures};

/// Set under callgrind, to the file that it writes.
const OUTPUT: &str = "BREAKWHEN_CALLGRIND_OUTPUT";
/// Enough for whatever is made at a first event.
const WARM_UP_TURNS: u64 = 3;

unsafe extern "C" {
    safe fn callgrind_start();
    safe fn callgrind_stop();
    safe fn callgrind_zero();
    safe fn callgrind_dump();
}

/// Counts, in a process that runs under callgrind.
pub struct Meter {
    output: String,
    dumps: u32,
}

impl Meter {
    /// `None` unless [`under_callgrind`] started this process.
    pub fn of_this_process() -> Option<Self> {
        Some(Self { output: std::env::var(OUTPUT).ok()?, dumps: 0 })
    }

    /// The instructions that some work takes. From here on all code runs slowly, until a [pause](Self::pause).
    pub fn count<T>(&mut self, work: impl FnOnce() -> T) -> f64 {
        callgrind_start();
        callgrind_zero();
        let result = std::hint::black_box(work());
        callgrind_dump();
        drop(result);
        self.dumps += 1;
        let file = format!("{}.{}", self.output, self.dumps);
        let profile = std::fs::read_to_string(&file).unwrap();
        std::fs::remove_file(file).unwrap();
        profile
            .lines()
            .rev()
            .find_map(|line| line.strip_prefix("totals: "))
            .unwrap()
            .parse()
            .unwrap()
    }

    /// Lets code run several times as fast until the next count. Each switch takes about a second.
    pub fn pause(&mut self) {
        callgrind_stop();
    }

    /// The instructions in a unit of each contender's work.
    pub fn figures(&mut self, mut contests: Vec<Contest>) -> Vec<Figures> {
        for contender in contests.iter_mut().flat_map(|contest| &mut contest.contenders) {
            (contender.run)(WARM_UP_TURNS * contender.turn);
        }
        let of_contest = |contest: Contest| {
            let each = contest.contenders.into_iter().map(|mut one| {
                let total = self.count(|| (one.run)(one.turn));
                (one.name, total / one.turn as f64)
            });
            Figures(each.collect())
        };
        contests.into_iter().map(of_contest).collect()
    }
}

/// A command that runs this program again, with its arguments, and with a [`Meter`].
pub fn under_callgrind(folder: &Path) -> Command {
    let output = folder.join(format!("callgrind.{}", std::process::id()));
    let mut command = Command::new("valgrind");
    command.args(["--quiet", "--tool=callgrind", "--instr-atstart=no", "--smc-check=all-non-file"]);
    command.arg(format!("--callgrind-out-file={}", output.display())).env(OUTPUT, output);
    command.arg(std::env::current_exe().unwrap()).args(std::env::args().skip(1));
    command
}

/// The instructions in a unit of each contender's work, or `None` without valgrind.
///
/// This runs the program again under callgrind, and that run ends here. So call it first.
pub fn count(contests: impl FnOnce() -> Vec<Contest>, folder: &Path) -> Option<Vec<Figures>> {
    if let Some(mut meter) = Meter::of_this_process() {
        for Figures(all) in meter.figures(contests()) {
            all.iter().for_each(|(name, figure)| print!("{figure} {name}\t"));
            println!();
        }
        std::process::exit(0);
    }
    let output = under_callgrind(folder).output().ok()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let figure = |cell: &str| {
        let (figure, name) = cell.split_once(' ').unwrap();
        (name.into(), figure.parse().unwrap())
    };
    let figures = |line: &str| Figures(line.split_terminator('\t').map(figure).collect());
    Some(String::from_utf8_lossy(&output.stdout).lines().map(figures).collect())
}
