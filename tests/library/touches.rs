//! `touches` and `access_size`.

use std::ops::RangeInclusive;

use breakwhen::{
    Backend, Breakpoint, Breakpoints, Data, DataType, ErrorKind, Event, EventKind, Labels, Machine,
    Options, Space, Value, field,
};
use breakwhen_testkit::backends;

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

const SIZES: [(DataType, u64); 7] = [
    (DataType::S8, 1),
    (DataType::U8, 1),
    (DataType::S16, 2),
    (DataType::U16, 2),
    (DataType::S32, 4),
    (DataType::F32, 4),
    (DataType::S64, 8),
];

#[derive(Default)]
struct Cpu {
    pc: u16,
    first: u64,
    length: i64,
    banks: [u8; 2],
    rom: Vec<u8>,
}

fn machine(bits: u32, alignment: usize) -> Machine<Cpu> {
    let builder = Machine::builder().program_counter("pc", field!(Cpu, pc));
    let builder = builder.field("first", field!(Cpu, first)).field("length", field!(Cpu, length));
    builder.address_bits(bits).alignment(alignment).space(Space::new("io", 8)).build().unwrap()
}

/// A set with just this breakpoint, which runs on this backend.
fn set_of(
    machine: &Machine<Cpu>,
    options: Options,
    backend: Backend,
    breakpoint: impl Into<Breakpoint>,
) -> Breakpoints<Cpu> {
    let mut set = Breakpoints::with_options(machine, options.backend(backend));
    let id = set.add(breakpoint).unwrap_or_else(|error| panic!("{}", error.report()));
    assert_eq!(set.get(id).unwrap().backend(), Some(backend));
    set
}

fn stops(set: &mut Breakpoints<Cpu>, cpu: &Cpu, event: Event) -> bool {
    set.forget_stop();
    set.on_event(cpu, &event)
}

#[test]
fn it_holds_when_an_access_has_one_of_the_bytes() {
    for (&backend, (bits, alignment)) in BACKENDS
        .iter()
        .flat_map(|it| [(16, 1), (24, 2), (32, 1), (32, 4), (64, 1)].map(|bus| (it, bus)))
    {
        let (machine, last) = (machine(bits, alignment), u64::MAX >> (64 - bits));
        let around = |middle: u64| (-10..10).map(move |by| middle.wrapping_add_signed(by) & last);
        let mut of_state = set_of(&machine, Options::new(), backend, "touches(first, length)");
        for first in [0, 1, 0x103, last - 2, last] {
            for length in [-1, 0, 1, 2, 5] {
                let source = format!("touches({first:#x}, {length})");
                let mut written_out = set_of(&machine, Options::new(), backend, source.as_str());
                let cpu = Cpu { first, length, ..Cpu::default() };
                let bytes =
                    |start: u64, count| (0..count).map(move |n| start.wrapping_add(n) & last);
                for (address, (ty, size)) in around(first).flat_map(|at| SIZES.map(|it| (at, it))) {
                    let start = address & !(size.min(alignment as u64) - 1);
                    let wanted = bytes(start, size)
                        .any(|byte| bytes(first, length.max(0) as u64).any(|it| it == byte));
                    let data = Data::new(ty, 0);
                    let found = [
                        stops(&mut of_state, &cpu, Event::read(address, data)),
                        stops(&mut written_out, &cpu, Event::write(address, data)),
                    ];
                    assert_eq!(
                        found, [wanted; 2],
                        "{source}, {size} at {address:#x} of {bits} bits"
                    );
                }
            }
        }
    }
}

#[test]
fn a_length_may_be_the_whole_space_or_more() {
    for &backend in BACKENDS {
        for (bits, length, misses) in [
            (32, "0xFFFFFFFF", Some(4u64)),
            (32, "0x100000000", None),
            (32, "0x100000001", None),
            (16, "0x10000", None),
            (64, "0xFFFFFFFFFFFFFFFF", Some(4)),
        ] {
            let source = format!("touches(first, {length})");
            let mut set = set_of(&machine(bits, 1), Options::new(), backend, source.as_str());
            let cpu = Cpu { first: 5, ..Cpu::default() };
            for address in 0..10u64 {
                let found = [Event::write(address, 0u8), Event::write(address, 0u64)]
                    .map(|event| stops(&mut set, &cpu, event));
                assert_eq!(found, [Some(address) != misses, true], "{source} at {address}");
            }
        }
    }
}

