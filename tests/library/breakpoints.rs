//! The features of a set, one at a time. `properties.rs` tries them all together.

use std::sync::mpsc::channel;

use breakwhen::{
    Backend, Breakpoint, BreakpointId, Breakpoints, ErrorKind, EventKind, Language, Options, Value,
};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Model, Rig};

const BACKENDS: &[Backend] = backends(cfg!(feature = "jit"));

fn set(model: Model) -> Breakpoints<Rig> {
    Breakpoints::new(model.machine())
}

fn rig(settings: &[(&str, u64)]) -> Rig {
    let mut rig = Rig::default();
    settings.iter().for_each(|&(name, bits)| assert!(rig.set(name, bits)));
    rig
}

/// Runs one instruction, and returns what stopped before it.
fn step(set: &mut Breakpoints<Rig>, pc: u64, r1: u64) -> Vec<BreakpointId> {
    let stops = set.on_execute(&rig(&[("pc", pc), ("r1", r1)]));
    set.forget_stop();
    set.hits().iter().filter(|_| stops).map(|hit| hit.id).collect()
}

#[test]
fn all_that_hold_are_reported_in_the_order_added() {
    let mut set = set(Model::V810);
    let ids = set.add_all(["r1 == 5", "pc == 8 && r1 == 0", "pc == 8", "pc < 16"]).unwrap();
    assert_eq!(step(&mut set, 8, 5), [ids[0], ids[2], ids[3]]);
    set.edit(ids[1], "pc == 8 && r1").unwrap();
    set.set_enabled(ids[2], false).unwrap();
    set.remove(ids[0]).unwrap();
    assert_eq!(step(&mut set, 8, 5), [ids[1], ids[3]]);
    assert_eq!(set.remove(ids[0]).unwrap_err().kind(), ErrorKind::NoSuchBreakpoint);
}

#[test]
fn a_bad_edit_changes_nothing() {
    let mut set = set(Model::V810);
    let id = set.add("changed(r1)").unwrap();
    step(&mut set, 0, 1);
    assert_eq!(
        set.edit(id, Breakpoint::when("1").log("{r1")).unwrap_err().source_text(),
        Some("{r1")
    );
    assert_eq!(set.add_all(["1", "r32"]).unwrap_err().index, 1);
    assert_eq!((set.len(), step(&mut set, 0, 2)), (1, vec![id]));
}

#[test]
fn resuming_passes_over_the_stopped_instruction_once() {
    let (mut set, at_8) = (set(Model::Small), rig(&[("pc", 8)]));
    let id = set.add(Breakpoint::at(8)).unwrap();
    assert_eq!([(); 4].map(|()| set.on_execute(&at_8)), [true, false, true, false]);
    assert_eq!(set.get(id).unwrap().hit_count(), 2);
}

#[test]
fn a_replayed_instruction_is_passed_over_up_to_the_access_that_stopped() {
    let (mut set, state) = (set(Model::Small), Rig::default());
    let counted = set
        .add(Breakpoint::always().on([EventKind::Execute, EventKind::Read]).stops(false))
        .unwrap();
    set.add(Breakpoint::always().on([EventKind::Write])).unwrap();
    let start = |set: &mut Breakpoints<Rig>| {
        [set.on_execute(&state), set.on_read(&state, 1u8, 0u8), set.on_write(&state, 2u8, 0u8)]
    };
    assert_eq!(start(&mut set), [false, false, true]);
    set.replay_instruction();
    assert_eq!(start(&mut set), [false, false, false]);
    assert!(set.on_write(&state, 3u8, 0u8));
    assert_eq!(set.get(counted).unwrap().hit_count(), 2);
}

#[test]
fn an_access_hits_a_range_that_any_of_its_bytes_is_in() {
    let (mut set, state) = (set(Model::Small), Rig::default());
    set.add(Breakpoint::at(0x201).range(0..=0).on([EventKind::Write])).unwrap();
    let hit = |set: &mut Breakpoints<Rig>, address: u16| {
        [
            set.on_write(&state, address, 0u8),
            set.on_write(&state, address, 0u16),
            set.on_write(&state, address, 0u32),
        ]
    };
    let hits = [0x1FE, 0x200, 0x201, 0x202, 0xFFFF].map(|address| hit(&mut set, address));
    assert_eq!(
        hits,
        [[false, false, true], [false, true, true], [true; 3], [false; 3], [false, true, true]]
    );
    assert!(!set.on_read(&state, 0x201u16, 0u8));
}

