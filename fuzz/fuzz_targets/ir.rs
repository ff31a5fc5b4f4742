//! Generated IR and memory maps, on the interpreter with and without the passes and on the JIT.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| breakwhen_testkit::ir::check(bytes));
