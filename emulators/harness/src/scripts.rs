//! Makes seeded scripts of breakpoints, watches and stepping commands, for `maze.c`.

use fastrand::Rng;

pub(crate) const SOURCE: &str = include_str!("maze.c");
const FUNCTIONS: [&str; 4] = ["tick", "sum", "store", "work"];
const AFTER_RECURSION: &str = "program.c:26";
/// Shows where each command has ended, to the instruction.
const WHERE: &str = r#"printf "thread %d at %x, %d %d\n", $_thread, $pc, ticks, total"#;

/// Commands that only some stubs can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    /// No more than every stub can.
    Nothing,
    /// Those that choose among two threads.
    Threads,
    /// Those that run backwards.
    Reverse,
}

struct Writer {
    rng: Rng,
    /// GDB can crash if both kinds are at one address, so a script keeps to one.
    is_hardware: bool,
    instruction_bytes: u32,
    breakpoints: u32,
}

/// The script for a seed.
pub(crate) fn generate(seed: u64, instruction_bytes: u32, extra: Extra) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut writer =
        Writer { is_hardware: rng.u8(..8) == 0, rng, instruction_bytes, breakpoints: 1 };
    let mut lines = vec!["break lap".to_owned()];
    if writer.rng.bool() {
        lines.push("set breakpoint always-inserted on".into());
    }
    lines.extend((0..writer.rng.u8(1..8)).map(|_| writer.breakpoint()));
    match writer.rng.u8(..4) {
        0 => {}
        // Within a recursion, a breakpoint of GDB's own is also reached in frames that it is not for.
        1 => {
            let returns = format!("condition {} ticks == 99", writer.breakpoints + 1);
            let kind = if writer.is_hardware { "hbreak" } else { "break" };
            lines.extend([format!("{kind} {AFTER_RECURSION}"), returns]);
            lines.extend([format!("t{kind} sum if n == 3"), "continue".into()]);
            writer.breakpoints += 2;
        }
        _ => lines.push(format!("advance {}", writer.line())),
    }
    for _ in 0..writer.rng.u8(10..30) {
        match writer.rng.u8(..20) {
            0..3 => lines.push(writer.breakpoint()),
            3..5 => lines.push(writer.edit()),
            5..10 if extra != Extra::Nothing => lines.extend([writer.extra(extra), WHERE.into()]),
            _ => lines.extend([writer.movement(), WHERE.into()]),
        }
    }
    lines.push("info breakpoints".into());
    lines.join("\n")
}

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].into()
    }

    fn line(&mut self) -> String {
        let lines = (1..).zip(SOURCE.lines()).filter(|(_, text)| text.ends_with("/* stop */"));
        let numbers: Vec<u32> = lines.map(|(number, _)| number).collect();
        format!("program.c:{}", numbers[self.rng.usize(..numbers.len())])
    }

    fn place(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.pick(&FUNCTIONS),
            1 | 2 => {
                let offset = self.instruction_bytes * self.rng.u32(..8);
                format!("*((char *){} + {offset})", self.pick(&FUNCTIONS))
            }
            _ => self.line(),
        }
    }

    /// Most never hold, since those are the ones that get in the way.
    fn condition(&mut self) -> String {
        let number = self.rng.u8(..16);
        match self.rng.u8(..16) {
            0 => format!("ticks == {number}"),
            1 => format!("(ticks & 3) == {} && total > {number}", number & 3),
            2 => format!("cells[ticks & 3] == {number}"),
            3 => format!("n == {}", number & 3),
            4 => format!("ticks == {number} && {}", self.pick(&["1 / zero", "*nowhere"])),
            // GDB keeps this one to itself.
            5 => "total == 'z'".into(),
            _ => format!("ticks == {}", 100 + number),
        }
    }

    fn breakpoint(&mut self) -> String {
        self.breakpoints += 1;
        let (place, condition) = (self.place(), self.condition());
        let kind = if self.is_hardware { "hbreak" } else { "break" };
        match self.rng.u8(..20) {
            0 => format!("{kind} {place}"),
            1 => format!("t{kind} {place} if {condition}"),
            2 => format!("{kind} {place} thread 1 if {condition}"),
            3 | 4 => {
                let kind = self.pick(&["watch", "watch", "rwatch", "awatch"]);
                let watch = format!("{kind} {}", self.pick(&["ticks", "total", "cells[1]"]));
                if self.rng.bool() { watch } else { format!("{watch} if {condition}") }
            }
            _ => format!("{kind} {place} if {condition}"),
        }
    }

    fn edit(&mut self) -> String {
        let number = self.rng.u32(2..=self.breakpoints);
        match self.rng.u8(..8) {
            0..3 => format!("condition {number} {}", self.condition()),
            3 => format!("ignore {number} 2"),
            4 => r#"eval "monitor break changed(u32 [%u] / 3)", &ticks"#.into(),
            _ => format!("{} {number}", self.pick(&["delete", "disable", "enable"])),
        }
    }

    fn movement(&mut self) -> String {
        match self.rng.u8(..20) {
            0 | 1 => format!("advance {}", self.place()),
            2 => format!("until {}", self.line()),
            3 => self.pick(&["print sum(2)", "jump *$pc", "up", "next 3", "step 4", "stepi 5"]),
            4..6 => "continue".into(),
            6..8 => "finish".into(),
            _ => self.pick(&["step", "step", "next", "next", "next", "nexti", "stepi", "until"]),
        }
    }

    fn extra(&mut self, extra: Extra) -> String {
        if extra == Extra::Threads {
            return self.pick(&["thread 1", "thread 2", "continue", "next 4"]);
        }
        format!("reverse-{}", self.pick(&["continue", "step", "next", "stepi", "nexti", "finish"]))
    }
}