#[test]
fn the_names_in_a_condition_choose_its_events() {
    use EventKind::*;
    let mut set = set(Model::V810);
    for (source, events) in [
        ("r1", &[Execute][..]),
        ("value < 0", &[Read, Write]),
        ("code == 0xFF80", &[Exception]),
        ("break == read", &[Exception, Execute, Read, Write]),
    ] {
        let id = set.add(source).unwrap();
        assert_eq!(set.get(id).unwrap().events(), events);
    }
    let state = Rig::default();
    assert_eq!(
        [
            set.on_write(&state, 0u8, 0x80u8),
            set.on_write(&state, 0u8, -128i8),
            set.on_exception(&state, 0xFF80)
        ],
        [false, true, true]
    );
}

#[test]
fn ignoring_comes_after_the_condition_and_a_one_shot_goes_when_it_stops() {
    let mut set = set(Model::Wide);
    let id = set.add(Breakpoint::when("r1").ignore(2).one_shot(true)).unwrap();
    assert_eq!([0, 1, 0, 1, 0, 1, 1].map(|r1| step(&mut set, 0, r1).len()), [0, 0, 0, 0, 0, 1, 0]);
    assert!(set.get(id).is_none());
}

#[test]
fn a_fault_stops_whatever_the_guard_or_the_ignore_count() {
    let mut set = set(Model::V810);
    let id =
        set.add(Breakpoint::when("8 / r1 && pc = 4").language(Language::Simpl).ignore(9)).unwrap();
    assert_eq!((step(&mut set, 0, 1), step(&mut set, 0, 0)), (vec![], vec![id]));
    let fault = set.hits()[0].fault.unwrap();
    assert_eq!(
        (fault.kind(), fault.span(), set.get(id).unwrap().hit_count()),
        (ErrorKind::DivisionByZero, 0..6, 0)
    );
}

#[test]
fn history_belongs_to_the_spot_that_evaluation_reached() {
    let mut set = set(Model::V810);
    let ids = set
        .add_all(["pc == 4 && changed(r1)", "changed(r1) && pc == 4", "prev(r1) + 1 == r1"])
        .unwrap();
    let hits = [(4, 1), (8, 2), (4, 1), (8, 7), (4, 7)].map(|(pc, r1)| step(&mut set, pc, r1));
    assert_eq!(hits, [vec![], vec![ids[2]], vec![ids[1]], vec![], vec![ids[0]]]);
}

#[test]
fn variables_last_from_event_to_event() {
    let mut set = set(Model::V810);
    let id = set.add(Breakpoint::when("#1=#1+1\n#1 GE 12").language(Language::Nct)).unwrap();
    set.with_variables(id, |variables| variables.set(variables.find("#1").unwrap(), 10))
        .unwrap()
        .unwrap();
    assert_eq!([(); 2].map(|()| step(&mut set, 0, 0).len()), [0, 1]);
    assert_eq!(set.observe(&set.hits()[0], &Rig::default())[0].value, Value::F64(12.0));
}

#[test]
fn a_hit_shows_the_values_that_its_condition_read() {
    let (mut set, mut state) = (set(Model::V810), rig(&[("r3", 0x0500_0000)]));
    state.poke(0x0500_0004, &[9]);
    set.add("sp && u8 [sp + 4] == 9 && break == execute").unwrap();
    assert!(set.on_execute(&state));
    assert_eq!(observed(&set, &state), ["sp = 83886080", "u8 [sp + 4] = 9", "break = 1"]);
}

fn observed(set: &Breakpoints<Rig>, state: &Rig) -> Vec<String> {
    let seen = set.observe(&set.hits()[0], state);
    seen.iter().map(|seen| format!("{} = {}", seen.text, seen.value)).collect()
}

#[test]
fn a_hit_shows_history_as_its_evaluation_found_it() {
    for (&backend, is_one_shot) in
        BACKENDS.iter().flat_map(|backend| [(backend, false), (backend, true)])
    {
        let options = Options::new().backend(backend);
        let mut set = Breakpoints::with_options(Model::V810.machine(), options);
        let condition = Breakpoint::when("[prev(r1)] == 7 && changed(r2)");
        set.add(condition.one_shot(is_one_shot)).unwrap();
        let mut state = rig(&[("r1", 0x0500_0000)]);
        state.poke(0x0500_0000, &[7]);
        assert!(!set.on_execute(&state));
        state.set("r1", 0x0500_0004);
        state.set("r2", 3);
        assert!(set.on_execute(&state));
        // A later event that does not stop moves the history on.
        assert!(!set.on_execute(&rig(&[("pc", 2)])));
        let wanted =
            ["r1 = 83886084", "prev(r1) = 83886080", "[prev(r1)] = 7", "r2 = 3", "prev(r2) = 0"];
        assert_eq!(observed(&set, &state), wanted, "{backend}");
    }
}

