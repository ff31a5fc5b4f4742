//! Address spaces, mirrors, and what an access can say about itself.

use std::sync::mpsc::channel;

use breakwhen::{
    Backend, Breakpoint, Breakpoints, DataType, ErrorKind, Event, EventKind, Machine, Options,
    Region, Space, Value, field,
};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Model, Rig};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

struct Nes {
    x: u16,
    ram: [u8; 0x800],
    vram: Vec<u8>,
    ports: [u8; 0x100],
}

fn nes() -> Nes {
    let (ram, ports) = (std::array::from_fn(|at| at as u8 | 1), std::array::from_fn(|at| at as u8));
    Nes { x: 0x6001, ram, vram: vec![0x11, 0x22], ports }
}

fn machine() -> Machine<Nes> {
    let vram =
        Space::new("vram", 14).memory(0x2000..=0x2FFF, Region::bytes(field!(Nes, vram)).mirrored());
    Machine::builder()
        .field("x", field!(Nes, x))
        .memory(0..=0x1FFF, Region::bytes(field!(Nes, ram)).mirrored())
        .fallback(|_, address| (address >> 8) as u8)
        .space(vram.fallback(|_, _| 0x77))
        .space(Space::new("io", 8).memory(0..=0xFF, field!(Nes, ports)).default_read(DataType::S8))
        .build()
        .unwrap()
}

fn set_on<S>(machine: &Machine<S>, backend: Backend) -> Breakpoints<S> {
    Breakpoints::with_options(machine, Options::new().backend(backend))
}

#[test]
fn each_space_has_its_own_width_and_map() {
    for (&backend, (source, wanted)) in BACKENDS.iter().flat_map(|backend| {
        [
            ("vram[0x2000]", Value::S32(0x11)),
            ("VRAM [x]", Value::S32(0x22)),
            ("u16 vram[0x2FFF]", Value::U32(0x7722)),
            ("u16 io[x + 0xFE]", Value::U32(0x00FF)),
            ("io[0xFE]", Value::S32(-2)),
            ("u16 (io[0xFE])", Value::U32(0xFFFE)),
            ("u16 [0xFFFF]", Value::U32(0x01FF)),
            ("[x]", Value::S32(0x60)),
            ("vram[vram] + io[io[3]]", Value::S32(0x25)),
        ]
        .map(|case| (backend, case))
    }) {
        let options =
            Options::new().backend(backend).labels([("vram", 0x2001)].into_iter().collect());
        assert_eq!(
            machine().compile_with(source, &options).unwrap().eval(&nes()),
            Ok(wanted),
            "`{source}` on {backend}"
        );
    }
    let machine = machine();
    assert_eq!(machine.compile("io + 1").unwrap_err().help(), Some("read it as `io[address]`"));
    let reads = machine.compile("[1] + u16 io[2]").unwrap().reads();
    assert_eq!(
        (reads.memory(), reads.memory_in(machine.space("io").unwrap())),
        (&[1..=1][..], &[2..=3][..])
    );
}

#[test]
fn each_space_has_its_own_watches() {
    let (machine, state) = (machine(), nes());
    let [vram, io] = ["vram", "io"].map(|name| machine.space(name).unwrap());
    for &backend in BACKENDS {
        let mut set = set_on(&machine, backend);
        let watches = [
            Breakpoint::when("address == 0"),
            Breakpoint::at(0).in_space("vram"),
            Breakpoint::when("value == 5").in_space("io"),
        ];
        let ids = set.add_all(watches).unwrap();
        let mut hit = |event: Event| {
            set.on_event(&state, &event)
                .then(|| Vec::from_iter(set.hits().iter().map(|hit| hit.id)))
        };
        let write = Event::write(0u16, 5u8);
        assert_eq!(
            [write, write.in_space(vram), write.in_space(io)].map(&mut hit),
            [0, 1, 2].map(|at| Some(vec![ids[at]]))
        );
        assert_eq!(hit(Event::read(0x3FFFu16, 0u16).in_space(vram)), Some(vec![ids[1]]));
        assert_eq!(hit(Event::read(0u16, 4u8).in_space(io)), None);
    }
    let error = |breakpoint| Breakpoints::new(&machine).add(breakpoint).unwrap_err().kind();
    assert_eq!(error(Breakpoint::always().in_space("oam")), ErrorKind::Name);
    assert_eq!(
        error(Breakpoint::always().in_space("io").on([EventKind::Execute])),
        ErrorKind::Unsupported
    );
}

