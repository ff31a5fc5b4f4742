//! Warnings say what is to blame and what to write, and sound sources get none.

use std::cell::Cell;

use breakwhen::WarningKind::{self, *};
use breakwhen::{
    Backend, Breakpoint, Breakpoints, DataType, EventKind, Labels, Language, Machine, Options,
    Space, Value, Warning, field,
};
use breakwhen_testkit::dice::Dice;
use breakwhen_testkit::rig::{Model, Rig};
use breakwhen_testkit::{seeded, warnings};

struct Cpu {
    a: u8,
    x: u8,
    p: u8,
    sp: u8,
    delta: i8,
    pc: u16,
    ram: [u8; 0x8000],
}

fn machine() -> Machine<Cpu> {
    Machine::<Cpu>::builder()
        .field("a", field!(Cpu, a))
        .field("x", field!(Cpu, x))
        .getter("p", |cpu| cpu.p)
        .flags("p", [("carry", 0)])
        .field("sp", field!(Cpu, sp))
        .field("delta", field!(Cpu, delta))
        .program_counter("pc", field!(Cpu, pc))
        .memory(0..=0x7FFF, field!(Cpu, ram))
        .space(Space::new("io", 8).memory(0..=0xFF, field!(Cpu, ram)))
        .access_type(DataType::U8)
        .build()
        .unwrap()
}

fn options() -> Options {
    let mut labels: Labels =
        [("lives", 0x210), ("main", 0x600), ("sp", 2), ("round", 0x20)].into_iter().collect();
    labels.insert_in_bank("DrawMap", 1, 0x4000);
    labels.insert_in_bank("PlaySong", 2, 0x4000);
    labels.insert_in_bank("Alone", 2, 0x4100);
    Options::new().labels(labels).backend(Backend::Interpreter)
}

fn of_breakpoint(breakpoint: impl Into<Breakpoint>) -> Vec<Warning> {
    let mut set = Breakpoints::with_options(&machine(), options());
    let id = set.add(breakpoint).unwrap_or_else(|error| panic!("{}", error.report()));
    set.warnings(id).unwrap()
}

fn of_value(language: Language, source: &str) -> Vec<Warning> {
    let compiled = machine().compile_with(source, &options().language(language));
    compiled.unwrap_or_else(|error| panic!("{}", error.report())).warnings()
}

/// Describes how the warnings differ from just this one.
pub(crate) fn mismatch(
    found: &[Warning],
    kind: WarningKind,
    blamed: &str,
    says: &str,
) -> Option<String> {
    let reports: Vec<_> = found.iter().map(|warning| warning.report().to_string()).collect();
    let is_right = matches!(found, [only] if only.kind() == kind
        && &only.source_text().unwrap_or("")[only.span()] == blamed
        && format!("{only} {}", only.help()).contains(says));
    (!is_right)
        .then(|| format!("wanted {kind:?} at `{blamed}`, saying `{says}`:\n{}", reports.join("\n")))
}

pub(crate) fn assert_none(mismatches: impl IntoIterator<Item = Option<String>>) {
    let all: Vec<_> = mismatches.into_iter().flatten().collect();
    assert!(all.is_empty(), "{}", all.join("\n\n"));
}

pub(crate) fn unwanted(found: Vec<Warning>) -> Option<String> {
    found.first().map(|warning| warning.report().to_string())
}

