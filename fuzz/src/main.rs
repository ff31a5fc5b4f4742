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
