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
        (Simpl, "1 != 2", Syntax, "!=", "`<>`"),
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