#[test]
fn a_condition_with_one_result_gets_its_reason() {
    let cases = [
        ("a == 300", NeverHolds, "a == 300", "`a` is from 0 to 255"),
        ("x == 1 && (0x100 <= a)", NeverHolds, "0x100 <= a", "from 0 to 0xff"),
        ("a == -1", NeverHolds, "a == -1", "`s8 a`"),
        ("[0x10] < 0", NeverHolds, "[0x10] < 0", "`s8 [0x10]`"),
        ("delta == 0xFF", NeverHolds, "delta == 0xFF", "`u8 delta`"),
        ("delta < 0x80000000 && delta < 0", NeverHolds, "delta < 0", "cannot both hold"),
        ("pc == 0x10000", NeverHolds, "pc == 0x10000", "0 to 0xffff"),
        ("a + x == 511", NeverHolds, "a + x == 511", "0 to 510"),
        ("a * x == 70000", NeverHolds, "a * x == 70000", "is from 0 to"),
        ("a * 2 == 7", NeverHolds, "a * 2 == 7", "no bits outside 0x1fe"),
        ("pc % 4 == 4", NeverHolds, "pc % 4 == 4", "0, 1, 2 or 3"),
        ("(p & 0x80) == 1", NeverHolds, "(p & 0x80) == 1", "`(p & 0x80) != 0`"),
        ("(a & 0xF0) == 0x13", NeverHolds, "(a & 0xF0) == 0x13", "no bits outside 0xf0"),
        ("a == 0x1xx", NeverHolds, "a == 0x1xx", "from 0 to 0xff"),
        ("a == 1.5", NeverHolds, "a == 1.5", "from 0 to"),
        ("a & 0x100", NeverHolds, "a & 0x100", "can have are 0xff"),
        ("carry == 2", NeverHolds, "carry == 2", "0 or 1"),
        ("[0x9000] == 3", NeverHolds, "[0x9000] == 3", "can only be 0"),
        ("lives == 33", NeverHolds, "lives == 33", "`[lives] == 33`"),
        ("lives + 1 > 3", AlwaysHolds, "lives + 1 > 3", "`[lives] + 1 > 3`"),
        ("a == lives", NeverHolds, "a == lives", "`a == [lives]`"),
        ("changed(lives)", NeverHolds, "changed(lives)", "`changed([lives])`"),
        ("prev(a) == 300", NeverHolds, "prev(a) == 300", "0 to 255"),
        ("prev(delta) == 200", NeverHolds, "prev(delta) == 200", "-128 to 127"),
        ("0x613", AlwaysHolds, "0x613", "`pc == 0x613` or `[0x613]`"),
        ("(main)", AlwaysHolds, "main", "`pc == main` or `[main]`"),
        ("write", AlwaysHolds, "write", "`break == write`"),
        ("false", NeverHolds, "false", "in every state"),
        ("1 == 2", NeverHolds, "1 == 2", "constants"),
        ("a >= 0", AlwaysHolds, "a >= 0", "0 to 255"),
        ("!(a == 300)", AlwaysHolds, "a == 300", "this condition always holds: `a` is from"),
        ("a == a", AlwaysHolds, "a == a", "in every state"),
        ("a | 1", AlwaysHolds, "a | 1", "1 to 255"),
        ("pc == 1 && x == 3 && pc == 2", NeverHolds, "pc == 2", "`pc == 1` and `pc == 2`"),
        ("a != 1 || a != 2", AlwaysHolds, "a != 2", "`&&`"),
        ("a > 9 && a < 5", NeverHolds, "a < 5", "`||`"),
        ("a < x && x < a", NeverHolds, "x < a", "cannot both hold"),
        ("p & 1 && !carry", NeverHolds, "!carry", "cannot both hold"),
        ("a > 1 && a < 3 && a != 2", NeverHolds, "a != 2", "`a > 1 && a < 3` and"),
        ("u16 [8] == 0x1234 && [9] == 0", NeverHolds, "[9] == 0", "cannot both hold"),
        ("[x] == 1 && [x] == 2", NeverHolds, "[x] == 2", "cannot both hold"),
        ("address == 0x10000", NeverHolds, "address == 0x10000", "0 to 0xffff"),
        ("value == 300", NeverHolds, "value == 300", "0 to 255"),
        ("break == 4", NeverHolds, "break == 4", "0, 1, 2 or 3"),
        ("a == 300 || x == 1", FixedTest, "a == 300", "this test cannot hold"),
        ("a != -1 && x == 1", FixedTest, "a != -1", "this test cannot fail"),
        ("a < 0 || x == 1", FixedTest, "a < 0", "`s8 a`"),
        ("lives == 3 || x == 1", FixedTest, "lives == 3", "`[lives] == 3`"),
        ("(a == 1 && a == 2) || x == 1", FixedTest, "a == 2", "cannot both hold"),
    ];
    assert_none(
        cases.map(|(source, kind, blamed, says)| {
            mismatch(&of_breakpoint(source), kind, blamed, says)
        }),
    );
}

