//! Stepping, with breakpoints in the way whose conditions are false.

use crate::script::check;

#[test]
fn each_command_ends_where_it_would() {
    check(
        r"tbreak visit if round == 4
        break twice if n < 0
        continue => visit (round=4,
        step => twice (n=4)
        break *$lr & ~1 if round < 0
        finish => Value returned is $1 = 8
        break program.c:23 if round < 0
        advance 23 => visit (round=4,
        tbreak visit
        continue => visit (round=5,
        next => visits++
        until 23 => visit (round=5,
        tbreak visit
        continue => visit (round=6,
        advance twice => twice (n=6)",
    );
}

#[test]
fn hot_breakpoints_stop_once_each_and_do_not_wake_each_other() {
    let runs = check(
        r"tbreak visit
        continue => visit (round=0,
        break twice if n < 0
        break *visit if zero
        break *((char *)visit + (($cpsr & 32) ? 2 : 4)) if zero
        break program.c:22 if zero
        next => visits++
        break done
        continue => done ()",
    );
    for run in runs {
        assert!(run.breakpoint_stops() <= 8, "{}", run.breakpoint_stops());
    }
}
