#![no_main]

#[path = "../../../crates/formats/tests/properties/stored_paths.rs"]
mod property;

libfuzzer_sys::fuzz_target!(|input: &[u8]| property::check(input));
