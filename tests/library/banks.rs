//! Banked machines: labels that keep their bank, reads of any bank, and ranges in one.

use breakwhen::{
    Backend, Breakpoint, Breakpoints, ErrorKind, EventKind, Input, Labels, Language, Machine,
    Options, Region, Value, field,
};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Model, Rig};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

const SYMBOLS: &str = "00:0150 Boot\n01:4000 DrawMap\n02:4000 PlaySong\n02:4010 PlaySong.next\n\
    03:d000 wLevel\n01:5000 Twin\n02:5000 Twin\n0200 Plain\n";

struct GameBoy {
    pc: u16,
    x: u8,
    rom_bank: u16,
    ram_bank: u8,
    rom: Vec<u8>,
    ram: Box<[u8; 0x8000]>,
}

/// Each byte of the ROM is 0x10 times its bank plus its offset's low digit, and each of the RAM its bank.
fn game_boy(pc: u16, rom_bank: u16) -> GameBoy {
    let rom = (0..0x1_0000).map(|offset| (offset / 0x4000 * 0x10 + offset % 0x10) as u8).collect();
    let ram = Box::new(std::array::from_fn(|offset| (offset / 0x1000) as u8));
    GameBoy { pc, x: 3, rom_bank, ram_bank: 1, rom, ram }
}

fn machine() -> Machine<GameBoy> {
    Machine::builder()
        .program_counter("pc", field!(GameBoy, pc))
        .field("x", field!(GameBoy, x))
        .memory(0..=0x3FFF, field!(GameBoy, rom))
        .window(0x4000..=0x7FFF, field!(GameBoy, rom_bank), field!(GameBoy, rom))
        .window(0xD000..=0xDFFF, Input::getter(|boy: &GameBoy| boy.ram_bank), field!(GameBoy, ram))
        .fallback(|_, _| 0xEE)
        .build()
        .unwrap()
}

fn options(backend: Backend, symbols: &str) -> Options {
    let mut labels = Labels::new();
    labels.load("game.sym", symbols.as_bytes()).unwrap();
    Options::new().backend(backend).labels(labels)
}

fn value<S>(machine: &Machine<S>, source: &str, options: &Options, state: &S) -> u64 {
    let expression =
        machine.compile_with(source, options).unwrap_or_else(|error| panic!("{}", error.report()));
    expression.eval(state).unwrap().to_bits()
}

#[test]
fn a_label_is_reached_only_in_its_own_bank() {
    for (&backend, (source, pc, in_banks)) in BACKENDS.iter().flat_map(|backend| {
        [
            ("pc == PlaySong", 0x4000, [0, 1, 0]),
            ("DrawMap == pc", 0x4000, [1, 0, 0]),
            ("pc != PlaySong", 0x4000, [1, 0, 1]),
            ("pc != PlaySong", 0x4001, [1, 1, 1]),
            ("pc == (3 + PlaySong)", 0x4003, [0, 1, 0]),
            ("pc == PlaySong.next - 1", 0x400F, [0, 1, 0]),
            ("pc == PlaySong + x", 0x4003, [0, 1, 0]),
            ("pc >= PlaySong && pc < PlaySong.next", 0x4008, [0, 1, 0]),
            ("pc >= PlaySong && pc < PlaySong + 0x4000", 0x7FFF, [0, 1, 0]),
            ("pc - PlaySong < 4", 0x4002, [0, 1, 0]),
            ("pc == Boot", 0x150, [1, 1, 1]),
            ("pc == (PlaySong | 0)", 0x4000, [1, 1, 1]),
            ("pc == 0x4000 + (PlaySong.next - PlaySong)", 0x4010, [1, 1, 1]),
            ("x + 0x3FFD == PlaySong", 0, [1, 1, 1]),
        ]
        .map(|case| (backend, case))
    }) {
        let options = options(backend, SYMBOLS);
        let mut set = Breakpoints::with_options(&machine(), options.clone());
        set.add(source).unwrap();
        for (bank, wanted) in (1..).zip(in_banks) {
            let state = game_boy(pc, bank);
            set.forget_stop();
            let results =
                (value(&machine(), source, &options, &state), u64::from(set.on_execute(&state)));
            assert_eq!(results, (wanted, wanted), "`{source}` in bank {bank} on {backend}");
        }
    }
}

