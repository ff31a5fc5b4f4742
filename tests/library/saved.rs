//! Saving and loading a set, and moving it to the labels of a rebuilt program.

use std::sync::mpsc::channel;

use breakwhen::{
    Breakpoint, Breakpoints, ErrorKind, Event, EventKind, Labels, Language, Options, Value,
};
use breakwhen_testkit::rig::{Model, Rig, labels};

/// As users have stored it. It must never be changed, and must always load.
const VERSION_1: &str = include_str!("../saved/version-1.txt");

fn new_set() -> Breakpoints<Rig> {
    Breakpoints::with_options(Model::Banked.machine(), Options::new().labels(labels()))
}

fn stops(set: &mut Breakpoints<Rig>, settings: &[(&str, u64)]) -> bool {
    let mut rig = Rig::default();
    settings.iter().for_each(|&(name, bits)| assert!(rig.set(name, bits)));
    set.forget_stop();
    set.on_execute(&rig)
}

fn one_label(name: &str, address: u64) -> Labels {
    [(name, address)].into_iter().collect()
}

#[test]
fn version_1_loads_whole() {
    let mut set = new_set();
    let ids = set.load(VERSION_1).unwrap();
    let settings = [
        Breakpoint::when("pc == low1 && r1 > 3").ignore(5),
        Breakpoint::always()
            .on([EventKind::Execute, EventKind::Write])
            .in_bank(1)
            .range(0x8000..=0x8003)
            .range(0x8006..=0x8006)
            .one_shot(true),
        Breakpoint::when("value == 7")
            .in_space("vram")
            .range(0x10..=0x1F)
            .mirrors(true)
            .log("\"{value}\" at {address:x} \\ café\t\x1b")
            .stops(true),
        Breakpoint::when("#1=#1+1\n#1 GT 2").language(Language::Nct).stops(false),
        Breakpoint::when("pc == vanished"),
    ];
    assert!(set.iter().map(|state| state.settings()).eq(&settings));
    let states: Vec<_> = set
        .iter()
        .map(|state| (state.is_enabled(), state.hit_count(), state.ignore_count()))
        .collect();
    assert_eq!(
        states,
        [(true, 3, 2), (true, 0, 0), (true, 0, 0), (false, u64::MAX, 0), (false, 9, 0)]
    );
    assert_eq!(set.save(), VERSION_1);

    let at_label = [("pc", 0x100), ("w16", 1), ("r1", 4)];
    assert_eq!([(); 3].map(|()| stops(&mut set, &at_label)), [false, false, true]);
    assert!(!stops(&mut set, &[("pc", 0x8006)]) && stops(&mut set, &[("pc", 0x8006), ("b8", 1)]));
    let (sender, lines) = channel();
    set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
    let vram = Model::Banked.machine().space("vram").unwrap();
    assert!(set.on_event(&Rig::default(), &Event::write(0x11u8, 7u8).in_space(vram)));
    assert_eq!(
        (set.hits()[0].id, lines.recv().unwrap()),
        (ids[2], "\"7\" at 11 \\ café\\t\\u{1b}".into())
    );
}