#[test]
fn a_slip_in_writing_gets_one_warning_with_its_fix() {
    let cases = [
        ("p & 0x80 == 0x80", Precedence, "p & 0x80 == 0x80", "`(p & 0x80) == 0x80`"),
        ("p & 1 == 0", Precedence, "p & 1 == 0", "so this condition never holds"),
        ("0 != p ^ 1", Precedence, "0 != p ^ 1", "`0 != (p ^ 1)`"),
        ("a == 1 | x", Precedence, "a == 1 | x", "`a == (1 | x)`"),
        ("p & (1 << 63)", CountOutOfRange, "1 << 63", "`u64 1 << 63`"),
        ("a >> 32", CountOutOfRange, "a >> 32", "low 5 bits of 32, which are 0"),
        ("u64 a << 64", CountOutOfRange, "u64 a << 64", "from 0 to 63"),
        ("$a == x", MisreadLiteral, "$a", "write `a`; for the literal, write `0xa`"),
        ("pc == .41595", MisreadLiteral, ".41595", "write `41595`"),
        ("1 < a < 5", ChainedComparison, "1 < a < 5", "`1 < a && a < 5`"),
        ("a == x == 3", ChainedComparison, "a == x == 3", "never holds"),
        ("a == x < 3", ChainedComparison, "a == x < 3", "`a == x && x < 3`"),
        ("write && address == 0x20", ConstantAsTruth, "write", "`break == write`"),
        ("address == 0x20 && !(READ)", ConstantAsTruth, "READ", "the number 2"),
        ("break == read || write", ConstantAsTruth, "write", "always holds"),
        ("exception ? a : x", ConstantAsTruth, "exception", "`break == exception`"),
        ("pc == 0x600 || 0x613", ConstantAsTruth, "0x613", "`pc == 0x613`"),
        ("main && a == 1", ConstantAsTruth, "main", "`pc == main`"),
        ("[sp] == 1 && sp < 9", HiddenLabel, "sp", "`` `sp` ``"),
        ("delta == round - 1", HiddenLabel, "round", "`` `round` ``"),
        ("pc == DrawMap", SharedAddress, "DrawMap", "`PlaySong` in bank 2"),
    ];
    assert_none(
        cases.map(|(source, kind, blamed, says)| {
            mismatch(&of_breakpoint(source), kind, blamed, says)
        }),
    );
}

#[test]
fn history_that_is_skipped_is_shown_the_order_that_works() {
    let cases = [
        (
            "[lives] == 0xbc && changed([lives])",
            NeverHolds,
            "changed([lives])",
            "`changed([lives]) && [lives] == 0xbc`",
        ),
        ("x == 0xff && prev(x) == 0", NeverHolds, "prev(x) == 0", "`prev(x) == 0 && x == 0xff`"),
        ("x != 5 || !changed(x)", AlwaysHolds, "changed(x)", "`x != 5` was false"),
        ("a == 1 || x == 5 && changed(x)", FixedTest, "changed(x)", "`changed(x) && x == 5`"),
    ];
    assert_none(
        cases.map(|(source, kind, blamed, says)| {
            mismatch(&of_breakpoint(source), kind, blamed, says)
        }),
    );
    let in_a_range = of_breakpoint(Breakpoint::at(0x600).condition("changed(pc)"));
    assert_none([mismatch(&in_a_range, NeverHolds, "changed(pc)", "this breakpoint's ranges")]);
}

#[test]
fn the_test_that_a_formula_makes_of_its_divisor_gets_none() {
    use breakwhen::formula::{Failure, FormulaBuilder, Operator};
    let mut b = FormulaBuilder::new("A DIV 2");
    let (dividend, divisor) = (b.name("A", 0..1), b.constant(2, 6..7));
    let quotient = b.binary(Operator::Divide, breakwhen::Type::U8, dividend, divisor, 0..7);
    let fault = b.fault(Failure::DivisionByZero, 2..5);
    let result = b.choose(breakwhen::Type::U8, divisor, quotient, fault, 0..7);
    assert_none([unwanted(of_breakpoint(b.finish(result).unwrap()))]);
}

