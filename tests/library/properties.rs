//! The fuzz targets' checks, on seeded inputs.

use breakwhen::{Language, Options};
use breakwhen_testkit::dice::Dice;
use breakwhen_testkit::rig::Model;
use breakwhen_testkit::source::Generator;
use breakwhen_testkit::{backends, bytes, seeded, sets, texts};

#[cfg(feature = "jit")]
mod the_jit_agrees_with_the_interpreter {
    use super::*;

    fn check(language: Language, count: u64) {
        seeded(count, |bytes| {
            breakwhen_testkit::source::check_with(language, &mut Dice::new(bytes))
        });
    }

    #[test]
    fn vb() {
        check(Language::Vb, 2000);
    }

    #[test]
    fn sixk() {
        check(Language::SixK, 500);
    }

    #[test]
    fn simpl() {
        check(Language::Simpl, 500);
    }

    #[test]
    fn nct() {
        check(Language::Nct, 500);
    }

    #[test]
    fn ugbasic() {
        check(Language::UgBasic, 500);
    }
}

#[test]
fn sets_agree_with_the_naive_model() {
    for &backend in backends(cfg!(feature = "jit")) {
        seeded(600, |bytes| sets::check_with(backend, &mut Dice::new(bytes)));
    }
}

#[test]
fn tables_agree_with_their_model() {
    for &backend in backends(cfg!(feature = "jit")) {
        seeded(300, |bytes| breakwhen_testkit::tables::check_with(backend, &mut Dice::new(bytes)));
    }
}

#[test]
fn texts_and_templates_agree_with_their_model() {
    for &backend in backends(cfg!(feature = "jit")) {
        seeded(300, |bytes| {
            texts::check_with(Options::new().backend(backend), &mut Dice::new(bytes))
        });
    }
}

#[test]
fn damaged_sources_get_errors_with_sound_spans() {
    seeded(20_000, |seed| bytes::check(&bytes::damaged_source(&mut Dice::new(seed))));
}

#[test]
fn the_generator_writes_short_sources_when_two_choices_alternate() {
    for pair in 0..=u16::MAX {
        let bytes = pair.to_le_bytes().repeat(256);
        for &language in Language::ALL {
            let mut dice = Dice::new(&bytes);
            let source = Generator::new(&mut dice, Model::V810, 24, true).source(language);
            assert!(source.len() < 16 * 1024, "{language}, {pair:#06x}: {} bytes", source.len());
        }
    }
}
