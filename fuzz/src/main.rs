//! libFuzzer on the target that `FUZZ_TARGET` names. `fuzz/run` builds and starts it.
//!
//! With `start FOLDER` or `keep CONTROL_FILE` as its arguments, it tends the target's corpus instead.
#![no_main]

mod corpus;
mod scribbling;

use std::sync::LazyLock;

use breakwhen_testkit::targets::Target;

static TARGET: LazyLock<Target> =
    LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default().parse().unwrap());

fn tend_corpus_if_asked() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [command, folder] if command == "start" => corpus::start(*TARGET, folder.as_ref()).unwrap(),
        [command, file] if command == "keep" => corpus::keep(*TARGET, file.as_ref()).unwrap(),
        _ => return,
    }
    std::process::exit(0)
}

libfuzzer_sys::fuzz_target!(init: tend_corpus_if_asked(), |bytes: &[u8]| TARGET.check(bytes));

// A generator reads its bytes as choices, so a small change mostly gives the same case again. Fresh
// bytes from some place on keep the choices before it, and try something new after them.
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut rng = fastrand::Rng::with_seed(seed.into());
    if *TARGET == Target::Bytes || rng.u8(..4) == 0 {
        return libfuzzer_sys::fuzzer_mutate(bytes, size, most);
    }
    let kept = rng.usize(..=size.min(most)) >> rng.u8(..8);
    rng.fill(&mut bytes[kept..most]);
    most
});
