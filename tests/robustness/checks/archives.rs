//! Readers, given what no writer has made.

use std::io;

use cgz::{ArchiveReader, Query, WhenLost, table};

use super::{BitFlips, Choices, compressed, restored, texts};

/// A few valid bytes can describe millions of rows, which would only slow the fuzzer down.
const MAX_ROWS: u64 = 4000;
const MAX_CONTENT_BYTES: u64 = 64 << 10;

/// Reading any bytes as an archive ends with a result. Their length picks the reader.
pub fn decode(archive: &[u8]) {
    read(archive, archive.len());
}

/// Each reader decodes the archive anew, so a run has time for one.
pub(super) fn read(archive: &[u8], choice: usize) {
    let opened = match choice / 9 % 4 {
        0 => ArchiveReader::from_seekable(io::Cursor::new(archive.to_vec())),
        1 => in_ranges(archive.to_vec()),
        _ => ArchiveReader::from_reader(archive),
    };
    let Ok(reader) = opened else { return };
    let snapshots = reader.snapshots().unwrap_or_default();
    let (rows, content_bytes) = cgz::internals::declared_size(&reader);
    if rows > MAX_ROWS || content_bytes > MAX_CONTENT_BYTES {
        return;
    }
    let (mut query, mut text) = (Query::default(), Vec::new());
    match choice % 9 {
        0 => drop((reader.info(), restored(archive))),
        1 => drop(reader.salvage(None, &mut io::sink())),
        2 => drop(reader.edges(&query, |_| Ok(()))),
        3 => {
            (query.from, query.nodes) = (Some("1".into()), vec!["2".into()]);
            drop(reader.edges(&query, |_| Ok(())));
        }
        4 => drop(reader.blocks()),
        5 => {
            let batches =
                reader.table_info().and_then(|info| table::Reader::new(reader, &info, &query));
            batches.into_iter().flatten().for_each(drop);
        }
        6 => drop(reader.restore(snapshots.last().map(|it| &*it.name), &mut io::sink())),
        7 => drop(reader.repair_to(io::sink(), WhenLost::Drop, &Default::default())),
        _ => {
            if reader.restore(None, &mut text).is_ok() {
                assert!(restored(archive).ok().is_none_or(|streamed| streamed == text));
            }
        }
    }
}

fn in_ranges(archive: Vec<u8>) -> cgz::Result<ArchiveReader> {
    ArchiveReader::from_ranges(archive.len() as u64, move |ranges| {
        Ok(ranges.iter().map(|it| archive[it.start as usize..it.end as usize].to_vec()).collect())
    })
}

/// Flips bits of a fresh archive of any text.
pub fn corrupt(input: &[u8]) {
    let mut choices = Choices(input);
    let (options, flips) = (texts::options(&mut choices), choices.bit_flips());
    if let Some(archive) = compressed(choices.0, &options) {
        read_changed(&archive, &flips);
    }
}

pub(super) fn read_changed(archive: &[u8], flips: &BitFlips) {
    let changed = flips.applied_to(archive);
    read(&changed, flips.0[0].0 >> 8);
    // The fuzzers that come here skip checksums, so changed text is to be expected.
    if !cfg!(fuzzing)
        && let Ok(content) = restored(&changed)
    {
        assert_eq!(content, restored(archive).unwrap());
    }
}
