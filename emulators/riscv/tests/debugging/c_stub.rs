//! `capi/examples/gdb_stub.c`, which `.ci/check-c` builds and names in `BREAKWHEN_TEST_C_STUB`.

use harness::{Agreement, Cpu, Extra, Program, Rig, Stub};

use crate::SINGLE_STEPS;
use crate::scripts::SOURCE;

fn path() -> String {
    std::env::var("BREAKWHEN_TEST_C_STUB").expect("the stub's path")
}

#[test]
#[ignore = "needs the C library"]
fn it_agrees_with_gdb() {
    for (flag, settings) in [("-O0", SINGLE_STEPS), ("-O2", &[])] {
        let stub = Stub::Piped(&path());
        Agreement { cpu: Cpu::RiscV, flags: &[flag], stub, settings, extra: Extra::Nothing }
            .check();
    }
}

#[test]
#[ignore = "needs the C library"]
fn it_takes_a_long_condition_a_watch_and_a_flood_of_lines() {
    let terms: Vec<_> = (0..200).map(|term| format!("round == {}", 500 + term)).collect();
    let script = format!(
        r#"watch x if x == 1
        continue => New value = 1\n
        delete
        monitor log "line {{pc}}"
        break visit if {}
        continue => round=500)
        info breakpoints => (target evals)
        monitor list => (hits:"#,
        terms.join(" || ")
    );
    let rig =
        Rig { program: Program::compile(Cpu::RiscV, SOURCE, &[]), stub: Stub::Piped(&path()) };
    let transcript = rig.expect(&[], &script).transcript;
    let lines = transcript.lines().filter(|line| line.starts_with("line ")).count();
    assert!(lines > 10_000 && transcript.contains(&format!("(hits: {lines})")), "{lines}");
}
