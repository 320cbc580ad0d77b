#![no_main]

libfuzzer_sys::fuzz_target!(init: cgz_fuzz::start(), |input: &[u8]| cgz_fuzz::numbers(input));