#[test]
fn sound_conditions_get_none() {
    let sources = [
        "true",
        "(TRUE)",
        "p & 1",
        "a + x == 300",
        "(a == 1) | (x == 2)",
        "a == 1 | x == 2",
        "a == 1 & x == 2 & p == 3",
        "a << 31",
        "p & 1 << a",
        "a == $ab",
        "pc == main && changed(x)",
        "changed([lives]) && [lives] == 0xbc",
        "prev(x) == 0 && x == 0xff",
        "x > 3 && changed(x)",
        "(p & 0x80) == 0x80",
        "(a < 5) == (x < 5)",
        "pc >= 0 && pc < 0x700",
        "pc >= 0x700 && pc <= 0xFFFF",
        "pc < 0 || pc > 0x700",
        "a == 1 && true",
        "false || a == 1",
        "1 && a == 1",
        "a == 255 && x == 0",
        "a - 1 == -1",
        "s8 a == -1",
        "delta < 0",
        "[lives] == 33",
        "changed([lives])",
        "[lives] & 1",
        "pc == main + 3",
        "pc == Alone",
        "bank(DrawMap) == [2]",
        "[`sp`] == 1",
        "round 1.5 == a",
        "prev(a) == 1 && a == 2",
        "[a] == 1 && [x] == 2",
        "io[1] == 1 && [1] == 2",
        "break == write && address == 0x20",
        "value != old",
        "(a ? 5 : 7) == x",
        "x == 1 && p == 5",
        "a * x == 391",
        "[pc] == 0bxxx1_0000",
    ];
    assert_none(sources.map(|source| unwanted(of_breakpoint(source))));
}

#[test]
fn a_value_is_not_taken_for_a_condition() {
    use Language::*;
    let sound = [
        (Vb, "0x613"),
        (Vb, "main + 1"),
        (Vb, "a | 1"),
        (Vb, "a || 5"),
        (Vb, "0 || 2.5"),
        (Vb, "-1 < 0x80000000"),
        (Vb, "main - lives == 0x3f0"),
        (Vb, "value == 300 && address == 0x10000"),
        (Simpl, "a = 5"),
        (Simpl, "INTEGER i; i = 5; (i = 5)"),
        (Simpl, "INTEGER i, j; i = 1 && j = 2"),
        (UgBasic, "a = 5"),
        (UgBasic, "a = 1 AND x = 2"),
        (UgBasic, "carry AND x = 2"),
        (UgBasic, "CONST k = 1 : k = 1"),
        (Nct, "#1=5 (TOOL 3)\n#2=6 (10)\n(2020-01-05)\n(1) #3=(DEPTH)-5\n#1"),
        (SixK, "IF(VAR1>1 AND VAR1<5)"),
    ];
    assert_none(sound.map(|(language, source)| unwanted(of_value(language, source))));
    let cases = [
        (Vb, "a == 300", NeverHolds, "a == 300", "0 to 255"),
        (Vb, "lives == 33", NeverHolds, "lives == 33", "`[lives] == 33`"),
        (Vb, "a == 300 ? 1 : 2", FixedTest, "a == 300", "0 to 255"),
        (Vb, "address == 0x20 && write", ConstantAsTruth, "write", "`break == write`"),
        (Nct, "2*(3+4)-1", CommentedExpression, "(3+4)", "`[3+4]`"),
        (Nct, "#1=(#2 MOD 3)+1\n#1", CommentedExpression, "(#2 MOD 3)", "`[#2 MOD 3]`"),
        (Nct, "(1+2)-3", CommentedExpression, "(1+2)", "comment"),
        (Nct, "SIN(30)+1", CommentedExpression, "(30)", "`[30]`"),
        (Simpl, "INTEGER i; i = 5;", ComparesInstead, "i = 5", "`(i = 5)`"),
        (UgBasic, "n = 1 : n = n + 2", ComparesInstead, "n = n + 2", "never holds"),
        (UgBasic, "n = 1 : n = 2", ComparesInstead, "n = 2", "such as `n`"),
        (Simpl, "INTEGER i; i << 20", CountOutOfRange, "i << 20", "`LONG_INTEGER`"),
        (Simpl, "a = 300", NeverHolds, "a = 300", "0 to 255"),
        (Simpl, "INTEGER i; i > 70000", NeverHolds, "i > 70000", "0 to 65535"),
        (Simpl, "p & 0x80 = 0x80", Precedence, "p & 0x80 = 0x80", "`(p & 0x80) = 0x80`"),
        (Simpl, "sp = 1", HiddenLabel, "sp", "its address"),
        (UgBasic, "p AND 128 = 128", Precedence, "p AND 128 = 128", "`(p AND 128) = 128`"),
        (UgBasic, "1 < a < 5", ChainedComparison, "1 < a < 5", "`1 < a AND a < 5`"),
        (UgBasic, "lives = 33", NeverHolds, "lives = 33", "`PEEK(lives) = 33`"),
        (UgBasic, "a = 1 AND a = 2", NeverHolds, "a = 2", "`OR`"),
        (SixK, "IF(VAR1>5 AND VAR1<1)", NeverHolds, "VAR1<1", "cannot both hold"),
        (SixK, "IF(VARB1<>bX)", NeverHolds, "VARB1<>bX", "in every state"),
    ];
    assert_none(cases.map(|(language, source, kind, blamed, says)| {
        mismatch(&of_value(language, source), kind, blamed, says)
    }));
}

