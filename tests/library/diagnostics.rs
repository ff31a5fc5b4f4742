//! Errors say what is wrong, where, and what to write instead.

use breakwhen::{Error, ErrorKind, Language, Options};
use breakwhen_testkit::rig::{Model, Rig};

fn error_in(language: Language, source: &str) -> Error {
    let compiled = Model::V810.machine().compile_with(source, &Options::new().language(language));
    compiled
        .and_then(|expression| {
            expression.eval(&Rig::default()).map_err(|fault| fault.to_error(source))
        })
        .unwrap_err()
}

#[test]
fn each_has_a_kind_a_span_and_advice() {
    use ErrorKind::*;
    use Language::*;
    for (language, source, kind, culprit, advice) in [
        (Vb, "value = 1", Syntax, "=", "write `==`"),
        (Vb, "1 + r32", Name, "r32", "`r31`"),
        (Vb, "eipsww", Name, "eipsww", "`eipsw`"),
        (Vb, "flaot r1", Name, "flaot", "`float`"),
        (Vb, "-2147483648", Type, "-2147483648", "`s32 0x80000000`"),
        (Vb, "2 * (r1 + [sp]", Syntax, "(", "add a `)`"),
        (Vb, "r1 & 1.5", Type, "&", "xs32"),
        (Vb, "[sp + 0.5]", Type, "sp + 0.5", "u32"),
        (Vb, "pc == 12ab", Literal, "12ab", "0x"),
        (Vb, "1 \u{2014} 2", Syntax, "\u{2014}", "long dash"),
        (Vb, "1 + \u{FFFD}", Syntax, "\u{FFFD}", "UTF-8"),
        (Vb, "changed(r1)", Unsupported, "changed", "only in a breakpoint"),
        (SixK, "VAR1=h1:VAR1", Type, "h1", "VCVT"),
        (SixK, "1+2/0+3", DivisionByZero, "1+2/0", "division by zero"),
        (Simpl, "INTEGER count; cuont + 1", Name, "cuont", "`count`"),
        (Simpl, "1 == 2", Syntax, "==", "`=`"),
        (Simpl, "INTEGER x; if (x) { x = 1;", Syntax, "if", "add `}`"),
        (SixK, "IF(1=1):VAR1=2", Syntax, "IF", "add `NIF`"),
        (UgBasic, "IF 1 THEN x = 1 : ENDIF", Syntax, "ENDIF", "`THEN :`"),
        (Simpl, "1 + /* 2", Syntax, "/*", "never closed"),
        (Nct, "#1=2\n1+NOT 5000000000", Range, "NOT 5000000000", "32-bit"),
        (Nct, "##120", Syntax, "#", "#[#n]"),
        (UgBasic, "a = 1 : 5 + a / 0", DivisionByZero, "a / 0", "division by zero"),
    ] {
        let error = error_in(language, source);
        assert_eq!((error.kind(), &source[error.span()]), (kind, culprit), "{source}");
        assert!(error.help().unwrap_or(error.message()).contains(advice), "{}", error.report());
    }
}

#[test]
fn the_advice_for_the_most_negative_number_is_right() {
    for source in ["s32 0x80000000", "-2147483647 - 1"] {
        assert!(error_in(Language::Vb, "-2147483648").help().unwrap().contains(source));
        assert_eq!(
            Model::V810.machine().compile(source).unwrap().eval(&Rig::default()),
            Ok(i32::MIN.into())
        );
    }
}

#[test]
fn a_report_shows_both_brackets_and_the_place_in_a_file() {
    let report = error_in(Language::Vb, "(1]").report().file("breaks.txt", 7).to_string();
    let wanted = "\
error: expected `)` or an operator, found `]`
 --> breaks.txt:7:3
  |
7 | (1]
  | - ^
  | |
  | opened here";
    assert_eq!(report, wanted);
}

#[test]
fn an_address_must_be_an_integer() {
    let go_to = |source| {
        Model::V810
            .machine()
            .compile_with(source, &Options::new().address(true))
            .map(|expression| expression.eval(&Rig::default()).unwrap())
    };
    assert_eq!(
        [go_to("sp - 4"), go_to("pc + 4"), go_to("0x1x")],
        [Ok((-4).into()), Ok(4u32.into()), Ok(16u32.into())]
    );
    assert_eq!(
        [go_to("pc == 0"), go_to("1.0")].map(|result| result.unwrap_err().kind()),
        [ErrorKind::Type; 2]
    );
}