#[test]
fn the_other_languages_keep_a_labels_bank_too() {
    for (&backend, language) in BACKENDS
        .iter()
        .flat_map(|backend| [(backend, Language::Simpl), (backend, Language::UgBasic)])
    {
        let options = options(backend, "02:4000 song").language(language);
        let condition = machine().condition_with("pc = song + 1", &options).unwrap();
        assert_eq!(
            [1, 2].map(|bank| condition.holds(&game_boy(0x4001, bank))),
            [Ok(false), Ok(true)],
            "{language}"
        );
    }
    let options = options(BACKENDS[0], "02:4000 song").language(Language::UgBasic);
    assert_eq!(value(&machine(), "PEEKW(song)", &options, &game_boy(0, 1)), 0x2120);
}

#[test]
fn any_bank_can_be_read_whether_or_not_it_is_mapped() {
    for (&backend, (source, wanted)) in BACKENDS.iter().flat_map(|backend| {
        [
            ("[0x4005]", 0x15),
            ("[0x4000 + x]", 0x13),
            ("[PlaySong]", 0x20),
            ("[PlaySong.next + x]", 0x23),
            ("[2:0x4001]", 0x21),
            ("u16 [x : 0x4000 + x]", 0x3433),
            ("[x ? 2 : 1 : 0x4000]", 0x20),
            ("[9:0x4000]", 0),
            ("[2:0x0155]", 5),
            ("[Boot + 1]", 1),
            ("u16 [0x3FFF]", 0x100F),
            ("u16 [2:0x7FFF]", 0xEE2F),
            ("[0xD000] << 4 | [wLevel]", 0x13),
            ("bank(PlaySong) * 10 + bank(wLevel + 1) + bank(Boot)", 23),
        ]
        .map(|case| (backend, case))
    }) {
        assert_eq!(
            value(&machine(), source, &options(backend, SYMBOLS), &game_boy(0, 1)),
            wanted,
            "`{source}` on {backend}"
        );
    }
}

#[test]
fn a_window_over_a_buffer_is_read_without_a_call() {
    let explanation = machine().explain("[0x4005] + [2:0x4000]", &Options::new()).unwrap();
    let section = |name| explanation.sections().find(|section| section.0 == name).unwrap().1;
    assert!(!section("disassembly").contains("call"), "{explanation}");
    assert_eq!(section("reads"), "fields: bank at 0x4000\nmemory: 0x4000, 0x4005");
}

#[test]
fn a_window_may_be_smaller_than_a_bank_and_covered_by_a_region() {
    let machine = Machine::builder()
        .memory(0x8000..=0xBFFF, Region::callback(|_: &GameBoy, _| 0xAA))
        .window(
            0xA000..=0xBFFF,
            field!(GameBoy, rom_bank),
            Region::callback(|_, offset| (offset >> 12) as u8).bank_size(0x4000),
        )
        .build()
        .unwrap();
    for &backend in BACKENDS {
        let read = |source| value(&machine, source, &options(backend, ""), &game_boy(0, 1));
        assert_eq!(["[0xA000]", "[3:0xB000]", "[3:0x8000]"].map(read), [0xAA, 0xF, 0xAA]);
    }
}