#[test]
fn it_has_the_guard_of_a_range_at_each_size() {
    let checked = |machine: &Machine<Cpu>, breakpoint: Breakpoint| {
        let mut set = Breakpoints::new(machine);
        set.add(breakpoint).unwrap();
        assert_eq!(set.checked_ranges(&Event::EXECUTE), []);
        SIZES.map(|(ty, _)| set.checked_ranges(&Event::write(0u8, Data::new(ty, 0))))
    };
    let from = |first: u64| -> Vec<RangeInclusive<u64>> { vec![first..=0x10D] };
    for source in ["touches(0x100 + 12, 2)", "break == write && touches(0x10C, 2) && value != 0"] {
        let wanted = [0x10C, 0x10C, 0x10B, 0x10B, 0x109, 0x109, 0x105].map(from);
        assert_eq!(checked(&machine(32, 1), source.into()), wanted, "{source}");
    }
    for (bits, alignment) in [(16, 1), (24, 2), (27, 4), (32, 1), (32, 4), (64, 1), (64, 8)] {
        let (machine, last) = (machine(bits, alignment), u64::MAX >> (64 - bits));
        for (first, length) in [(0, 1), (2, 3), (0x103, 0x20), (last - 2, 2), (last, 1)] {
            let range = Breakpoint::always().range(first..=first + (length - 1));
            let source = format!("touches({first:#x}, {length})");
            assert_eq!(
                checked(&machine, source.as_str().into()),
                checked(&machine, range.on([EventKind::Write])),
                "{source} on {bits} bits"
            );
        }
    }
}

#[test]
fn both_imply_accesses_and_are_nothing_at_other_events() {
    let (machine, cpu) = (machine(32, 1), Cpu { length: 4, ..Cpu::default() });
    let others = [Event::EXECUTE, Event::exception(0)];
    for &backend in BACKENDS {
        for source in ["touches(first, length)", "touches(0, 4)", "access_size"] {
            let set = set_of(&machine, Options::new(), backend, source);
            let events = set.iter().next().unwrap().events();
            assert_eq!(events, [EventKind::Read, EventKind::Write], "{source}");
            let anywhere = format!("break >= 0 && {source}");
            let mut set = set_of(&machine, Options::new(), backend, anywhere.as_str());
            assert_eq!(set.iter().next().unwrap().events().len(), 4);
            assert_eq!(others.map(|event| stops(&mut set, &cpu, event)), [false; 2], "{source}");
            assert!(stops(&mut set, &cpu, Event::read(0u8, 0u8)), "{source}");
        }
        let size = machine.compile_with("access_size", &Options::new().backend(backend)).unwrap();
        assert_eq!(size.backend(), backend);
        for (ty, bytes) in SIZES {
            let found = size.eval_at(&cpu, &Event::write(0u8, Data::new(ty, 0)));
            assert_eq!(found, Ok(Value::S32(bytes as i32)));
        }
    }
}

#[test]
fn it_wraps_at_the_end_of_its_own_space() {
    let (machine, cpu) = (machine(32, 1), Cpu::default());
    let event = Event::write(0xFFu8, 0u16).in_space(machine.space("io").unwrap());
    for &backend in BACKENDS {
        let watch = Breakpoint::when("touches(first, 1)");
        let mut set = set_of(&machine, Options::new(), backend, watch.clone().in_space("io"));
        assert!(stops(&mut set, &cpu, event));
        let mut set = set_of(&machine, Options::new(), backend, watch);
        assert!(!stops(&mut set, &cpu, Event::write(0xFFu8, 0u16)));
    }
}