#[test]
fn a_breakpoints_events_and_ranges_count() {
    use EventKind::*;
    let watch = |source: &str| Breakpoint::when(source).on([Read, Write]);
    let cases = [
        (Breakpoint::when("value == 33").on([Execute]), OtherEvents, "value", "a watch"),
        (Breakpoint::when("old == 1").on([Read]), OtherEvents, "old", "only at writes"),
        (
            Breakpoint::when("break == write").on([Execute]),
            OtherEvents,
            "break == write",
            "a watch",
        ),
        (watch("code == 1 || a == 1"), OtherEvents, "code", "exceptions"),
        (Breakpoint::always().on([]), OtherEvents, "", "no kind of event"),
        (Breakpoint::at(0x1_0000), UnreachableRange, "", "end at 0xffff"),
        (
            watch("a == 1").range(0..=1).range(0x2_0000..=0x2_0001),
            UnreachableRange,
            "",
            "0x20000..=0x20001",
        ),
        (watch("address == 0x100").in_space("io"), NeverHolds, "address == 0x100", "0 to 0xff"),
        (Breakpoint::at(0x100).in_space("io"), UnreachableRange, "", "end at 0xff"),
        (Breakpoint::at(0x100).condition("pc == 0x200"), NeverHolds, "", "its ranges"),
        (Breakpoint::always().log("v={value} {a}"), OtherEvents, "value", "only at instructions"),
    ];
    assert_none(cases.map(|(breakpoint, kind, blamed, says)| {
        mismatch(&of_breakpoint(breakpoint), kind, blamed, says)
    }));
    let sound = [
        watch("break == write"),
        watch("(break == read || break == write) && address == 5"),
        watch("break != execute && address == 5"),
        Breakpoint::when("break == write").on([Write]).range(0..=1),
        Breakpoint::when("address == 5").on([Exception]),
        Breakpoint::always().range(0..=u64::MAX),
        Breakpoint::at(0x100).condition("pc == 0x100").log("{0x613} {main} {a | 1}"),
    ];
    assert_none(sound.map(|breakpoint| unwanted(of_breakpoint(breakpoint))));
}

#[test]
fn the_fields_of_an_instruction_are_understood() {
    let warnings = |source| Model::V810.machine().condition(source).unwrap().warnings();
    assert_none([
        mismatch(&warnings("id == ld.w && id == st.w"), NeverHolds, "id == st.w", "cannot both"),
        mismatch(&warnings("size == 3"), NeverHolds, "size == 3", "2 or 4"),
        mismatch(&warnings("r0 == 1"), NeverHolds, "r0 == 1", "can only be 0"),
        mismatch(&warnings("z && r1 == 0"), ConstantAsTruth, "z", "`... == z`"),
        mismatch(&warnings("real > 2.0 && real < 1.0"), NeverHolds, "real < 1.0", "cannot both"),
        unwanted(warnings("id == ld.w && disp == -4 && reg1 == 3")),
    ]);
}

