//! GDB may have hidden a breakpoint of its own behind a conditional one.

use breakwhen_gdb::Resume::{Continue, Step};
use breakwhen_gdb::{PACKET_BYTES, SUPPORTED, Stop};

use crate::host::{Host, a_is};

fn insertion(address: u32, value: u16) -> String {
    format!("Z0,{address},4;{}", a_is(value))
}

fn never(address: u32) -> String {
    insertion(address, 9999)
}

/// A loop of 8 instructions, to which GDB has connected.
fn host(insertions: &[String]) -> Host {
    let mut host = Host::new();
    host.loop_length = 8;
    host.agent.halted();
    insertions.iter().for_each(|insertion| host.send(insertion));
    host
}

/// Stops at each address in turn, and passes it as GDB does.
fn pass(host: &mut Host, addresses: &[u32]) {
    for &address in addresses {
        assert!(matches!(host.run(Continue), Some((Stop::Software, _))));
        assert_eq!(host.cpu.pc, address);
        host.step_over(&never(address));
    }
}

#[test]
fn each_stops_once_and_then_all_are_run_past() {
    let mut host = host(&[never(2), never(5)]);
    pass(&mut host, &[2, 5]);
    assert_eq!(host.run(Continue), None);
}

#[test]
fn one_is_trusted_only_in_the_frames_where_it_has_stopped() {
    let mut host = host(&[never(2)]);
    // After 16, the deeper ones are trusted too.
    let many = (0..15).map(|depth| (0x80 - depth, true));
    let frames = [(0x90, true), (0x10, true), (0x90, false), (0x10, false)].into_iter().chain(many);
    for (sp, stops) in frames.chain([(0x20, false), (0x91, true), (0x91, false)]) {
        host.cpu.sp = sp;
        pass(&mut host, if stops { &[2] } else { &[] });
        assert_eq!(host.run(Continue), None, "{sp:#x}");
    }
}

#[test]
fn all_are_in_doubt_again_whenever_gdb_may_have_made_a_plan() {
    let causes: [fn(&mut Host); 4] = [
        |host| host.agent.halted(),
        |host| _ = host.agent.interrupted(host.cpu.pc.into()),
        |host| _ = host.run(Step),
        |host| host.send(&never(5)),
    ];
    for cause in causes {
        let mut host = host(&[never(2), never(5)]);
        pass(&mut host, &[2, 5]);
        assert_eq!(host.run(Continue), None);
        host.cpu.pc = 0;
        cause(&mut host);
        pass(&mut host, &[2, 5]);
    }
}

#[test]
fn a_step_onto_a_neighbour_is_part_of_the_pass_unless_its_condition_holds() {
    let faults_at_5 = "Z0,5,4;X6,220122000527".to_owned();
    for (neighbour, holds) in [(never(5), false), (insertion(5, 5), true), (faults_at_5, true)] {
        let mut host = host(&[never(2), never(4), neighbour.clone()]);
        pass(&mut host, &[2, 4]);
        assert_eq!(host.step_over(&neighbour), Some((Stop::Step, 6)));
        assert_eq!(
            host.run(Continue),
            Some((Stop::Software, if holds { 10 } else { 13 })),
            "{neighbour}"
        );
    }
}

#[test]
fn a_pass_may_step_with_a_temporary_breakpoint() {
    let mut host = host(&[never(2), never(5)]);
    for address in [2, 5] {
        assert_eq!(host.run(Continue), Some((Stop::Software, address)));
        host.send(&format!("z0,{address},4"));
        host.send(&format!("Z0,{},4", address + 1));
        assert_eq!(host.run(Continue), Some((Stop::Software, address + 1)));
        host.send(&format!("z0,{},4", address + 1));
        host.send(&never(address));
    }
    assert_eq!(host.run(Continue), None);
}

#[test]
fn nothing_stops_once_gdb_has_removed_its_breakpoints_or_gone() {
    let mut host = host(&[never(2), never(5)]);
    pass(&mut host, &[2]);
    assert!(host.set.iter().all(|state| host.agent.owns(state.id())));
    host.send("z0,2,4");
    host.send("z0,5,4");
    assert!(host.set.iter().all(|state| !state.is_enabled()));
    host.agent.disconnect(&mut host.set);
    assert!(host.set.is_empty());
}

#[test]
fn the_reply_about_features_names_the_buffer() {
    assert!(SUPPORTED.starts_with(&format!("PacketSize={PACKET_BYTES:x};")));
    assert!(SUPPORTED.ends_with(breakwhen_gdb::FEATURES));
}