#[test]
fn a_watch_may_cover_its_mirrors() {
    let (machine, mut state) = (machine(), nes());
    let vram = machine.space("vram").unwrap();
    for &backend in BACKENDS {
        let mut set = set_on(&machine, backend);
        set.add(Breakpoint::at(0x0810).on([EventKind::Write]).mirrors(true)).unwrap();
        let stops = [0x10, 0x810, 0x1810, 0x1811, 0x2010u16]
            .map(|address| set.on_write(&state, address, 0u8));
        assert_eq!(stops, [true, true, true, false, false]);
        assert!(set.on_write(&state, 0x100Fu16, 0u16));

        // This one repeats at whatever length its buffer has.
        set.add(Breakpoint::at(0x2001).in_space("vram").mirrors(true)).unwrap();
        for (length, wanted) in [(2, [true, true, true, false]), (5, [true, false, true, false])] {
            state.vram.resize(length, 0);
            let read =
                |address: u16| set.on_event(&state, &Event::read(address, 0u8).in_space(vram));
            assert_eq!([0x2001, 0x2003, 0x2FF9, 0x3001].map(read), wanted);
        }
    }
}

#[test]
fn an_event_may_carry_its_instruction_and_what_it_replaces() {
    let mut rig = Rig::default();
    // `st.h r10, -4[sp]`, after which the program counter has moved on.
    rig.poke(0x0500_0010, &[0x43, 0xD5, 0xFC, 0xFF]);
    rig.set("pc", 0x0500_0014);
    let write = Event::write(0x0500_0100u32, 7i16).with_old(0xFFFEu16);
    let carrying = write.with_pc(0x0500_0010u32);
    for &backend in BACKENDS {
        let (mut set, (sender, lines)) = (set_on(Model::V810.machine(), backend), channel());
        set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
        let id = set
            .add(Breakpoint::when("id == st.h && old == -2").log("{pc:x} {old}").stops(true))
            .unwrap();
        assert_eq!(set.get(id).unwrap().events(), [EventKind::Write]);
        assert!(!set.on_event(&rig, &write) && set.on_event(&rig, &carrying));
        assert_eq!(lines.recv().unwrap(), "5000010 -2");
        let id_seen = set.observe(&set.hits()[0], &rig)[0].value;
        let id =
            Model::V810.machine().compile_with("id", &Options::new().backend(backend)).unwrap();
        assert!(
            id.eval_at(&rig, &carrying) == Ok(id_seen) && id.eval_at(&rig, &write) != Ok(id_seen)
        );

        set.add(Breakpoint::at(0x0500_0010).on([EventKind::Exception])).unwrap();
        assert!(
            !set.on_exception(&rig, 1)
                && set.on_event(&rig, &Event::exception(1).with_pc(0x0500_0010u32))
        );
        set.add("address == 8 && !fetch").unwrap();
        assert_eq!(
            [true, false].map(|is| set.on_event(&rig, &Event::read(8u8, 0u8).with_fetch(is))),
            [false, true]
        );
    }
}