#[test]
fn a_label_in_a_window_shares_nothing() {
    let options = Options::new().labels(breakwhen_testkit::rig::labels());
    let on =
        |model: Model| model.machine().condition_with("pc == high1", &options).unwrap().warnings();
    assert_none([
        mismatch(&on(Model::Small), SharedAddress, "high1", "`high0` in bank 0"),
        unwanted(on(Model::Banked)),
        unwanted(on(Model::Private)),
    ]);
}

#[test]
fn a_warning_is_drawn_like_an_error() {
    let wanted = "\
warning: this condition never holds: `a == 1` and `a == 2` cannot both hold
  |
1 | a == 1 && a == 2
  | ------    ^^^^^^
  | |
  | this rules it out
  |
  = help: change one, or join them with `||` to ask for either
  = note: see the manual";
    let found = of_breakpoint("a == 1 && a == 2");
    assert_eq!(found[0].report().note("see the manual").to_string(), wanted);
}

#[test]
fn long_sources_get_a_limited_number() {
    let chain = |term: &str, count| {
        (0..count).map(|n| term.replace('N', &n.to_string())).collect::<String>() + "x == 1"
    };
    for (term, count) in
        [("a == 300 || [N] || ", 1000), ("p & N == 3 || ", 30_000), ("[N] == 1 && ", 3000)]
    {
        let found = of_breakpoint(chain(term, count)).len();
        assert_eq!(
            found,
            if term.starts_with('[') { 0 } else { breakwhen::limits::WARNINGS },
            "{term}"
        );
    }
}

#[test]
fn what_is_called_never_or_always_true_is_so() {
    let claims = Cell::new(0);
    seeded(3000, |bytes| claims.set(claims.get() + warnings::check_with(&mut Dice::new(bytes))));
    assert!(claims.get() > 1000, "only {} claims", claims.get());
}

/// Tries every state of two bytes, so this also shows that no such condition is missed.
#[test]
fn a_condition_on_two_bytes_is_called_fixed_exactly_if_it_is() {
    let (fixed, count) = (Cell::new(0), if cfg!(feature = "jit") { 300 } else { 20 });
    seeded(count, |bytes| {
        let source = warnings::comparisons(&mut Dice::new(bytes), "b8 i8", 2);
        let expression = Model::Small.machine().condition(&source).unwrap();
        let (mut rig, mut seen) = (Rig::default(), [false; 2]);
        for both in 0..=0xFFFF {
            rig.set("b8", both);
            rig.set("i8", both >> 8);
            seen[usize::from(expression.holds(&rig).unwrap())] = true;
        }
        let result = (seen != [true; 2]).then_some(seen[1]);
        assert_eq!(expression.warnings().iter().find_map(warnings::verdict), result, "{source}");
        fixed.set(fixed.get() + u64::from(result.is_some()));
    });
    assert!((count / 8..count * 7 / 8).contains(&fixed.get()), "{} were fixed", fixed.get());
}

#[test]
fn a_label_that_is_named_like_an_event_matters_only_away_from_break() {
    let labels: Labels = [("write", 0x600)].into_iter().collect();
    let mut set = Breakpoints::with_options(&machine(), Options::new().labels(labels));
    let cases = [("break == write", false), ("a && write != BREAK", false), ("pc == write", true)];
    for (source, is_hidden) in cases {
        let id = set.add(source).unwrap();
        let warnings = set.warnings(id).unwrap();
        let has_warning = warnings.iter().any(|one| one.kind() == WarningKind::HiddenLabel);
        assert_eq!(has_warning, is_hidden, "{source}");
    }
}

#[test]
fn backticks_reach_a_label_that_a_name_hides() {
    let cpu = Cpu { a: 1, x: 0, p: 0, sp: 0xFD, delta: 0, pc: 0, ram: [0; 0x8000] };
    let value = |source| machine().compile_with(source, &options()).unwrap().eval(&cpu).unwrap();
    assert_eq!(
        ["sp", "`sp`", "`SP`", "`a`"].map(value),
        [0xFD.into(), Value::U32(2), Value::U32(2), 1.into()]
    );
    let completions = machine().completions(&options());
    assert!(
        ["sp", "`sp`", "round", "`round`"]
            .iter()
            .all(|name| completions.contains(&name.to_string()))
    );
}
