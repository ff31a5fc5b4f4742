//! Every case in `tests/cases`, on each backend, with the passes on and off.

use breakwhen::Language;
use breakwhen_testkit::{backends, cases};

fn check(language: Language) {
    let cases = cases::load(language);
    let failures: Vec<_> =
        cases.iter().flat_map(|case| case.failures(backends(cfg!(feature = "jit")))).collect();
    assert!(cases.len() > 50 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn vb() {
    check(Language::Vb);
}

#[test]
fn sixk() {
    check(Language::SixK);
}

#[test]
fn simpl() {
    check(Language::Simpl);
}

#[test]
fn nct() {
    check(Language::Nct);
}

#[test]
fn ugbasic() {
    check(Language::UgBasic);
}
