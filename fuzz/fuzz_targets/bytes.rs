//! Any bytes, into each parser and each reader of label files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| breakwhen_testkit::bytes::check(bytes));