fn error_with_labels(source: &str) -> Error {
    let names =
        ["round", ".start", "game:loop", "Player::update", "Player", "@wait", "draw(int)", "main"];
    let options = Options::new().labels(names.into_iter().zip(1..).collect());
    Model::V810.machine().compile_with(source, &options).unwrap_err()
}

#[test]
fn a_habit_from_another_debugger_is_shown_our_spelling() {
    for (source, theirs, ours) in [
        ("r1 mod 2", "mod", "%"),
        ("r1 <> 2", "<>", "!="),
        ("r1 => 2", "=>", ">="),
        ("r1 === 2", "===", "=="),
        ("r1 == #$10", "#$10", "0x10"),
        ("r1 == #16", "#16", "16"),
        ("r1 == #%101", "#%101", "0b101"),
        ("r1 == 10h", "10h", "0x10"),
        ("r1 == 0FFh", "0FFh", "0xff"),
        ("r1 == C000H", "C000H", "0xc000"),
        ("r1 == %1010", "%1010", "0b1010"),
        ("r1 == &HFF", "&HFF", "0xff"),
        ("{$10 + r1} == 3", "{$10 + r1}", "u16 [$10 + r1]"),
        ("b@c000 == 3", "b@c000", "u8 [0xc000]"),
        ("w@main == 3", "w@main", "u16 [main]"),
        ("1 + pd@$10", "pd@$10", "u32 [$10]"),
        ("b@(r1 + 1)", "b@(r1 + 1)", "u8 [r1 + 1]"),
        ("{r1 == 1 && r2}", "{r1 == 1 && r2}", "(r1 == 1 && r2)"),
        ("*main == 3", "*main", "[main]"),
        ("*(uint16_t *)main == 3", "*(uint16_t *)main", "u16 [main]"),
        ("@cpu:$10 == 3", "@cpu:$10", "u8 [$10]"),
        ("(main + 2).w == 3", "(main + 2).w", "u16 [main + 2]"),
        ("ReadByte(main) == 3", "ReadByte(main)", "u8 [main]"),
        ("addr == 3", "addr", "address"),
        ("$r1 == 3", "$r1", "r1"),
        ("r1 == ff", "ff", "0xff"),
        ("pc == 80AB", "80AB", "0x80ab"),
        ("r1 == 'A'", "'A'", "0x41"),
        ("r1 == \u{2018}A\u{2019}", "\u{2018}A\u{2019}", "0x41"),
        ("IsWrite && r1", "IsWrite", "break == write"),
        ("isread", "isread", "break == read"),
        ("pc == .main", ".main", "main"),
    ] {
        let error = error_with_labels(source);
        assert!(error.message().ends_with(&format!(" is written `{ours}` here")), "{error}");
        assert_eq!(&source[error.span()], theirs);
    }
}

#[test]
fn a_habit_with_two_readings_is_shown_both() {
    for (source, theirs, ours) in [
        ("r1 AND $10", "AND", ["&", "&&"]),
        ("(r1 == 1 OR r2)", "OR", ["|", "||"]),
        ("not r1", "not", ["~", "!"]),
        ("r1 == 1010b", "1010b", ["0x1010b", "0b1010"]),
        ("{r1}", "{r1}", ["(r1)", "u16 [r1]"]),
        ("*main", "*main", ["pc == main", "[main]"]),
        ("pc == $01:$4000", "$01:$4000", ["[$01:$4000]", "0x14000"]),
    ] {
        let error = error_with_labels(source);
        let help = error.help().unwrap_or_default();
        assert!(ours.iter().all(|ours| help.contains(&format!("`{ours}`"))), "{source}: {help}");
        assert_eq!(&source[error.span()], theirs);
    }
}

#[test]
fn no_hint_is_given_that_would_mislead() {
    let said = |source| {
        let error = error_with_labels(source);
        format!("{error}; {}", error.help().unwrap_or_default())
    };
    assert_eq!(said("if r1 == 3"), "`if` is not written here; leave it out");
    assert_eq!(said("pc == bank"), "`bank` is a function, and has no argument; write `bank(...)`");
    assert!(!said("r1 == 1e5").contains("0x1e5"), "{}", said("r1 == 1e5"));
}

