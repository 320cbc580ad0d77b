#![no_main]

libfuzzer_sys::fuzz_target!(init: cgz_fuzz::start_without_checksums(), |input: &[u8]| cgz_fuzz::decode(input));
