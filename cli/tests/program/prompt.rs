//! The prompt, on a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};

use tempfile::TempDir;

/// Reads until `text` has been shown, or the program has closed the terminal.
fn read_until(terminal: &mut File, text: &str) -> String {
    let (mut shown, mut byte) = (String::new(), [0]);
    while !shown.ends_with(text) && terminal.read(&mut byte).is_ok_and(|count| count == 1) {
        shown.push(byte[0].into());
    }
    shown
}

fn start(language: &str) -> (Child, File, TempDir) {
    let (pair, home) = (nix::pty::openpty(None, None).unwrap(), tempfile::tempdir().unwrap());
    let program = Command::new(env!("CARGO_BIN_EXE_breakwhen"))
        .args(["eval", "--lang", language])
        .env("HOME", home.path())
        .env("TERM", "xterm")
        .stdin(pair.slave.try_clone().unwrap())
        .stderr(pair.slave.try_clone().unwrap())
        .stdout(pair.slave)
        .spawn()
        .unwrap();
    (program, File::from(pair.master), home)
}

/// Types the lines and then `quit`, and gives all that was shown.
fn typed(language: &str, lines: &str) -> String {
    let (mut program, mut terminal, _home) = start(language);
    read_until(&mut terminal, "> ");
    terminal.write_all(format!("{lines}\nquit\n").replace('\n', "\r").as_bytes()).unwrap();
    let shown = read_until(&mut terminal, "\0");
    assert!(program.wait().unwrap().success());
    shown
}

#[test]
fn a_conditional_statement_over_several_lines_runs_one_branch() {
    for (language, lines) in [
        ("6k", "VAR2=1\nIF(VAR2=1)\nVAR1=VAR1+20\nELSE\nVAR1=VAR1+300\nNIF\nVAR1+5000"),
        ("ugbasic", "n = 1\nIF n THEN\nq = q + 20\nELSE\nq = q + 300\nENDIF\nq + 5000"),
        ("simpl", "INTEGER q;\nif (1)\n{\nq = q + 20;\n}\nelse\nq = q + 300;\nq + 5000"),
        ("simpl", "INTEGER q;\nif (0) q = q + 300;\nelse q = q + 20;\nq + 5000"),
    ] {
        let shown = typed(language, lines);
        assert!(shown.contains("5020") && !shown.contains("error"), "{language}: {shown}");
    }
}

#[test]
fn help_needs_no_colon() {
    assert!(typed("vb", "help").contains("Tab completes names"));
}

#[test]
fn lines_that_are_typed_ahead_are_kept() {
    let (mut program, mut terminal, _home) = start("vb");
    read_until(&mut terminal, "vb> ");
    terminal.write_all(b"6 * 7\r111 * 7\r1111 * 8\r").unwrap();
    let mut shown = read_until(&mut terminal, "42");
    shown += &read_until(&mut terminal, "vb> ");
    // Only now, so that the test ends even if the other lines were dropped.
    terminal.write_all(b":quit\r").unwrap();
    shown += &read_until(&mut terminal, "8888");
    program.kill().and_then(|()| program.wait()).unwrap();
    assert!(["42", "777", "8888"].iter().all(|value| shown.contains(value)), "{shown:?}");
}
