//! The binary, end to end.

#![cfg(feature = "cli")]

#[cfg_attr(not(unix), allow(dead_code, reason = "the tests for Unix use the rest"))]
#[path = "../common/data.rs"]
mod data;
mod fields;
mod files;
mod habits;
mod indexes;
#[cfg(unix)]
mod interruptions;
#[cfg(unix)]
mod links;
#[cfg(unix)]
mod locks;
mod maintenance;
mod pairs;
mod proofs;
mod queries;
mod removal;
mod reports;
#[path = "../common/scratch.rs"]
mod scratch;
mod snapshots;

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut encoder, text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
