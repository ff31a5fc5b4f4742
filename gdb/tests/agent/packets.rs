//! What `Z` and `z` do to a set.

use breakwhen::Event;
use breakwhen_gdb::Resume::Continue;
use breakwhen_gdb::{PacketError, Stop, WatchKind};

use crate::host::{Host, a_is};

fn ids(host: &Host) -> Vec<u64> {
    host.set.iter().map(|state| state.id().into()).collect()
}

#[test]
fn any_of_several_conditions_stops() {
    for separator in ["", ";"] {
        let mut host = Host::new();
        let insertion = format!("Z0,1,4;{}{separator}{}", a_is(21), a_is(9));
        host.send(&insertion);
        assert_eq!(host.run(Continue), Some((Stop::Software, 9)));
        host.step_over(&insertion);
        assert_eq!(host.run(Continue), Some((Stop::Software, 21)));
    }
}

#[test]
fn a_second_insertion_replaces_the_first_and_one_removal_is_enough() {
    let mut host = Host::new();
    host.send("Z0,1,4");
    host.send(&format!("Z0,1,4;{}", a_is(9)));
    host.send(&format!("Z0,1,4;{}", a_is(9)));
    assert_eq!(host.run(Continue), Some((Stop::Software, 9)));
    host.send("z0,1,4");
    host.cpu.a = 1;
    assert_eq!(host.run(Continue), None);
}

#[test]
fn the_two_types_at_an_address_are_apart() {
    let mut host = Host::new();
    host.send("Z0,1,4");
    host.send("Z1,1,4");
    host.send("z0,1,4");
    host.send("z0,1,4");
    assert_eq!(host.run(Continue), Some((Stop::Hardware, 1)));
}

#[test]
fn code_that_faults_or_cannot_be_taken_stops() {
    let (underflow, unknown_register, loops) = ("X2,2927", "X4,26006327", "X3,210000");
    let (divides_by_0, reads_nothing) = ("X6,220122000527", "X5,2310001727");
    for code in
        ["X0,", "X8e91eb8b,", underflow, unknown_register, loops, divides_by_0, reads_nothing]
    {
        let mut host = Host::new();
        host.send(&format!("Z0,1,4;{}{code}", a_is(9)));
        assert_eq!(host.run(Continue), Some((Stop::Software, 1)), "{code}");
    }
}

#[test]
fn a_malformed_packet_changes_nothing() {
    let mut host = Host::new();
    host.send(&format!("Z0,1,4;{}", a_is(9)));
    let headers = ["", "Z", "Z0,1", "Z0,,4", "Z0,+1,4", "m0,1,4", "Z0,10000000000000001,4"];
    let tails = ["Z0,1,4;", "Z0,1,4;X2,27", "Z0,1,4;X1,2", "Z0,1,4;X1,2727", "Z0,1,4;X1,\u{e9}"];
    let others = ["Z0,1,4;Xffffffffffffffff,27", "z0,1,4;X1,27", "Z2,1,0", "Z2,ffffffffffffffff,2"];
    for packet in headers.iter().chain(&tails).chain(&others) {
        let result = host.agent.apply(&mut host.set, packet.as_bytes());
        assert_eq!(result, Err(PacketError::Malformed), "{packet}");
    }
    assert_eq!(host.agent.apply(&mut host.set, b"Z5,1,4"), Err(PacketError::UnknownType));
    assert_eq!(host.run(Continue), Some((Stop::Software, 9)));
}

#[test]
fn inserting_again_compiles_nothing_however_many_there_are() {
    let mut host = Host::new();
    let insert = |host: &mut Host| (0..300).for_each(|at| host.send(&format!("Z0,{at:x},4")));
    insert(&mut host);
    let before = ids(&host);
    (0..300).for_each(|at| host.send(&format!("z0,{at:x},4")));
    assert!(host.set.iter().all(|state| !state.is_enabled()));
    insert(&mut host);
    assert_eq!(ids(&host), before);
}

#[test]
fn the_cache_is_bounded_and_keeps_what_is_inserted() {
    let mut host = Host::new();
    host.send(&format!("Z0,3,4;{}", a_is(7)));
    (1000..1300).for_each(|value| host.send(&format!("Z0,1,4;{}", a_is(value))));
    assert!(host.set.len() < 100);
    assert_eq!(host.run(Continue), Some((Stop::Software, 7)));
}

#[test]
fn what_the_host_has_removed_is_compiled_again() {
    let mut host = Host::new();
    host.send("Z0,1,4");
    host.set.remove(ids(&host)[0].into()).unwrap();
    host.send("Z0,1,4");
    assert_eq!(host.run(Continue), Some((Stop::Software, 1)));
}

#[test]
fn a_watch_sees_its_own_kinds_of_access_and_no_fetch() {
    let (read, write) = (Event::read(0x40u32, 0u32), Event::write(0x40u32, 0u32));
    let fetch = read.with_fetch(true);
    let kinds = [
        ("Z2,42,4", WatchKind::Write, [false, true, false], "T05watch:42;"),
        ("Z3,42,4", WatchKind::Read, [true, false, false], "T05rwatch:42;"),
        ("Z4,42,4", WatchKind::Access, [true, true, false], "T05awatch:42;"),
    ];
    for (packet, kind, sees, reply) in kinds {
        let stop = Stop::Watch { kind, address: 0x42 };
        assert_eq!(stop.reply(), reply);
        for (access, is_seen) in [read, write, fetch].into_iter().zip(sees) {
            let mut host = Host::new();
            host.accesses = vec![access];
            host.send(packet);
            assert_eq!(host.run(Continue), is_seen.then_some((stop, 3)), "{packet} {access:?}");
        }
    }
}

#[test]
fn disconnecting_leaves_only_what_is_not_gdbs() {
    let mut host = Host::new();
    let own = host.set.add("a == 500").unwrap();
    host.send("Z0,1,4");
    assert_eq!(host.set.iter().filter(|state| host.agent.owns(state.id())).count(), 1);
    host.agent.disconnect(&mut host.set);
    assert_eq!(ids(&host), [u64::from(own)]);
}
