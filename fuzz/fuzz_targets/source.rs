//! Well-typed source in each language, on the interpreter with and without the passes and on the JIT.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| breakwhen_testkit::source::check(bytes));
