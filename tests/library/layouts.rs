//! State as real emulators keep it: behind pointers, in private modules, and in wide elements.

use breakwhen::v810::{self, V810};
use breakwhen::{
    Backend, Breakpoints, ByteOrder, ErrorKind, Machine, Options, Region, Split, field,
};
use breakwhen_testkit::backends;

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

fn assert_values<S>(machine: &Machine<S>, state: &S, cases: &[(&str, u64)]) {
    for (&backend, &(source, wanted)) in
        BACKENDS.iter().flat_map(|backend| cases.iter().map(move |case| (backend, case)))
    {
        let expression = machine.compile_with(source, &Options::new().backend(backend)).unwrap();
        assert_eq!(expression.eval(state).unwrap().to_bits(), wanted, "`{source}` on {backend}");
    }
}

mod cpu {
    use breakwhen::{Field, field};

    pub(crate) struct Cpu {
        registers: Box<[u32; 32]>,
        pc: u32,
    }

    impl Cpu {
        pub(crate) fn at(pc: u32) -> Self {
            Self { registers: Box::new(std::array::from_fn(|number| pc + number as u32)), pc }
        }
    }

    type Registers = Box<[u32; 32]>;

    pub(crate) fn fields() -> (Field<Cpu, Registers>, Field<Cpu, u32>) {
        (field!(Cpu, registers), field!(Cpu, pc))
    }
}

#[test]
fn a_path_goes_through_boxes_and_references() {
    struct Flags(u8);
    struct Chip {
        counts: (u8, (u8, u16)),
        flags: Flags,
        latches: Box<[u8; 2]>,
    }
    struct Board<'a> {
        owned: Box<Chip>,
        borrowed: &'a mut Box<Chip>,
        speed: &'a u32,
        rom: &'a mut [u8],
    }
    let machine = Machine::<Board<'_>>::builder()
        .field("p", field!(Board<'_>, owned.flags.0))
        .flags("p", [("c", 0), ("z", 1), ("n", 7)])
        .field("q", field!(Board<'_>, borrowed.flags.0))
        .field("count", field!(Board<'_>, owned).then(field!(Chip, counts.1.1)))
        .field("speed", field!(Board<'_>, speed).pointee())
        .array("latch", field!(Board<'_>, borrowed.latches))
        .memory(0..=1, field!(Board<'_>, owned.latches))
        .memory(2..=9, field!(Board<'_>, rom))
        .build()
        .unwrap();
    let chip = |seed| {
        Box::new(Chip { counts: (0, (0, 500)), flags: Flags(seed), latches: Box::new([1, seed]) })
    };
    let (mut other, mut rom) = (chip(9), [0x33]);
    let mut board = Board { owned: chip(0x81), borrowed: &mut other, speed: &60, rom: &mut rom };
    assert_values(
        &machine,
        &board,
        &[
            ("c + 2 * z + 4 * n", 5),
            ("q + latch1", 18),
            ("count + speed", 560),
            ("u32 [0]", 0x33_8101),
        ],
    );
    board.owned = chip(2);
    assert_values(&machine, &board, &[("c + 2 * z + 4 * n", 2), ("[1]", 2)]);
}

#[test]
fn a_long_lived_set_takes_a_short_lived_view_of_private_parts() {
    struct Bus {
        ram: [u16; 4],
    }
    type View = Split<cpu::Cpu, Bus>;
    let (registers, pc) = cpu::fields();
    let machine = V810::new(field!(View, cpu).then(registers), field!(View, cpu).then(pc))
        .builder()
        .getter("first", |view: &View| view.bus.ram[0])
        .memory(v810::WORK_RAM, Region::bytes(field!(View, bus.ram)).mirrored())
        .build()
        .unwrap();
    for &backend in BACKENDS {
        let mut set = Breakpoints::with_options(&machine, Options::new().backend(backend));
        set.add("pc == 8 && r2 == 10 && [0x05000008] == 0x20001 && first").unwrap();
        let stops = [(4, 2), (8, 3), (8, 2)].map(|(pc, second)| {
            let (cpu, bus) = (cpu::Cpu::at(pc), Bus { ram: [1, second, 0, 0] });
            set.on_execute(&Split::of(&cpu, &bus))
        });
        assert_eq!(stops, [false, false, true]);
    }
}

#[test]
fn wide_elements_are_the_machines_own_words() {
    struct Memory {
        at: u8,
        halves: [u16; 2],
        words: Vec<u32>,
    }
    let state = Memory { at: 1, halves: [0x1122, 0x3344], words: vec![0x5566_7788] };
    let machine = |order| {
        let builder = Machine::builder().field("at", field!(Memory, at)).byte_order(order);
        builder
            .memory(0..=3, field!(Memory, halves))
            .memory(4..=15, field!(Memory, words))
            .build()
            .unwrap()
    };
    let sources =
        ["[at]", "u16 [at + 1]", "u16 [at]", "u32 [at - 1]", "u32 [at + 3]", "u16 [at + 6]"];
    for (order, values) in [
        (ByteOrder::Little, [0x11, 0x3344, 0x4411, 0x3344_1122, 0x5566_7788, 0x55]),
        (ByteOrder::Big, [0x22, 0x3344, 0x2233, 0x1122_3344, 0x5566_7788, 0x8800]),
    ] {
        assert_values(&machine(order), &state, &Vec::from_iter(sources.into_iter().zip(values)));
    }
}

#[test]
fn a_v810_with_no_memory_and_no_instruction_has_no_instruction_fields() {
    let (registers, pc) = cpu::fields();
    let machine = V810::new(registers, pc).builder().build().unwrap();
    assert_values(&machine, &cpu::Cpu::at(4), &[("r3", 7)]);
    let error = machine.compile("r3 && id == mov_reg").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Unsupported, 6..8));
}

#[test]
fn too_many_pointers_and_bad_flags_are_errors() {
    struct Link {
        next: Box<Link>,
        value: u8,
    }
    let (near, far) =
        (field!(Link, value), field!(Link, next.next.next.next.next.next.next.next.next.value));
    for builder in [
        Machine::builder().program_counter("pc", far),
        Machine::builder().field("p", near).flags("p", [("high", 8)]),
        Machine::builder().flags("p", [("c", 0)]),
        Machine::builder().yielding(["p"]),
    ] {
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Machine);
    }
}
