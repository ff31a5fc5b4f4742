//! Generated scripts, under GDB's evaluation and under ours.

use harness::{Agreement, Cpu, Extra, Stub};

use crate::script::ARM;

fn check(flags: &[&str]) {
    let stub = Stub::Listening(&[ARM]);
    Agreement { cpu: Cpu::Arm, flags, stub, settings: &[], extra: Extra::Nothing }.check();
}

#[test]
fn arm_unoptimized() {
    check(&["-marm", "-O0"]);
}

#[test]
fn arm_optimized() {
    check(&["-marm", "-O2"]);
}

#[test]
fn thumb_unoptimized() {
    check(&["-mthumb", "-O0"]);
}

#[test]
fn thumb_optimized() {
    check(&["-mthumb", "-O2"]);
}