#[test]
fn it_minds_the_bank_of_a_label() {
    let machine = Machine::builder()
        .program_counter("pc", field!(Cpu, pc))
        .window(0x8000..=0xBFFF, field!(Cpu, banks).element::<0>(), field!(Cpu, rom))
        .window(0xC000..=0xFFFF, field!(Cpu, banks).element::<1>(), field!(Cpu, rom))
        .build()
        .unwrap();
    let mut labels = Labels::new();
    // This one is in bank 1, which either window can show.
    labels.load("game.mlb", b"NesPrgRom:4010:either\n").unwrap();
    labels.insert_in_bank("low", 1, 0x8010);
    let options = Options::new().labels(labels);
    for &backend in BACKENDS {
        for (source, address, wanted) in [
            ("touches(low + 1, 2)", 0x8010u16, [true, false, false]),
            ("touches(low + 1, 2)", 0x8013, [false; 3]),
            ("touches(low + 1, 2)", 0xC010, [false; 3]),
            ("!touches(low, 2)", 0x800F, [false, true, true]),
            ("touches(0x8010, 2)", 0x800F, [true; 3]),
            ("touches(either + 1, 2)", 0x8012, [true, false, false]),
            ("touches(either + 1, 2)", 0xC010, [false, true, false]),
            ("touches(either, 4) && address == 0xC002 + 16", 0xC012, [false, true, false]),
        ] {
            let mut set = set_of(&machine, options.clone(), backend, source);
            let found = [[1, 0], [0, 1], [2, 2]].map(|banks| {
                let cpu = Cpu { banks, rom: vec![0; 0x1_0000], ..Cpu::default() };
                stops(&mut set, &cpu, Event::read(address, 0u16))
            });
            assert_eq!(found, wanted, "{source} at {address:#x}");
            let checked = set.checked_ranges(&Event::read(0u8, 0u8));
            let is_guarded = !checked.iter().any(|range| range.contains(&0x9000));
            assert_eq!(is_guarded, !source.starts_with('!'), "{source}");
            assert_eq!(set.warnings(set.iter().next().unwrap().id()), Ok(vec![]), "{source}");
        }
    }
}

#[test]
fn the_words_give_way_to_names_and_labels() {
    let own = Machine::builder().field("access_size", field!(Cpu, first));
    let own = own.field("touches", field!(Cpu, length)).build().unwrap();
    let cpu = Cpu { first: 30, length: 4, ..Cpu::default() };
    assert_eq!(own.compile("access_size + touches").unwrap().eval(&cpu), Ok(Value::U64(34)));
    let labels = [("access_size", 0x10), ("touches", 2)].into_iter().collect();
    let sum = machine(32, 1).compile_with("access_size + touches", &Options::new().labels(labels));
    assert_eq!(sum.unwrap().eval(&cpu), Ok(Value::U32(0x12)));
}

#[test]
fn bad_arguments_are_pointed_at() {
    for (source, kind, blamed, says) in [
        ("touches(1)", ErrorKind::Syntax, "touches(1)", "2 arguments, not 1"),
        ("touches(1, 2, 3)", ErrorKind::Syntax, "touches(1, 2, 3)", "2 arguments, not 3"),
        ("touches()", ErrorKind::Syntax, ")", "an expression"),
        ("touches(1, 2", ErrorKind::Syntax, "(", "never closed"),
        ("touches(1.5, 2)", ErrorKind::Type, "1.5", "an address cannot be a float"),
        ("touches(1, 2.5)", ErrorKind::Type, "2.5", "a length cannot be a float"),
        ("touches", ErrorKind::Name, "touches", "is a function"),
    ] {
        let error = machine(32, 1).compile(source).unwrap_err();
        assert_eq!((error.kind(), &source[error.span()]), (kind, blamed), "{source}");
        assert!(error.message().contains(says), "{}", error.report());
    }
    let deep = "touches(".repeat(10_000);
    assert_eq!(machine(32, 1).compile(&deep).unwrap_err().kind(), ErrorKind::Limit);
}
