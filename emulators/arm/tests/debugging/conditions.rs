//! GDB's breakpoints and their conditions.

use crate::script::check;

#[test]
fn the_target_evaluates_and_stops_only_at_the_right_call() {
    let runs = check(
        r"break program.c:21 if doubled == 20
        continue => visit (round=10,
        info breakpoints => (target evals)
        condition 1 parcel->zone == 5 && parcel->tilt == -3
        continue => visit (round=53,
        condition 1 parcel->next->weight == 0x6400000064
        continue => visit (round=99,
        condition 1 big < -0xc800000000
        continue => visit (round=199,
        condition 1 (nothing && nothing->zone) || round == 900
        continue => visit (round=900,",
    );
    // In each run, a breakpoint also stops the first time that it is reached.
    assert_eq!(runs.map(|run| run.breakpoint_stops()), [10, 10]);
}

#[test]
fn several_at_one_address_and_every_kind() {
    let runs = check(
        r"break visit if round == 30
        tbreak visit if round == 20
        hbreak twice if n == 40
        break visit if round >= 50
        ignore 4 2
        continue => Temporary breakpoint 2, visit (round=20,
        continue => Breakpoint 1, visit (round=30,
        continue => Breakpoint 3, twice (n=40)
        continue => Breakpoint 4, visit (round=52,
        disable 4
        break done
        continue => Breakpoint 5, done",
    );
    assert_eq!(runs.map(|run| run.breakpoint_stops()), [19, 19]);
}

#[test]
fn a_fault_in_a_condition_stops() {
    check(
        r"break visit if round == 3 && round / zero
        continue => Division by zero => visit (round=3,
        condition 1 round == 6 && wild->zone
        continue => Cannot access memory => visit (round=6,
        condition 1 round == 9 && nothing->zone == 0
        continue => visit (round=9,",
    );
}

#[test]
fn gdb_keeps_some_conditions_to_itself() {
    let runs = check(
        r"set $wanted = 12
        break visit if round == $wanted
        continue => visit (round=12,
        info breakpoints => (host evals)
        condition 1 twice(round) == 30
        continue => visit (round=15,",
    );
    assert!(runs.iter().all(|run| run.breakpoint_stops() >= 16));
}

#[test]
fn dprintf_stops_only_to_print() {
    let runs = check(
        r#"dprintf visit,"round %d\n",round
        condition 1 round % 400 == 1
        break done
        continue => round 1\nround 401\nround 801\n => done ()"#,
    );
    assert_eq!(runs.map(|run| run.breakpoint_stops()), [8, 8]);
}