#[test]
fn the_new_words_yield_to_a_hosts_names_and_to_labels() {
    let builder =
        Machine::<Nes>::builder().field("old", field!(Nes, x)).computed("bank", "old + 1");
    let machine = builder.flags("old", [("c", 0), ("z", 1)]).yielding(["z"]).build().unwrap();
    let mut labels: breakwhen::Labels =
        [("Fetch", 0x10), ("c", 0x20), ("z", 0x30)].into_iter().collect();
    labels.insert_in_bank("far", 4, 0);
    let options = Options::new().labels(labels);
    let value = |source, options: &Options| {
        machine.compile_with(source, options).unwrap().eval(&nes()).unwrap().to_bits()
    };
    assert_eq!(
        ["old", "bank", "bank(far)", "fetch", "c", "z"].map(|source| value(source, &options)),
        [0x6001, 0x6002, 4, 0x10, 1, 0x30]
    );
    assert_eq!(value("z", &Options::new()), 0);
    let basic = Options::new().language(breakwhen::Language::UgBasic);
    assert_eq!(value("z = 4 : fetch = 5 : z + fetch", &basic), 9);
}

#[test]
fn a_bus_can_ask_whether_an_access_matters() {
    let machine = machine();
    let mut set = Breakpoints::new(&machine);
    let (filter, io) = (set.access_filter().clone(), machine.space("io").unwrap());
    let events = [
        Event::write(0x20u16, 0u8),
        Event::write(0x1Fu16, 0u16),
        Event::write(0x1Fu16, 0u8),
        Event::read(0x20u16, 0u8),
        Event::read(9u8, 0u8).in_space(io),
    ];
    let wanted = || events.map(|event| filter.wants(&event));
    assert!(filter.is_idle() && wanted() == [false; 5]);
    let ids = set
        .add_all([
            Breakpoint::at(0x20).on([EventKind::Write]),
            Breakpoint::when("value").in_space("io"),
        ])
        .unwrap();
    assert!(!filter.is_idle() && wanted() == [true, true, false, false, true]);
    ids.into_iter().for_each(|id| set.remove(id).unwrap());
    assert!(filter.is_idle() && wanted() == [false; 5]);
}

#[test]
fn two_stops_within_one_instruction_lose_neither() {
    let (mut set, rig) = (Breakpoints::new(Model::Small.machine()), Rig::default());
    let ids = set
        .add_all([Breakpoint::when("break == read").one_shot(true), "break == write".into()])
        .unwrap();
    let of = |hits: &[breakwhen::Hit]| {
        hits.iter().map(|hit| (hit.id, hit.event.address())).collect::<Vec<_>>()
    };
    assert!(!set.on_execute(&rig) && set.on_read(&rig, 1u8, 0u8) && set.on_write(&rig, 2u8, 0u8));
    assert_eq!(
        (of(set.instruction_hits()), of(set.hits())),
        (vec![(ids[0], 1), (ids[1], 2)], vec![(ids[1], 2)])
    );
    assert_eq!(set.observe(&set.instruction_hits()[0], &rig)[0].value, Value::S32(2));
    assert!(!set.on_execute(&rig) && set.on_write(&rig, 3u8, 0u8));
    assert_eq!(of(set.instruction_hits()), [(ids[1], 3)]);
}

#[test]
fn a_recompiler_can_ask_about_a_range_of_code() {
    let mut set = Breakpoints::new(Model::V810.machine());
    let blocks = [0..=0xFF, 0x100..=0x1FF, 0x200..=0x2FF, 0x40_0100..=0x40_01FF];
    let mut revision = set.code_revision();
    let mut look = |set: &Breakpoints<Rig>| {
        let has_changed = std::mem::replace(&mut revision, set.code_revision()) != revision;
        (has_changed, blocks.clone().map(|block| set.checks_code(block)))
    };
    set.add("address == 0x104").unwrap();
    assert_eq!(look(&set), (false, [false; 4]));
    set.add(Breakpoint::when("pc == 0x1FF").one_shot(true)).unwrap();
    assert_eq!(look(&set), (true, [false, true, false, false]));
    let wide = set.add(Breakpoint::always().range(0x200..=0x1000).stops(false)).unwrap();
    let mut rig = Rig::default();
    rig.set("pc", 0x1FF);
    assert_eq!(look(&set), (true, [false, true, true, false]));
    assert!(set.on_execute(&rig) && set.checks_code(0x300..=0x303));
    assert_eq!(look(&set), (true, [false, false, true, false]));
    set.edit(wide, "r1 == 5").unwrap();
    assert_eq!(look(&set), (true, [true; 4]));
}

