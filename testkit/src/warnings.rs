//! Checks that whatever a warning calls never or always true is so.

use std::ops::Range;

use breakwhen::{Backend, Breakpoint, Breakpoints, Language, Options, Warning, WarningKind};

use crate::dice::{Dice, edgy};
use crate::rig::{Model, Rig, variable_value};
use crate::source::{Generator, random_settings};

const STATES: usize = 48;

/// The result that a warning says the whole condition has.
pub fn verdict(warning: &Warning) -> Option<bool> {
    match warning.kind() {
        WarningKind::NeverHolds => Some(false),
        WarningKind::AlwaysHolds => Some(true),
        _ if warning.message().ends_with("this condition never holds") => Some(false),
        _ if warning.message().ends_with("this condition always holds") => Some(true),
        _ => None,
    }
}

/// A source of the main language for the test that a warning is about, and the result it claims.
fn fixed_test(warning: &Warning, source: &str) -> Option<(String, bool)> {
    let text = |bytes: Range<usize>| &source[bytes];
    let (own, holds) = (text(warning.span()), warning.message().contains(" fail"));
    match warning.related() {
        _ if warning.kind() != WarningKind::FixedTest => None,
        // Its history would be another, without the tests on the way to it.
        _ if warning.message().contains("remembers only") => None,
        Some((other, _)) if holds => Some((format!("({}) || ({own})", text(other)), true)),
        Some((other, _)) => Some((format!("({}) && ({own})", text(other)), false)),
        None => Some((own.into(), holds)),
    }
}

/// Tests on few values against few constants, so that many contradict each other.
pub fn comparisons(dice: &mut Dice<'_>, names: &'static str, depth: usize) -> String {
    let number =
        |dice: &mut Dice<'_>| dice.word("0 1 2 5 6 127 128 255 256 (-1) (-128) (-129) 0x80000000");
    if depth > 0 && !dice.one_in(4) {
        let [left, right] = [(); 2].map(|()| comparisons(dice, names, depth - 1));
        let not = dice.pick(&["", "", "", "!"]);
        return format!("{not}({left} {} {right})", dice.word("&& && && || || ^^ & |"));
    }
    let [left, right] = [(); 2].map(|()| match (dice.word(names), dice.below(8)) {
        (name, 0 | 1) => {
            format!("({name} {} {})", dice.word("& | ^ + - * / % << >> >>>"), number(dice))
        }
        (name, 2) => format!("({name} {} {})", dice.word("& + -"), dice.word(names)),
        (name, 3) => format!("{} {name}", dice.word("s8 u8 u16 u32 s64 ~")),
        (name, _) => name.into(),
    });
    let right = match dice.below(8) {
        0 => &right,
        1 => dice.word("0b1xx 0x1xx 0bxxx1_xxxx"),
        _ => number(dice),
    };
    format!("({left} {} {right})", dice.word("== == != < <= > >="))
}

/// Checks the warnings of one source, and returns how many claims they made.
pub fn check_with(dice: &mut Dice<'_>) -> usize {
    let (model, mut rng) = (dice.pick(&Model::ALL), dice.rng());
    let language = if dice.one_in(3) { dice.pick(Language::ALL) } else { Language::Vb };
    let source = match language {
        Language::Vb if !dice.one_in(3) => {
            let names = dice.pick(&[
                "b8 i8",
                "r1 w16 hidden",
                "pc [0x10] [b8] u16[0x10]",
                "pins bits",
                "address access_size touches(1,2) touches(b8,i8)",
                "b8 prev(b8) prev(i8)",
                "b8 b8 prev(b8) changed(b8)",
            ]);
            comparisons(dice, names, 2)
        }
        _ => Generator::new(dice, model, 8, true).source(language),
    };
    let options = Options::new().language(language).labels(crate::rig::labels());
    let compile = |source: &str| {
        breakwhen::unstable::with_history(
            model.machine(),
            source,
            &crate::reference(options.clone()),
        )
    };
    let whole = compile(&source).unwrap_or_else(|error| panic!("{}", error.report()));
    let mut claims = vec![];
    for warning in whole.warnings() {
        assert!(source.get(warning.span()).is_some() && !warning.help().is_empty(), "{warning:?}");
        claims.extend(verdict(&warning).map(|holds| (whole.clone(), holds, warning.clone())));
        // The earlier tests of a chain may not be a source by themselves.
        let test = fixed_test(&warning, &source).filter(|_| language == Language::Vb);
        claims.extend(test.and_then(|(test, holds)| Some((compile(&test).ok()?, holds, warning))));
    }
    for (expression, holds, warning) in &claims {
        // The history lasts from one state to the next.
        let mut variables = expression.variables();
        let own: Vec<_> =
            variables.iter().map(|(name, value)| (name.to_owned(), value.ty())).collect();
        for _ in 0..STATES {
            let (mut rig, settings) = (Rig::default(), random_settings(&mut rng));
            settings.iter().for_each(|&(name, bits)| assert!(rig.set(name, bits)));
            rig.set("break", rng.u64(..4));
            for (name, ty) in own.iter().take(12) {
                let variable = variables.find(name).unwrap();
                variables.set(variable, variable_value(*ty, edgy(&mut rng))).unwrap();
            }
            if let Ok(value) = expression.run(&rig, &rig.event, &mut variables) {
                assert_eq!(
                    value.is_true(),
                    *holds,
                    "{}\non {model:?}: {settings:x?}",
                    warning.report()
                );
            }
        }
    }
    // What is true at every event is also true at a breakpoint's own.
    let mut set = Breakpoints::with_options(model.machine(), options.backend(Backend::Interpreter));
    let id = set.add(Breakpoint::when(&source)).unwrap();
    let of_whole = whole.warnings().iter().find_map(verdict);
    let of_breakpoint = set.warnings(id).unwrap().iter().find_map(verdict);
    assert!(of_whole.zip(of_breakpoint).is_none_or(|(a, b)| a == b), "{source}");
    claims.len()
}