#[test]
fn it_loads_however_an_editor_has_saved_it() {
    let windows = format!("\u{FEFF}{}", VERSION_1.replace('\n', " \r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let commented = VERSION_1.replace("end\n", "# a note\nend # here\n").replace("  ", "\t");
    for contents in
        [windows.as_bytes(), &utf16, commented.as_bytes(), VERSION_1.trim_end().as_bytes()]
    {
        let mut set = new_set();
        set.load(contents).unwrap();
        assert_eq!(set.save(), VERSION_1);
    }
}

#[test]
fn a_bad_file_is_refused_at_its_fault_and_adds_nothing() {
    for (good, bad, culprit) in [
        ("breakwhen breakpoints", "breakwhen watchpoints", "watchpoints"),
        ("breakpoints 1", "breakpoints 99", "99"),
        ("ignoring 2", "ignoring two", "two"),
        ("bank 1", "bank 4294967296", "4294967296"),
        ("one-shot", "oneshot", "oneshot"),
        ("one-shot", "one-shot please", "please"),
        ("hits 3", "ignore 3", "ignore"),
        ("on execute", "on exec", "exec"),
        ("language nct", "language ada", "ada"),
        ("\"vram\"", "vram", "vram"),
        ("\"vram\"", "\"vram", "\"vram"),
        ("\"vram\"", "\"v\\ram\\q\"", "\"v\\ram\\q"),
        ("café", "caf\u{FFFD}", "\"\\\"{value}\\\" at {address:x} \\\\ caf\u{FFFD}"),
        ("hits 9\nend\n", "hits 9\n", "breakpoint"),
    ] {
        let (mut set, text) = (new_set(), VERSION_1.replacen(good, bad, 1));
        let error = set.load(&text).unwrap_err();
        assert_eq!((&text[error.span()], set.len()), (culprit, 0), "{error}");
    }
    assert_eq!(new_set().load("").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn a_set_in_another_language_keeps_that() {
    let mut simpl =
        Breakpoints::with_options(Model::Small.machine(), Options::new().language(Language::Simpl));
    simpl.add("r1 = 2").unwrap();
    let mut set = new_set();
    set.load(simpl.save()).unwrap();
    assert!(!stops(&mut set, &[("r1", 1)]) && stops(&mut set, &[("r1", 2)]));
}

#[test]
fn a_breakpoint_whose_label_has_gone_waits_for_it() {
    let mut set = new_set();
    let id = set.load(VERSION_1).unwrap()[4];
    let error = set.get(id).unwrap().error().unwrap().clone();
    assert_eq!(
        (error.kind(), error.span(), error.source_text()),
        (ErrorKind::Name, 6..14, Some("pc == vanished"))
    );
    assert_eq!(set.set_enabled(id, true), Err(error));

    let broken = set.relabel(one_label("vanished", 0x20)).unwrap();
    assert_eq!(broken, [set.iter().next().unwrap().id()]);
    assert!(stops(&mut set, &[("pc", 0x20)]) && set.get(id).unwrap().hit_count() == 10);
    set.edit(broken[0], "pc == 2").unwrap();
    assert!(stops(&mut set, &[("pc", 2)]));
}

#[test]
fn relabelling_moves_breakpoints_and_keeps_their_counts_and_variables() {
    let mut set = Breakpoints::with_options(
        Model::Small.machine(),
        Options::new().labels(one_label("main", 4)),
    );
    let counter = Breakpoint::when("INTEGER n; n = n + 1; pc = main").language(Language::Simpl);
    let ids = set
        .add_all([
            Breakpoint::when("pc == main").ignore(2),
            counter.stops(false),
            "pc == main".into(),
        ])
        .unwrap();
    set.set_enabled(ids[2], false).unwrap();
    assert!(!stops(&mut set, &[("pc", 4)]));
    assert_eq!(set.relabel(one_label("main", 8)), Ok(vec![]));
    assert_eq!([4, 8, 8].map(|pc| stops(&mut set, &[("pc", pc)])), [false, false, true]);
    assert_eq!(set.iter().map(|state| state.hit_count()).collect::<Vec<_>>(), [3, 3, 0]);
    let runs = set.with_variables(ids[1], |variables| variables.get(variables.find("n").unwrap()));
    assert_eq!((runs, set.labels().get("main")), (Ok(Value::U16(4)), Some(8)));
}

#[test]
fn clearing_the_history_makes_the_next_evaluation_the_first() {
    let mut set = new_set();
    set.add("changed(r1) && r2 == 5").unwrap();
    let step = |set: &mut _, r1| stops(set, &[("r1", r1), ("r2", 5)]);
    assert_eq!([1, 2].map(|r1| step(&mut set, r1)), [false, true]);
    set.clear_history();
    assert_eq!([3, 3, 4].map(|r1| step(&mut set, r1)), [false, false, true]);
}

/// As users have stored it. It must never be changed, and must always load.
const VERSION_2: &str = include_str!("../saved/version-2.txt");

#[test]
fn version_2_loads_whole() {
    let mut set = new_set();
    let ids = set.load(VERSION_2).unwrap();
    assert!(set.iter().all(|state| state.error().is_none()));
    assert_eq!(set.save(), VERSION_2);
    assert_eq!(set.get(ids[0]).unwrap().settings().source(), Some("b8 GT 7F"));
    assert_eq!([0x7F, 0x80].map(|b8| stops(&mut set, &[("b8", b8)])), [false, true]);
    assert_eq!(set.get(ids[0]).unwrap().hit_count(), 5);

    ids[..2].iter().for_each(|&id| set.remove(id).unwrap());
    assert!(set.save().starts_with("breakwhen breakpoints 1\n"));
}

#[test]
fn a_bad_formula_is_refused_at_its_line() {
    for (good, bad, culprit) in [
        ("greater u8 0 1", "greater u8 0 2", "term 0 8 greater u8 0 2"),
        ("greater u8 0 1", "greater bool 0 1", "term 0 8 greater bool 0 1"),
        ("greater u8 0 1", "greater f32 0 1", "f32"),
        ("term 6 8", "term 6 9", "term 6 9 constant s32 0x7f"),
        ("result 2", "result 3", "result 3"),
        ("result 2", "", "hits"),
        ("hits 4", "when \"1\"", "when"),
    ] {
        let (mut set, text) = (new_set(), VERSION_2.replace(good, bad));
        assert_eq!((&text[set.load(&text).unwrap_err().span()], set.len()), (culprit, 0));
    }
}

#[test]
fn a_breakpoint_with_the_greatest_hit_count_still_stops() {
    for hits in [u64::MAX - 2, u64::MAX] {
        let mut set = new_set();
        let text = format!("breakwhen breakpoints 1\nbreakpoint\nhits {hits}\nignore 3\nend\n");
        let id = set.load(text).unwrap()[0];
        assert_eq!([(); 5].map(|()| stops(&mut set, &[])), [false, false, false, true, true]);
        assert_eq!(set.get(id).unwrap().hit_count(), u64::MAX);
    }
}

#[test]
fn a_file_is_read_only_as_far_as_the_set_has_room() {
    let (heading, one) = ("breakwhen breakpoints 1\n", "breakpoint\nend\n");
    let mut set = new_set();
    set.add("pc == 1").unwrap();
    let text = format!("{heading}{}nonsense", one.repeat(breakwhen::limits::BREAKPOINTS));
    let error = set.load(text).unwrap_err();
    let start = heading.len() + one.len() * (breakwhen::limits::BREAKPOINTS - 1);
    assert_eq!((error.kind(), error.span(), set.len()), (ErrorKind::Limit, start..start + 10, 1));
}

#[test]
fn variables_wait_for_a_label_that_has_gone() {
    for (language, source) in [
        (Language::Simpl, "INTEGER n; n = n + 1; pc = main"),
        (Language::UgBasic, "INC n : pc = main"),
        (Language::UgBasic, "INC n : main = pc"),
    ] {
        let options = Options::new().labels(one_label("main", 4)).language(language);
        let mut set = Breakpoints::with_options(Model::Small.machine(), options);
        let id = set.add(source).unwrap();
        assert!(!stops(&mut set, &[("pc", 0)]));
        for _ in 0..2 {
            assert_eq!(set.relabel(one_label("other", 4)), Ok(vec![id]));
            let error = set.get(id).unwrap().error().unwrap();
            assert_eq!((error.kind(), &source[error.span()]), (ErrorKind::Name, "main"));
            assert!(!stops(&mut set, &[("pc", 0)]) && !stops(&mut set, &[("pc", 4)]));
        }
        assert_eq!(set.relabel(one_label("main", 8)), Ok(vec![]));
        assert!(stops(&mut set, &[("pc", 8)]));
        let runs = set.with_variables(id, |all| all.get(all.find("n").unwrap()).to_bits());
        assert_eq!(runs, Ok(2), "{language}");
    }
}
