#![no_main]

libfuzzer_sys::fuzz_target!(init: cgz_fuzz::use_one_thread(), |input: &[u8]| cgz_fuzz::parity(input));