#[test]
fn watches_and_ranges_can_name_a_bank() {
    for &backend in BACKENDS {
        let mut set = Breakpoints::with_options(&machine(), options(backend, SYMBOLS));
        let ids = set
            .add_all([
                Breakpoint::when("address == wLevel"),
                Breakpoint::at(0xD001).in_bank(3).on([EventKind::Write]),
                Breakpoint::when("changed(x)").range(0x3FFF..=0x4000).in_bank(2),
            ])
            .unwrap();
        let mut state = game_boy(0x4000, 1);
        assert!(!set.on_write(&state, 0xD000u16, 0u16));
        state.ram_bank = 3;
        assert!(set.on_write(&state, 0xD000u16, 0u16));
        assert_eq!(set.hits().iter().map(|hit| hit.id).collect::<Vec<_>>(), ids[..2]);

        // In another bank it is not evaluated, so its history stands still.
        let visits = [(0x4000, 2, 1), (0x4000, 1, 2), (0x4000, 2, 1), (0x3FFF, 1, 2)];
        let stops =
            visits.map(|(pc, bank, x)| set.on_execute(&GameBoy { x, ..game_boy(pc, bank) }));
        assert_eq!(stops, [false, false, false, true]);
    }
}

#[test]
fn without_windows_a_bank_is_the_top_of_a_wide_address() {
    let (wide, narrow, mut rig) =
        (Model::Private.machine(), Model::Small.machine(), Rig::default());
    for &backend in BACKENDS {
        let options = options(backend, "85:9200 DrawMap\nal C:1234 .vice");
        let values = |machine| {
            ["DrawMap", "bank(DrawMap)", "vice"]
                .map(|source| value(machine, source, &options, &rig))
        };
        assert_eq!(
            (values(wide), values(narrow)),
            ([0x85_9200, 0x85, 0x1234], [0x9200, 0x85, 0x1234])
        );
        assert_eq!(
            wide.compile_with("u8 [0x85:0x9200]", &options).unwrap().reads().memory(),
            [0x85_9200..=0x85_9200]
        );
    }
    let mut set = Breakpoints::new(wide);
    set.add(Breakpoint::at(0x9200).in_bank(0x85)).unwrap();
    let stops = [0x9200, 0x85_9200].map(|pc| rig.set("pc", pc) && set.on_execute(&rig));
    assert_eq!(stops, [false, true]);
}

#[test]
fn what_has_no_one_bank_is_an_error() {
    let (options, narrow) = (options(Backend::Interpreter, SYMBOLS), Model::Small.machine());
    for (source, kind, culprit) in [
        ("pc == Twin", ErrorKind::Name, "Twin"),
        ("bank(Plain)", ErrorKind::Type, "Plain"),
        ("bank(x)", ErrorKind::Type, "x"),
        ("[1.5:0]", ErrorKind::Type, "1.5"),
    ] {
        let error = machine().compile_with(source, &options).unwrap_err();
        assert_eq!((error.kind(), &source[error.span()]), (kind, culprit));
    }
    // Where banks make no difference, neither do two of them.
    assert_eq!(
        narrow.compile_with("Twin", &options).unwrap().eval(&Rig::default()),
        Ok(Value::U32(0x5000))
    );
    assert_eq!(narrow.compile("[2:0x4000]").unwrap_err().kind(), ErrorKind::Unsupported);
    assert!(Breakpoints::new(narrow).add(Breakpoint::at(0).in_bank(1)).is_err());
    assert!(Breakpoints::new(&machine()).add(Breakpoint::always().in_bank(1)).is_err());
}

#[test]
fn labels_are_found_by_name_and_by_address() {
    let mut labels = Labels::new();
    labels.load("game.sym", SYMBOLS.as_bytes()).unwrap();
    assert_eq!(
        (labels.get("playsong"), labels.bank("playsong"), labels.bank("Plain")),
        (Some(0x4000), Some(2), None)
    );
    assert_eq!(
        labels.at(0x4000).collect::<Vec<_>>(),
        [("DrawMap", Some(1)), ("PlaySong", Some(2))]
    );
    labels.insert("Later", 0x4001);
    assert_eq!(labels.at(0x4001).collect::<Vec<_>>(), [("Later", None)]);
}

#[test]
fn a_window_that_contradicts_itself_is_refused() {
    let (bank, rom) = (field!(GameBoy, rom_bank), || Region::bytes(field!(GameBoy, rom)));
    for builder in [
        Machine::builder().window(0..=9, bank, rom()).window(9..=19, bank, rom()),
        Machine::builder().window(8..=23, bank, rom().bank_size(16)),
        Machine::builder().window(0..=9, bank, rom().bank_size(0)),
        Machine::builder().window(0..=9, bank, rom()).address_bits(40),
        Machine::builder().window(0..=9, Input::getter(|_| 1.5f32), rom()),
        Machine::builder().memory(0..=9, rom().bank_size(16)),
    ] {
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Machine);
    }
}