#[test]
fn on_a_wide_machine_a_word_keeps_the_sign_that_the_host_gave_it() {
    use breakwhen::{Data, DataType};
    struct Wide(u64);
    let builder = Machine::builder().program_counter("pc", field!(Wide, 0)).address_bits(64);
    let machine = builder.access_type(DataType::S32).build().unwrap();
    let cases: [(Data, &str); 5] = [
        (0xDEAD_BEEFu32.into(), "value == 0xDEADBEEF && old == 0xDEADBEEF && type == 4"),
        (0x8000_0000u32.into(), "value > 0x7FFFFFFF"),
        ((-2i32).into(), "value == -2 && old == -2 && type == 4"),
        ((-1f32).into(), "value == 0xBF800000"),
        (Data::new(DataType::S32, 0x1_0000_0005), "value == 5"),
    ];
    for &backend in BACKENDS {
        for (data, source) in cases {
            let mut set = Breakpoints::with_options(&machine, Options::new().backend(backend));
            let id = set.add(source).unwrap();
            assert!(!set.on_write(&Wide(0), 8u64, 1u32), "{source}");
            assert!(set.on_event(&Wide(0), &Event::write(8u64, data).with_old(data)), "{source}");
            assert_eq!(set.warnings(id).unwrap(), [], "{source}");
        }
    }
}

#[test]
fn a_removal_shows_in_the_access_filter_at_once() {
    let mut set = Breakpoints::new(breakwhen_testkit::rig::Model::V810.machine());
    let watch = |range| Breakpoint::always().range(range).on([EventKind::Write]);
    // The last shares the filter's entries with the first.
    let ranges = [0x100..=0x2FF, 0x200..=0x3_0000, 0x280..=0x280, 0x40_0180..=0x40_0180];
    let (ids, filter) = (set.add_all(ranges.map(watch)).unwrap(), set.access_filter());
    let wanted = || {
        [0x100u32, 0x200, 0x280, 0x2_0000, 0x40_0180].map(|at| filter.wants(&Event::write(at, 0u8)))
    };
    assert_eq!(wanted(), [true; 5]);
    set.remove(ids[1]).unwrap();
    assert_eq!(wanted(), [true, true, true, false, true]);
    set.remove(ids[0]).unwrap();
    assert_eq!(wanted(), [false, false, true, false, true]);
}

#[test]
fn the_access_filter_wants_a_watch_while_another_thread_edits_the_set() {
    let mut set = Breakpoints::new(breakwhen_testkit::rig::Model::V810.machine());
    let everywhere = Breakpoint::always().on([EventKind::Write]);
    let forms = [0x1_0200..=0x1_0200, 0..=0x2_FFFF].map(|range| everywhere.clone().range(range));
    let forms = [&forms[0], &forms[1], &forms[0], &everywhere];
    let (id, filter) = (set.add(forms[0].clone()).unwrap(), set.access_filter());
    std::thread::scope(|scope| {
        let editor =
            scope.spawn(|| (0..3000).for_each(|n| set.edit(id, forms[n % 4].clone()).unwrap()));
        while !editor.is_finished() {
            assert!((0..100).all(|_| filter.wants(&Event::write(0x1_0200u32, 0u8))));
        }
    });
}

#[test]
fn mirrors_reach_beyond_a_narrow_bus() {
    for &backend in BACKENDS {
        for listed in [0x0700_0040, 0xFFFF_FE40] {
            let options = Options::new().backend(backend);
            let (mut set, mut rig) =
                (Breakpoints::with_options(Model::V810.machine(), options), Rig::default());
            let id = set.add(Breakpoint::at(listed).mirrors(true)).unwrap();
            let stops = [0xFFFF_FE40, 0xFFFF_FE42, 0x07FF_FE40, 0xFDFF_FE40, 0x0F00_0140]
                .map(|pc| rig.set("pc", pc) && set.on_execute(&rig));
            assert_eq!((stops, set.warnings(id)), ([true, false, true, false, true], Ok(vec![])));
        }
    }
}

