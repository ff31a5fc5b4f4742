//! What both kinds of evaluation could get wrong alike: watches, threads and running backwards.

use harness::{Cpu, Program, Rig, Run, Stub};

use crate::{RISCV, SINGLE_STEPS};

pub(crate) const SOURCE: &str = include_str!("program.c");

fn check(schedule: &str, script: &str) -> [Run; 2] {
    let program = Program::compile(Cpu::RiscV, SOURCE, &[]);
    let rig = Rig { program, stub: Stub::Listening(&[RISCV, schedule]) };
    [&[], SINGLE_STEPS].map(|settings| rig.expect(settings, script))
}

#[test]
fn a_watchpoint_stops_straight_after_its_store() {
    check(
        "one",
        r"watch x if x == 1
        continue => New value = 1\n
        print $pc == &after_store => = 1\n
        condition 1
        stepi => New value = 2\n
        print $pc == (char *)&after_store + 4 => = 1\n",
    );
}

#[test]
fn a_step_onto_a_false_breakpoint_ends_there_and_hot_ones_then_run_on() {
    let runs = check(
        "lockstep",
        r"break *((char *)_start + 4) if zero
        stepi
        print $pc == (char *)_start + 4 => = 1\n
        break *visit if zero
        break *((char *)visit + 4) if zero
        break visit if round < 0
        break *((char *)visit + 28) if zero
        continue => SIGILL
        print visits[0] => = 1000\n",
    );
    for run in runs {
        assert!(run.breakpoint_stops() <= 40, "{}", run.breakpoint_stops());
    }
}

#[test]
fn a_step_over_a_recursion_ends_in_its_own_frame() {
    check(
        "one",
        r"tbreak program.c:24
        break program.c:25 if zero
        print depth(30) => depth (n=30)
        next => visits[0]++
        print n => = 30\n",
    );
}

#[test]
fn each_stop_has_its_thread() {
    check(
        "lockstep",
        r"break visit if hart == 1 && round == 7
        continue => Thread 2 hit Breakpoint 1, visit (hart=1, round=7)
        delete
        next => 10
        next => _start (hart=1)
        watch visits[1]
        continue => Thread 2 hit Hardware watchpoint 2 => New value = 9\n",
    );
}

#[test]
fn a_monitor_stop_comes_once_for_each_hart() {
    check(
        "lockstep",
        r"monitor break pc == visit && x11 == 5
        continue => Thread 1 received signal SIGINT
        continue => Thread 2 received signal SIGINT
        monitor break pc == visit && x10 == 1 && x11 == 9
        continue => Thread 2 received signal SIGINT
        thread 1
        set scheduler-locking on
        stepi 3
        set scheduler-locking off
        continue => SIGILL
        monitor list => (hits: 2) => (hits: 1)",
    );
}

#[test]
fn running_backwards_leaves_a_breakpoint() {
    check(
        "one",
        r"break visit if round == 3 || round == 8
        continue => round=3)
        continue => round=8)
        reverse-continue => round=3)
        monitor break pc == visit && x11 == 1
        reverse-continue => SIGINT
        print $a1 => = 1\n
        watch x
        reverse-continue => Old value = 2\nNew value = 1\n
        print $pc == &after_store => = 1\n
        delete 2
        reverse-continue => No more reverse-execution history
        continue => SIGINT
        continue => round=3)",
    );
}
