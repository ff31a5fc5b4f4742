//! Generated scripts, under GDB's evaluation and under ours.

use harness::{Agreement, Cpu, Extra, Stub};

use crate::{RISCV, SINGLE_STEPS};

fn check(schedule: &str, flag: &str, settings: &[&str], extra: Extra) {
    let stub = Stub::Listening(&[RISCV, schedule]);
    Agreement { cpu: Cpu::RiscV, flags: &[flag], stub, settings, extra }.check();
}

#[test]
fn two_harts_unoptimized() {
    check("turns", "-O0", &[], Extra::Threads);
}

#[test]
fn two_harts_optimized() {
    check("turns", "-O2", &[], Extra::Threads);
}

#[test]
fn two_harts_with_single_steps() {
    check("turns", "-O2", SINGLE_STEPS, Extra::Threads);
}

#[test]
fn backwards() {
    check("one", "-O1", &[], Extra::Reverse);
}