#[test]
fn mirrors_that_move_with_a_length_get_a_warning_that_leads_to_fixed_ones() {
    for is_fixed in [false, true] {
        let rom = Region::bytes(field!(Nes, vram));
        let machine = Machine::<Nes>::builder()
            .address_bits(27)
            .program_counter("pc", breakwhen::Input::getter(|_: &Nes| 0u32))
            .memory(
                0x0700_0000..=0x07FF_FFFF,
                if is_fixed { rom.mirrored_by(0xF_FFFF) } else { rom.mirrored() },
            )
            .build()
            .unwrap();
        let mut set = Breakpoints::new(&machine);
        let id = set.add(Breakpoint::at(0x0700_0010).mirrors(true)).unwrap();
        let blocks = [0x0710_0000, 0xFFF0_0000, 0x0710_1000, 0xFFF0_1000];
        assert_eq!(
            blocks.map(|start| set.checks_code(start..=start + 0xFFF)),
            [true, true, !is_fixed, !is_fixed]
        );
        assert_eq!(
            set.warnings(id).unwrap().iter().any(|one| one.help().contains("`mirrored_by`")),
            !is_fixed
        );
    }
}

#[test]
fn old_is_read_from_memory_unless_the_write_carries_it() {
    let (machine, mut state) = (machine(), nes());
    let vram = machine.space("vram").unwrap();
    state.ram[0x10..0x14].copy_from_slice(&[0xFE, 0xFF, 0xFF, 0xFF]);
    state.vram = vec![9; 4];
    for &backend in BACKENDS {
        for (event, old) in [
            (Event::write(0x10u16, 7u8), 0xFE),
            (Event::write(0x810u16, 7i8), -2),
            (Event::write(0x10u16, 7u16), 0xFFFE),
            (Event::write(0x10u16, 7i16), -2),
            (Event::write(0x10u16, 7u32), -2),
            (Event::write(0x10u16, 7u64), -2),
            (Event::write(0x10u16, 7u8).with_old(0u8), 0),
            (Event::write(0x2000u16, 7u8).in_space(vram), 9),
            (Event::read(0x10u16, 7u8), 0),
        ] {
            let mut set = set_on(&machine, backend);
            let watch = Breakpoint::when(format!("old == {old}")).on([event.kind()]);
            set.add(if event.space() == vram { watch.in_space("vram") } else { watch }).unwrap();
            assert!(set.on_event(&state, &event), "{event:x?} on {backend}");
        }
    }
}

#[test]
fn old_at_reads_gets_a_warning() {
    let mut set = Breakpoints::new(&machine());
    for (source, count) in [("value != old", 1), ("break == write && value != old", 0)] {
        let id = set.add(Breakpoint::when(source).on([EventKind::Read, EventKind::Write])).unwrap();
        assert_eq!(set.warnings(id).unwrap().len(), count, "{source}");
    }
}

#[test]
fn instruction_hits_start_afresh_in_code_that_reports_no_instructions() {
    let (mut set, mut rig) = (Breakpoints::new(Model::Small.machine()), Rig::default());
    set.add(Breakpoint::at(0x20).on([EventKind::Write])).unwrap();
    assert!(rig.set("pc", 0x80) && !set.on_execute(&rig));
    // The program counter at each write of an instruction. The first instruction was reported.
    for writes in [&[0x82, 0x500][..], &[0x100], &[0x200, 0x200], &[0x200], &[0x202]] {
        assert!(writes.iter().all(|&pc| rig.set("pc", pc) && set.on_write(&rig, 0x20u8, 0u8)));
        assert_eq!(set.instruction_hits().len(), writes.len(), "{writes:x?}");
    }
}
