//! Runs a script on `program.c`, in ARM and in Thumb code.

use harness::{Cpu, Program, Rig, Run, Stub};

pub(crate) const SOURCE: &str = include_str!("program.c");
pub(crate) const ARM: &str = env!("CARGO_BIN_EXE_arm");

/// Runs it on ARM code with GDB's defaults, and on Thumb code with the other settings.
pub(crate) fn check(script: &str) -> [Run; 2] {
    let others = ["set breakpoint always-inserted on", "set remote noack-packet off"];
    [("-marm", &[][..]), ("-mthumb", &others)].map(|(flag, settings)| {
        let program = Program::compile(Cpu::Arm, SOURCE, &[flag]);
        Rig { program, stub: Stub::Listening(&[ARM]) }.expect(settings, script)
    })
}
