//! Real LLDB, which sends no conditions.

use std::fs::File;
use std::process::Command;

use harness::{Cpu, Process, Program, read_text};

use crate::script::{ARM, SOURCE};

#[test]
fn it_reads_and_writes_the_registers() {
    let program = Program::compile(Cpu::Arm, SOURCE, &["-gdwarf-4"]);
    let (_emulator, port) = program.listen(Command::new(ARM));
    let mut lldb = Command::new("lldb");
    lldb.args(["--no-lldbinit", "--batch"]).arg(program.elf());
    lldb.args(["-o", &format!("gdb-remote 127.0.0.1:{port}")]);
    let commands =
        ["register read sp cpsr", "register write r9 0x1234", "b twice", "c", "c", "register read"];
    lldb.args(commands.iter().flat_map(|command| ["-o", command]));
    let output = File::create(program.file("output")).unwrap();
    Process::start(lldb.stderr(output.try_clone().unwrap()).stdout(output)).wait();
    let text = read_text(&program.file("output"));
    for wanted in ["sp = 0x01000000", "cpsr = 0x000000d3", "twice(n=1)", "r9 = 0x00001234"] {
        assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
    }
}
