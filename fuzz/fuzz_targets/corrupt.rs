#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cgz_fuzz::corrupt(input));
