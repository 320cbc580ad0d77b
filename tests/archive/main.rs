//! The library, through its public interface.

mod append;
mod damage;
#[path = "../common/data.rs"]
mod data;
mod days;
mod halves;
mod locks;
#[allow(dead_code, reason = "other tests read the frozen table")]
#[path = "../common/measurements.rs"]
mod measurements;
mod members;
mod model;
mod numbers;
mod query;
mod ranges;
mod round_trip;
mod seeking;
#[path = "../common/tables.rs"]
mod tables;
mod text_as_table;
mod typed;

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions};

fn at_level(level: u8) -> CompressOptions {
    let mut options = CompressOptions::default();
    options.level = level;
    options
}

/// With so little memory that a test can afford several chunks.
fn with_small_chunks(level: u8) -> CompressOptions {
    let mut options = at_level(level);
    options.resources.memory = 64 << 20;
    options
}

fn compress(input: impl AsRef<[u8]>, options: &CompressOptions) -> Vec<u8> {
    let mut archive = Vec::new();
    cgz::compress(input.as_ref(), &mut archive, options).unwrap();
    archive
}

fn compress_files(files: &[(String, String)], options: &CompressOptions) -> Vec<u8> {
    let mut archive = Vec::new();
    let mut writer = ArchiveWriter::new(&mut archive, options).unwrap();
    files.iter().for_each(|(name, text)| writer.add_file(name, None, text.as_bytes()).unwrap());
    writer.finish().unwrap();
    archive
}

fn decompress(archive: &[u8]) -> cgz::Result<Vec<u8>> {
    let mut text = Vec::new();
    cgz::decompress(archive, &mut text, &Default::default()).map(|()| text)
}

fn open(archive: &[u8]) -> ArchiveReader {
    ArchiveReader::from_reader(archive).unwrap()
}

fn days(count: u64, rows: usize) -> Vec<(String, String)> {
    (0..count).map(|day| (format!("day{day}.txt"), data::snapshot(rows, day))).collect()
}