#[cfg(feature = "jit")]
#[test]
fn breakpoints_at_one_address_ask_for_its_bank_once() {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let bank = Input::getter(|boy: &GameBoy| {
        CALLS.fetch_add(1, Relaxed);
        boy.rom_bank
    });
    let machine = Machine::builder()
        .program_counter("pc", field!(GameBoy, pc))
        .window(0x4000..=0x7FFF, bank, field!(GameBoy, rom))
        .build()
        .unwrap();
    let mut set = Breakpoints::with_options(&machine, Options::new().backend(Backend::Jit));
    set.add_all((0..8).map(|bank| Breakpoint::at(0x4000).in_bank(bank).stops(false))).unwrap();
    for bank in [3, 0, 7, 3, 9] {
        assert!(!set.on_execute(&game_boy(0x4000, bank)));
    }
    let counts: Vec<_> = set.iter().map(|state| state.hit_count()).collect();
    assert_eq!((counts, CALLS.load(Relaxed)), (vec![1, 0, 0, 2, 0, 0, 0, 1], 5));
}

#[test]
fn the_bank_that_counts_is_that_of_the_watched_byte() {
    let watch = Breakpoint::at(0x4000).in_bank(2).on([EventKind::Write]);
    for &backend in BACKENDS {
        for unrelated in [0x4000, 0x100, 0xD000] {
            for rom_bank in [1, 2] {
                let mut set = Breakpoints::with_options(&machine(), options(backend, SYMBOLS));
                set.add(watch.clone().range(unrelated..=unrelated)).unwrap();
                // Its first byte is outside the window.
                let stops = set.on_write(&game_boy(0, rom_bank), 0x3FFFu16, 0u16);
                assert_eq!(stops, rom_bank == 2, "with {unrelated:#x} on {backend}");
            }
        }
    }
}

#[test]
fn a_mirrored_window_shows_a_bank_at_several_numbers() {
    let machine = Machine::builder()
        .program_counter("pc", field!(GameBoy, pc))
        .memory(0..=0x3FFF, field!(GameBoy, rom))
        .window(
            0x4000..=0x7FFF,
            field!(GameBoy, rom_bank),
            Region::bytes(field!(GameBoy, rom)).mirrored(),
        )
        .build()
        .unwrap();
    for &backend in BACKENDS {
        for (breakpoint, banks) in [
            ("pc == DrawMap".into(), [1, 5]),
            (Breakpoint::at(0x4000).in_bank(6), [2, 6]),
            (Breakpoint::at(0).mirrors(true), [0, 4]),
        ] {
            let mut set = Breakpoints::with_options(&machine, options(backend, SYMBOLS));
            set.add(breakpoint).unwrap();
            let stops =
                |&bank: &u16| (set.forget_stop(), set.on_execute(&game_boy(0x4000, bank))).1;
            assert_eq!((0..8).filter(stops).collect::<Vec<_>>(), banks, "{backend}");
        }
    }
}

#[test]
fn a_bool_may_choose_the_bank() {
    struct Cpu {
        is_high: bool,
        ram: [u8; 4],
    }
    let inputs = || [field!(Cpu, is_high).into(), Input::getter(|cpu: &Cpu| cpu.is_high)];
    for (&backend, input) in
        BACKENDS.iter().flat_map(|backend| inputs().map(|input| (backend, input)))
    {
        let machine = Machine::builder().window(0..=1, input, field!(Cpu, ram)).build().unwrap();
        let read = |is_high| {
            value(
                &machine,
                "[1]",
                &options(backend, "00:0000 unused"),
                &Cpu { is_high, ram: [1, 2, 3, 4] },
            )
        };
        assert_eq!([false, true].map(read), [2, 4]);
    }
}
