#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pcescope::fuzzing::run("sndlib", bytes));
