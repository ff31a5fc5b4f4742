//! What a host sees of conditional statements and of printing. The values are in `tests/cases`.

use std::sync::mpsc;

use breakwhen::{Breakpoint, Breakpoints, Event, Language, Options, Value, WarningKind};
use breakwhen_testkit::backends;
use breakwhen_testkit::rig::{Call, Model, Rig};

fn all_options(language: Language) -> impl Iterator<Item = Options> {
    let options = move |&backend| Options::new().language(language).backend(backend);
    backends(cfg!(feature = "jit")).iter().map(options)
}

fn rig(r1: u64) -> Rig {
    let mut rig = Rig::default();
    assert!(rig.set("r1", r1) && rig.set("hidden", 9));
    rig
}

#[test]
fn a_branch_that_is_not_taken_calls_nothing() {
    for (language, source) in [
        (Language::Simpl, "INTEGER x; if (r1) x = hidden; else if (r1) x = hidden + 1; x"),
        (
            Language::UgBasic,
            "IF r1 = 0 THEN : ELSE IF r1 THEN : x = hidden : ELSE : x = PEEK(r1) : ENDIF : x",
        ),
    ] {
        for options in all_options(language).flat_map(|it| [it.clone().passes(false), it]) {
            let program = Model::V810.machine().compile_with(source, &options).unwrap();
            for (r1, value, calls) in [(0, 0, vec![]), (1, 9, vec![Call::Getter])] {
                let rig = rig(r1);
                assert_eq!(
                    (program.eval(&rig).unwrap().to_bits(), rig.calls.take()),
                    (value, calls)
                );
            }
        }
    }
}

#[test]
fn each_run_has_its_own_output() {
    for options in all_options(Language::UgBasic) {
        let source = "x = 6 / r1 : IF x = 6 THEN PRINT x : x";
        let program = Model::V810.machine().compile_with(source, &options).unwrap();
        let mut variables = program.variables();
        for (r1, lines) in [(1, &["6"][..]), (0, &[]), (1, &["6"]), (2, &[])] {
            assert_eq!(program.run(&rig(r1), &Event::EXECUTE, &mut variables).is_ok(), r1 != 0);
            assert_eq!(variables.output(), lines);
        }
    }
}

#[test]
fn a_breakpoint_prints_to_the_logger_whether_or_not_it_holds() {
    for options in all_options(Language::UgBasic) {
        let mut set = Breakpoints::with_options(Model::V810.machine(), options);
        let (sender, lines) = mpsc::channel();
        set.set_logger(move |_, line| sender.send(line.to_owned()).unwrap());
        let source = "IF r1 THEN PRINT \"r1=\"; r1 : r1 > 1";
        let id = set.add(Breakpoint::when(source).ignore(1)).unwrap();
        let stops = [0, 1, 2, 3].map(|r1| set.on_execute(&rig(r1)));
        assert_eq!(stops, [false, false, false, true]);
        assert_eq!(lines.try_iter().collect::<Vec<_>>(), ["r1=1", "r1=2", "r1=3"]);
        assert_eq!((set.get(id).unwrap().hit_count(), set.hits()[0].fault), (2, None));
    }
}

#[test]
fn a_conditional_statement_gives_a_breakpoint_its_guard() {
    let options = Options::new().language(Language::UgBasic);
    let mut set = Breakpoints::with_options(Model::V810.machine(), options);
    set.add("IF pc = $100 THEN : INC visits : PRINT visits : ENDIF").unwrap();
    assert!(set.checks_code(0x100..=0x100) && !set.checks_code(0x101..=0xFFFF));
}

#[test]
fn a_hit_shows_the_variables_as_the_branches_left_them() {
    for options in all_options(Language::Simpl) {
        let mut set = Breakpoints::with_options(Model::V810.machine(), options);
        set.add("INTEGER x; if (r1) x = 4; else x = 5; x > 0").unwrap();
        assert!(set.on_execute(&rig(1)));
        let seen = set.observe(&set.hits()[0], &rig(1));
        assert_eq!(seen.iter().find(|seen| seen.text == "x").unwrap().value, Value::U16(4));
    }
}

#[test]
fn the_conditions_of_statements_get_warnings() {
    let kinds = |language, source| {
        let condition =
            Model::V810.machine().condition_with(source, &Options::new().language(language));
        condition.unwrap().warnings().iter().map(|warning| warning.kind()).collect::<Vec<_>>()
    };
    assert_eq!(kinds(Language::Simpl, "INTEGER x; if (b8 = 300) x = 1"), [WarningKind::NeverHolds]);
    assert_eq!(
        kinds(Language::Simpl, "INTEGER x; if (b8 = 300) x = 1; x"),
        [WarningKind::FixedTest]
    );
    assert_eq!(kinds(Language::SixK, "VAR1=1"), [WarningKind::AlwaysHolds]);
    assert_eq!(kinds(Language::UgBasic, "IF b8 THEN x = 1"), []);
    assert_eq!(kinds(Language::UgBasic, "PRINT b8"), []);
}