#[test]
fn a_label_that_needs_backticks_is_shown_with_them() {
    for (source, label) in [
        ("pc == round", "round"),
        ("[round] == 3", "round"),
        ("ROUND + 1 == pc", "ROUND"),
        ("pc == .start", ".start"),
        ("pc==game:loop&&r1", "game:loop"),
        ("[game:loop + 1]", "game:loop"),
        ("pc == Player::update", "Player::update"),
        ("pc == @wait", "@wait"),
        ("pc == draw(int)", "draw(int)"),
    ] {
        let error = error_with_labels(source);
        assert_eq!(&source[error.span()], label);
        assert!(error.message().ends_with(&format!("in backticks, as `{label}`")), "{error}");
    }
    assert_eq!(
        error_with_labels("round 1.5 +").message(),
        "expected an expression, found the end of the text"
    );
    assert_eq!(error_with_labels("`game:lop`").help(), Some("did you mean `` `game:loop` ``?"));
}

#[test]
fn round_brackets_in_nct_are_explained() {
    let error = error_in(Language::Nct, "#1=5 (TOOL 2)\n(3+4)*2");
    assert!(error.help().unwrap().contains("`[3+4]`"), "{}", error.report());
}

#[test]
fn what_is_not_covered_is_refused_by_its_name() {
    use Language::*;
    for (language, source, culprit, what) in [
        (SixK, "VAR1=0:WHILE(VAR1<5):VAR1=VAR1+1:NWHILE", "WHILE", "loop"),
        (SixK, "L5:VAR1=1:LN", "L", "loop"),
        (SixK, "IF(VAR1=1):goto main:NIF", "goto", "jump"),
        (SixK, "VARS1=\"a\"", "VARS", "string"),
        (SixK, "VAR1=SQRT(4)", "SQRT", "function"),
        (Nct, "WHILE [#1 LT 5] DO1", "WHILE", "loop"),
        (Nct, "N10 IF [#1 LT 5] GOTO 20", "GOTO", "jump"),
        (Nct, "#1=2;\nG01 X#1", "G01", "command"),
        (Nct, "#1=ROUND[#2]", "ROUND", "function"),
        (Simpl, "INTEGER levels[8]; 1", "levels", "array"),
        (Simpl, "1 + levels[2]", "levels", "array"),
        (Simpl, "INTEGER i; For (i = 1 to 3) { }", "For", "loop"),
        (Simpl, "INTEGER i; if (i) { while (i) i = 0; }", "while", "loop"),
        (Simpl, "switch (r1) { }", "switch", "cases"),
        (Simpl, "DIGITAL_INPUT go; 1", "DIGITAL_INPUT", "signal"),
        (Simpl, "STRING name[8]; 1", "STRING", "string"),
        (Simpl, "#DEFINE_CONSTANT N 3", "#DEFINE_CONSTANT", "directive"),
        (Simpl, "1 + Random(1, 2)", "Random", "function"),
        (UgBasic, "FOR i = 1 TO 3 : NEXT", "FOR", "loop"),
        (UgBasic, "DO : LOOP", "DO", "loop"),
        (UgBasic, "IF x THEN GOTO done", "GOTO", "jump"),
        (UgBasic, "IF x GOTO 10", "GOTO", "jump"),
        (UgBasic, "DIM cells(10) : 1", "cells", "array"),
        (UgBasic, "x = cells(1) : x", "cells", "array"),
        (UgBasic, "name$ = \"a\"", "name$", "string"),
        (UgBasic, "x = 1.5 : x", "1.5", "float"),
        (UgBasic, "PRINT CHR$(65)", "CHR", "function"),
    ] {
        let error = error_in(language, source);
        assert_eq!(
            (error.kind(), &source[error.span()]),
            (ErrorKind::Unsupported, culprit),
            "{source}"
        );
        assert!(error.message().contains(culprit) && error.message().contains(what), "{error}");
    }
    assert_eq!(error_in(Simpl, "Mni(1, 2)").help(), Some("did you mean `Min`?"));
}