#[test]
fn a_hit_shows_variables_as_its_evaluation_found_them() {
    for (&backend, (source, wanted)) in BACKENDS.iter().flat_map(|backend| {
        [
            ("#2=#1\n#1=#1+5\n#2 GE 10", &["#1 = 10", "#2 = 10"][..]),
            ("#2=#1\n#[#3+1]=#2+5\n#2 GE 10", &["#1 = 10", "#3 = vacant", "#2 = 10"]),
            // It faults before its second store, which is then not taken back.
            ("#2=1/[10-#1]\n#1=#1+5\n#2 GE 10", &["#1 = 10"]),
        ]
        .map(|case| (backend, case))
    }) {
        let options = Options::new().backend(backend).language(Language::Nct);
        let mut set = Breakpoints::with_options(Model::V810.machine(), options);
        set.add(source).unwrap();
        assert_eq!([(); 3].map(|()| step(&mut set, 0, 0).len()), [0, 0, 1], "{source}");
        assert_eq!(
            observed(&set, &Rig::default())[..wanted.len()],
            *wanted,
            "{source} on {backend}"
        );
    }
}

#[test]
fn a_listed_state_keeps_its_counts_when_cloned() {
    let mut set = set(Model::Small);
    let id = set.add(Breakpoint::when("r1").ignore(u64::MAX).stops(false)).unwrap();
    step(&mut set, 0, 1);
    let earlier = set.get(id).unwrap().clone();
    step(&mut set, 0, 1);
    set.reset_hit_count(id).unwrap();
    step(&mut set, 0, 1);
    let counts =
        [&earlier, set.get(id).unwrap()].map(|state| (state.hit_count(), state.ignore_count()));
    assert_eq!(counts, [(1, u64::MAX - 1), (1, u64::MAX - 3)]);
}

#[test]
fn templates_format_their_holes() {
    let state = rig(&[("b8", 0x41), ("i8", 0xFB), ("real", 2.5f32.to_bits().into())]);
    for (template, line) in [
        ("a={b8:02x} top={[0x101+b8]}", "a=41 top=0"),
        ("{b8:#06X}|{b8:5}|{b8:b}|{b8:#o}|{b8:c}{10:c}", "0x0041|   65|1000001|0o101|A."),
        ("{i8:04} {i8:x} {real} {real:6.2} {b8 > 1}", "-005 fffffffb 2.5   2.50 true"),
        ("{{{ b8 ? 1:2 }}} {b8 ? 10 : 2:x} {changed(b8)}", "{1} a false"),
        ("é\x1b[2J", "é\\u{1b}[2J"),
    ] {
        let (mut set, (sender, lines)) = (set(Model::Small), channel());
        set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
        set.add(Breakpoint::always().log(template)).unwrap();
        assert!(!set.on_execute(&state));
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), [line]);
    }
    for (template, culprit) in [
        ("{b8:q}", "q"),
        ("a}", "}"),
        ("{}", "}"),
        ("{real:x}", "x"),
        ("{b8:.2}", ".2"),
        ("{b8:65}", "65"),
        ("{nope}", "nope"),
    ] {
        assert_eq!(
            &template
                [set(Model::Small).add(Breakpoint::always().log(template)).unwrap_err().span()],
            culprit
        );
    }
}

#[test]
fn guards_are_derived_from_the_condition() {
    let options = Options::new().labels([("main", 0x100)].into_iter().collect());
    for (model, source, guard) in [
        (Model::V810, "pc == main && r6 > 3", "execute: pc in 0x100\n"),
        (Model::V810, "r6 && pc >= 16 && pc < 32", "execute: pc in 0x10..=0x1f\n"),
        (Model::Small, "pc == 1 || pc == 9 && r1", "execute: pc in 0x1, 0x9\n"),
        (Model::Small, "pc - main < 4", "execute: pc in 0x100..=0x103\n"),
        (Model::V810, "pc >>> 8 == 3", "execute: pc in 0x300..=0x3ff\n"),
        (Model::V810, "r1 ? pc == 4 : pc == 8", "execute: pc in 0x4, 0x8\n"),
        (Model::V810, "-(pc == 4) & r1", "execute: pc in 0x4\n"),
        (Model::V810, "!(pc != 4 || r1)", "execute: pc in 0x4\n"),
        (Model::Private, "hidden && pc == 6", "execute: pc in 0x6\n"),
        (
            Model::Wide,
            "pc > 0xFFFF_8000_0000_0000",
            "execute: pc in 0xffff800000000001..=0xffffffffffffffff\n",
        ),
        (
            Model::V810,
            "pc == 4 && changed(r1) || pc == 8 && changed(r2)",
            "execute: pc in 0x4, 0x8\n",
        ),
        (Model::V810, "changed(r1) && pc == 4", "execute: no address guard\n"),
        (
            Model::V810,
            "break == write && address == 0x0500_xxxx",
            "exception: never\nexecute: never\nread: never\nwrite: address in 0x5000000..=0x500ffff\n",
        ),
        (
            Model::Wide,
            "address == 0x0500_xxxx",
            "read: address in 0x5000000..=0x500ffff\nwrite: address in 0x5000000..=0x500ffff\n",
        ),
    ] {
        let explanation = model.machine().explain(source, &options).unwrap();
        assert_eq!(
            explanation.sections().find(|section| section.0 == "guard").unwrap().1,
            guard,
            "{source}"
        );
    }
}

