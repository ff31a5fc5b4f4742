//! Going on after a stop. `properties.rs` tries these together, with random sets.

use breakwhen::{Breakpoint, Breakpoints, Event, EventKind, Machine, MachineBuilder, field};
use breakwhen_testkit::rig::{Model, Rig};

/// Each with the program counter at that time.
type Events = [(Event, u64)];

fn set_of(breakpoints: impl IntoIterator<Item = Breakpoint>) -> Breakpoints<Rig> {
    let mut set = Breakpoints::new(Model::Small.machine());
    set.add_all(breakpoints).unwrap();
    set
}

fn at(pc: u64) -> Rig {
    let mut rig = Rig::default();
    rig.set("pc", pc);
    rig
}

fn first_stop(set: &mut Breakpoints<Rig>, events: &Events) -> Option<usize> {
    events.iter().position(|(event, pc)| set.on_event(&at(*pc), event))
}

/// Runs an instruction again after each stop until it finishes, and lists the events that stopped.
fn stops(set: &mut Breakpoints<Rig>, events: &Events) -> Vec<usize> {
    let attempt = || first_stop(set, events).inspect(|_| set.replay_instruction());
    std::iter::from_fn(attempt).take(20).collect()
}

fn counts(set: &Breakpoints<Rig>) -> Vec<u64> {
    set.iter().map(|state| state.hit_count()).collect()
}

fn increment(first: u8, second: u8) -> [(Event, u64); 4] {
    let write = |value| (Event::write(0x20u8, value), 10);
    [(Event::EXECUTE, 8), (Event::read(0x20u8, first), 10), write(first), write(second)]
}

fn counter() -> Breakpoint {
    Breakpoint::always().on([EventKind::Execute, EventKind::Read, EventKind::Write]).stops(false)
}

#[test]
fn each_write_to_one_address_stops_once() {
    let on_writes = |breakpoint: Breakpoint| breakpoint.on([EventKind::Write]);
    for (watch, values, wanted) in [
        (Breakpoint::at(0x20), (4, 5), &[2, 3][..]),
        (Breakpoint::at(0x20), (4, 4), &[2, 3]),
        (Breakpoint::at(0x20).ignore(1), (4, 5), &[3]),
        (Breakpoint::when("value == 5"), (4, 5), &[3]),
        (Breakpoint::when("value == 4"), (4, 5), &[2]),
    ] {
        let mut set = set_of([counter(), on_writes(watch.clone())]);
        assert_eq!(stops(&mut set, &increment(values.0, values.1)), wanted, "{watch:?}");
        assert_eq!(counts(&set)[0], 4, "{watch:?}");
    }
}

#[test]
fn a_host_may_report_the_fetch_before_the_instruction() {
    let events =
        [(Event::read(8u8, 0xEEu8), 8), (Event::EXECUTE, 8), (Event::write(0x20u8, 1u8), 10)];
    for (kinds, wanted) in [
        (&[EventKind::Write][..], &[2][..]),
        (&[EventKind::Read, EventKind::Write], &[0, 2]),
        (&[EventKind::Execute, EventKind::Read, EventKind::Write], &[0, 1, 2]),
    ] {
        let mut set = set_of([counter(), Breakpoint::always().on(kinds.iter().copied())]);
        assert!(stops(&mut set, &events) == wanted && counts(&set)[0] == 3, "{kinds:?}");
    }
}

#[test]
fn a_read_may_come_back_with_another_value() {
    let mut set = set_of([Breakpoint::at(0x20).on([EventKind::Read, EventKind::Write])]);
    assert_eq!(first_stop(&mut set, &increment(4, 5)), Some(1));
    set.replay_instruction();
    assert_eq!(stops(&mut set, &increment(9, 10)), [2, 3]);
}

#[test]
fn moving_the_program_counter_ends_a_replay() {
    // The first is where the abandoned instruction had left the program counter.
    for elsewhere in [10, 4, 0x300] {
        let mut set = set_of([Breakpoint::at(0x20).on([EventKind::Write])]);
        assert_eq!(first_stop(&mut set, &increment(4, 5)), Some(2));
        set.replay_instruction();
        set.add(Breakpoint::at(elsewhere)).unwrap();
        let events = [(Event::EXECUTE, elsewhere), (Event::write(0x20u8, 4u8), elsewhere + 2)];
        assert_eq!(stops(&mut set, &events), [0, 1]);
    }
}

