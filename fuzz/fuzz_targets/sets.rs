//! Breakpoint sets under edits and events, against the naive model.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| breakwhen_testkit::sets::check(bytes));