#[test]
fn a_long_chain_keeps_its_guard() {
    let source = Vec::from_iter((0..300).map(|pc| format!("pc == {pc}"))).join(" || ");
    let explanation = Model::V810.machine().explain(&source, &Options::new()).unwrap();
    let (_, guard) = explanation.sections().find(|section| section.0 == "guard").unwrap();
    assert_eq!(guard, "execute: pc in 0x0..=0x12b\n");
}

#[test]
fn a_condition_does_not_ask_again_for_the_address_that_led_to_it() {
    struct Cpu(std::cell::Cell<u32>);
    let counter = |cpu: &Cpu| {
        cpu.0.set(cpu.0.get() + 1);
        6u16
    };
    let builder =
        breakwhen::Machine::builder().program_counter("pc", breakwhen::Input::getter(counter));
    let mut set = Breakpoints::new(&builder.getter("a", |_| 1u8).build().unwrap());
    set.add("pc == 6 && a == 2").unwrap();
    let cpu = Cpu(0.into());
    assert!(!set.on_execute(&cpu));
    cpu.0.set(0);
    assert_eq!((set.on_execute(&cpu), cpu.0.get()), (false, 1));
}

#[test]
fn conditions_that_test_one_value_are_dispatched_on_it() {
    let (mut set, state) = (set(Model::V810), rig(&[("hidden", 9999)]));
    let ids = set.add_all((0..2000).map(|value| format!("hidden == {value} && r1 == 0"))).unwrap();
    assert!(!set.on_execute(&state));
    assert!(state.calls.take().len() <= 2, "once for each level of lookups");
    for value in [3, 1500] {
        set.forget_stop();
        assert!(set.on_execute(&rig(&[("hidden", value)])));
        assert_eq!(set.hits().iter().map(|hit| hit.id).collect::<Vec<_>>(), [ids[value as usize]]);
    }
}

#[test]
fn the_filter_still_passes_the_right_events_once_it_is_rebuilt() {
    let mut set = set(Model::V810);
    let ids = set.add_all([Breakpoint::at(4), Breakpoint::at(8)]).unwrap();
    set.remove(ids[0]).unwrap();
    assert!((0..3000).all(|_| step(&mut set, 4, 0).is_empty()));
    assert_eq!(step(&mut set, 8, 0), [ids[1]]);
}

#[test]
fn a_stretch_of_code_keeps_history_and_faults_inside_it() {
    let mut set = set(Model::Small);
    let watchers =
        set.add_all((0..10).map(|_| Breakpoint::when("changed(r1)").range(4..=9))).unwrap();
    let divider =
        set.add(Breakpoint::when("0 / r1").language(Language::Simpl).range(20..=29)).unwrap();
    set.set_enabled(watchers[0], false).unwrap();
    set.set_enabled(divider, false).unwrap();
    set.set_enabled(divider, true).unwrap();
    let hits =
        [(4, 1), (10, 0), (9, 1), (3, 2), (5, 2), (29, 0)].map(|(pc, r1)| step(&mut set, pc, r1));
    assert_eq!(hits, [vec![], vec![], vec![], vec![], watchers[1..].to_vec(), vec![divider]]);
}

#[test]
fn lending_out_variables_cannot_change_a_condition() {
    for &backend in BACKENDS {
        let options = Options::new().backend(backend);
        let mut set = Breakpoints::with_options(Model::Small.machine(), options);
        let id = set.add("r1 == 1").unwrap();
        let kept = set.with_variables(id, |variables| variables.clone()).unwrap();
        set.edit(id, "r1 == 2").unwrap();
        set.with_variables(id, |variables| *variables = kept).unwrap();
        assert_eq!([1, 2].map(|r1| step(&mut set, 0, r1)), [vec![], vec![id]]);
    }
}
