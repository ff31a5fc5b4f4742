//! What `arm` says of a file that it cannot run.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use harness::{Cpu, Process, Program, read_text};
use tempfile::NamedTempFile;

use crate::script::{ARM, SOURCE};

fn refuses(file: &Path, reason: &str) {
    let errors = NamedTempFile::new().unwrap();
    let mut command = Command::new(ARM);
    command.arg(file).args(["--port", "0"]).stderr(File::create(&errors).unwrap());
    assert_eq!(Process::start(&mut command).wait().code(), Some(1));
    let text = read_text(errors.path());
    assert!(text.contains(reason) && text.contains(file.to_str().unwrap()), "{text}");
}

#[test]
fn a_file_that_is_not_a_program_is_refused() {
    let program = Program::compile(Cpu::Arm, SOURCE, &[]);
    refuses(&program.file("missing"), "cannot read");
    refuses(&program.file("program.c"), "not an ELF file");
    fs::write(program.file("cut"), &fs::read(program.elf()).unwrap()[..100]).unwrap();
    refuses(&program.file("cut"), "damaged");
}

#[test]
fn a_program_that_does_not_suit_the_board_is_refused() {
    let cases = [
        ("-c", "not a linked program"),
        ("-mbig-endian", "not for little-endian 32-bit ARM"),
        ("-Wl,-Ttext=0xffff00", "does not fit"),
        ("-Wl,--entry=0x1000000", "its entry"),
    ];
    for (flag, reason) in cases {
        refuses(&Program::compile(Cpu::Arm, SOURCE, &[flag]).elf(), reason);
    }
}
