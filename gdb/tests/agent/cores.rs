//! Several cores, and running backwards.

use std::num::NonZeroUsize;

use breakwhen_gdb::Resume::{Continue, ReverseContinue};
use breakwhen_gdb::Stop;

use crate::host::Host;

/// Gives the turn to a core that is at this address.
fn select(host: &mut Host, thread: usize, pc: u32) {
    host.agent.select(&mut host.set, NonZeroUsize::new(thread).unwrap());
    (host.cpu.a, host.cpu.pc) = (0, pc);
}

#[test]
fn only_the_core_that_has_stopped_passes_over_its_instruction() {
    let mut host = Host::new();
    let own = Stop::Own(host.set.add("pc == 1").unwrap());
    for (thread, steps) in [(2, 0), (1, 0), (2, 4), (1, 4)] {
        select(&mut host, thread, 1);
        assert_eq!(host.run(Continue), Some((own, steps)));
    }
    assert_eq!(own.reply_in(host.agent.selected().unwrap()), "T02thread:1;");
}

#[test]
fn a_waiting_stop_stays_with_its_core() {
    let mut host = Host::new();
    let own = Stop::Own(host.set.add("pc == 1 && a == 1").unwrap());
    host.send("Z0,1,4");
    select(&mut host, 2, 0);
    assert_eq!(host.run(Continue), Some((Stop::Software, 1)));
    host.send("z0,1,4");
    select(&mut host, 1, 2);
    assert_eq!(host.run(Continue), None);
    select(&mut host, 2, 1);
    assert_eq!(host.run(Continue), Some((own, 0)));
}

#[test]
fn a_reverse_run_leaves_the_breakpoint_that_it_starts_at() {
    let mut host = Host::new();
    host.send("Z0,0,4");
    host.agent.halted();
    assert_eq!(host.run(ReverseContinue), Some((Stop::Software, 4)));
    assert_eq!(host.run(ReverseContinue), Some((Stop::Software, 8)));
}