#[test]
fn an_interrupt_on_resuming_does_not_make_the_instruction_stop_again() {
    for is_reported_first in [false, true] {
        let mut set = set_of([Breakpoint::at(8), Breakpoint::at(0x301)]);
        assert!(set.on_execute(&at(8)));
        assert!(!is_reported_first || !set.on_execute(&at(8)));
        set.before_interrupt(&at(8));
        let stops = [0x300, 0x301, 0x301, 8, 9].map(|pc| set.on_execute(&at(pc)));
        assert_eq!(stops, [false, true, false, false, false]);

        // This time it has not stopped yet.
        set.before_interrupt(&at(8));
        assert_eq!([0x300, 8].map(|pc| set.on_execute(&at(pc))), [false, true]);
        assert_eq!(counts(&set), [2, 1]);
    }
}

#[test]
fn a_restored_stop_is_passed_over_once_and_only_at_its_address() {
    for breakpoint in [Breakpoint::when("pc == 8 || pc == 20"), Breakpoint::always()] {
        let mut set = set_of([counter(), breakpoint]);
        assert!(set.on_execute(&at(8)) && set.on_execute(&at(20)));
        set.restore_stop(8u16);
        assert!(!set.on_execute(&at(8)));
        assert_eq!(counts(&set), [2, 2]);
        assert!(set.on_execute(&at(8)));
        set.restore_stop(20u16);
        assert!(set.on_execute(&at(8)) && set.on_execute(&at(20)));
    }
}

#[test]
fn an_interrupt_may_come_before_a_replay() {
    let mut set = set_of([counter(), Breakpoint::at(0x20).on([EventKind::Write])]);
    assert_eq!(first_stop(&mut set, &increment(4, 5)), Some(2));
    set.replay_instruction();
    set.before_interrupt(&at(8));
    assert_eq!(
        stops(&mut set, &[(Event::EXECUTE, 0x300), (Event::write(0x20u8, 4u8), 0x302)]),
        [1]
    );
    assert_eq!(stops(&mut set, &increment(4, 5)), [3]);
    assert_eq!(counts(&set), [6, 3]);
}

#[test]
fn an_interrupt_that_never_returns_is_given_up() {
    for (length, stops_again) in [(1_000_000, false), (1_100_000, true)] {
        let (mut set, elsewhere) = (set_of([Breakpoint::at(8)]), at(0x300));
        assert!(set.on_execute(&at(8)));
        set.before_interrupt(&at(8));
        assert!(!(0..length).any(|_| set.on_execute(&elsewhere)));
        assert_eq!(set.on_execute(&at(8)), stops_again);
    }
}

/// A breakpoint finds this program counter, and a watch alone keeps track of it.
fn check_counter<S>(builder: MachineBuilder<S>, address: u64, at: impl Fn(u64) -> S) {
    let machine = builder.build().unwrap();
    let mut set = Breakpoints::new(&machine);
    set.add(Breakpoint::at(address)).unwrap();
    assert_eq!([1, 0x40, 0].map(|flip| set.on_execute(&at(address ^ flip))), [false, false, true]);

    for (resumed_at, stops_again) in [(address, false), (address ^ 0x40, true)] {
        let mut set = Breakpoints::new(&machine);
        set.add(Breakpoint::at(0x20).on([EventKind::Write])).unwrap();
        assert!(!set.on_execute(&at(address)) && set.on_write(&at(address), 0x20u8, 0u8));
        set.replay_instruction();
        assert!(!set.on_execute(&at(resumed_at)));
        assert_eq!(set.on_write(&at(resumed_at), 0x20u8, 0u8), stops_again);
    }
}

#[test]
fn a_program_counter_of_any_width_may_be_behind_pointers() {
    macro_rules! check {
        ($($width:ty),*) => {$({
            struct Cpu { _before: u64, flat: $width, near: Box<$width>, far: Box<Box<$width>> }
            let address = <$width>::MAX as u64 - 2;
            // Each is wrong unless it is the one that was described.
            let at = |flat, near, far| {
                let (near, far) = (Box::new(near as $width), Box::new(Box::new(far as $width)));
                Cpu { _before: 0, flat: flat as $width, near, far }
            };
            let with = |pc| Machine::<Cpu>::builder().program_counter("pc", pc);
            check_counter(with(field!(Cpu, flat)), address, |pc| at(pc, 0, 0));
            check_counter(with(field!(Cpu, near).pointee()), address, |pc| at(0, pc, 0));
            check_counter(with(field!(Cpu, far).pointee().pointee()), address, |pc| at(0, 0, pc));
        })*};
    }
    check!(u8, u16, u32, u64);
}
