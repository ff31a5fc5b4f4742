//! libFuzzer on the target that `FUZZ_TARGET` names. `fuzz/run` builds and starts it.
#![no_main]

mod scribbling;

use std::sync::LazyLock;

use breakwhen_testkit::targets::Target;

static TARGET: LazyLock<Target> =
    LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default().parse().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET.check(bytes));
