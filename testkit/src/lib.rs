//! Generators and oracles that the tests, the fuzz targets and the benchmarks share.
//!
//! Each `check` function turns bytes into a case and panics on a mismatch. The fuzzer supplies the
//! bytes, and so does [`seeded`].

pub mod bytes;
pub mod cases;
pub mod dice;
pub mod float_mode;
pub mod formula;
pub mod gdb;
#[cfg(feature = "jit")]
pub mod ir;
mod keys;
pub mod mos6502;
pub mod rig;
pub mod sets;
pub mod source;
pub mod tables;
#[cfg(feature = "jit")]
pub mod targets;
pub mod texts;
pub mod warnings;

use breakwhen::{Backend, Options};

/// One in this many inputs is run. On a slow platform, `BREAKWHEN_TEST_STRIDE` sets it.
pub fn stride() -> usize {
    std::env::var("BREAKWHEN_TEST_STRIDE").map_or(1, |text| text.parse().unwrap())
}

/// Runs a check on `count` inputs that are the same at every run.
pub fn seeded(count: u64, check: impl Fn(&[u8])) {
    for seed in (0..count).step_by(stride()) {
        let mut bytes = vec![0; 2048];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        check(&bytes);
    }
}

/// Runs a check on each input of one repeated byte. A generator then makes the same choice at every
/// level, which a fuzzer soon tries and random bytes never do.
pub fn repeated(check: impl Fn(&[u8])) {
    for byte in 0..=u8::MAX {
        check(&[byte; 512]);
    }
}

/// A file under `tests/`. It is read when it is wanted, since this crate's package does not have it.
fn test_file(folder: &str, name: &str) -> Vec<u8> {
    let tests = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests");
    std::fs::read(tests.join(folder).join(name)).expect(name)
}

/// The backends that this build has. `has_jit` is the caller's `cfg!(feature = "jit")`, so that a
/// JIT which fails to start fails the tests instead of being left out.
pub const fn backends(has_jit: bool) -> &'static [Backend] {
    if has_jit { &[Backend::Interpreter, Backend::Jit] } else { &[Backend::Interpreter] }
}

/// The options that define what a source means.
pub fn reference(options: Options) -> Options {
    breakwhen::unstable::on_reference(options).passes(false)
}

/// Insists on the JIT, with settings that the dice choose.
#[cfg(feature = "jit")]
pub fn varied_jit(options: Options, dice: &mut dice::Dice<'_>) -> Options {
    breakwhen::unstable::tuned(options.backend(Backend::Jit), tuning(dice))
}

/// Insists on the JIT. Varying its settings takes this crate's `jit` feature.
#[cfg(not(feature = "jit"))]
pub fn varied_jit(options: Options, _: &mut dice::Dice<'_>) -> Options {
    options.backend(Backend::Jit)
}

#[cfg(feature = "jit")]
fn tuning(dice: &mut dice::Dice<'_>) -> breakwhen_jit::Tuning {
    let usual = breakwhen_jit::Tuning::default();
    breakwhen_jit::Tuning {
        optimize: !dice.one_in(4),
        native_features: !dice.one_in(3),
        verify: dice.one_in(4),
        piece_size: if dice.one_in(8) { 8 + dice.below(32) } else { usual.piece_size },
        inline_regions: if dice.one_in(12) { 1 } else { usual.inline_regions },
    }
}
