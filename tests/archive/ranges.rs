//! Archives for which each read is a request.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use cgz::{ArchiveReader, Error, Query, Selection, table};

use crate::tables::{read, rows_of};
use crate::{at_level, compress, compress_files, data, open, with_small_chunks};

/// The ranges of each call.
#[derive(Clone, Default)]
struct Calls(Arc<Mutex<Vec<Vec<Range<u64>>>>>);

impl Calls {
    /// The calls and the bytes since it was last asked.
    fn take(&self) -> (usize, usize) {
        let calls = std::mem::take(&mut *self.0.lock().unwrap());
        (calls.len(), calls.iter().flatten().map(|it| (it.end - it.start) as usize).sum())
    }
}

fn in_ranges(archive: &[u8]) -> (ArchiveReader, Calls) {
    let (archive, calls) = (archive.to_vec(), Calls::default());
    let log = calls.clone();
    let reader = ArchiveReader::from_ranges(archive.len() as u64, move |ranges| {
        log.0.lock().unwrap().push(ranges.to_vec());
        Ok(ranges.iter().map(|it| archive[it.start as usize..it.end as usize].to_vec()).collect())
    });
    (reader.unwrap(), calls)
}

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

/// Eight days in four chains, each of two large chunks, with rows that repeat.
fn series() -> (Vec<(String, String)>, Vec<u8>) {
    let day = |day: u64| {
        let text = std::fs::read_to_string(frozen(&format!(
            "content/hashes/2024-03-0{}.txt",
            day % 2 + 1
        )));
        (format!("2024-03-0{}.txt", day + 1), format!("# day {day}\n{}", text.unwrap()))
    };
    let (files, mut archive) = (Vec::from_iter((0..8).map(day)), Vec::new());
    let mut merger = cgz::Merger::new(&mut archive).unwrap();
    for chain in files.chunks(2) {
        merger.add(&open(&compress_files(chain, &at_level(1)))).unwrap();
    }
    merger.finish().unwrap();
    (files, archive)
}

#[test]
fn figures_and_snapshots_take_one_call_for_the_starts_of_the_chunks() {
    let (_, archive) = series();
    let info = open(&archive).info().unwrap();
    assert_eq!((info.chunks, info.differences, info.rows > info.edges), (8, 4, true));
    let (reader, calls) = in_ranges(&archive);
    assert_eq!(reader.info().unwrap(), info);
    assert_eq!(reader.snapshots().unwrap(), open(&archive).snapshots().unwrap());
    let (count, bytes) = calls.take();
    assert!(count == 2 && bytes < archive.len() / 10, "{count} {bytes}");
}

#[test]
fn one_day_takes_its_chain_and_all_days_take_one_call() {
    let (files, archive) = series();
    let mut by_time = Selection::default();
    (by_time.from, by_time.to) = (Some("2024-03-04".into()), Some("2024-03-04".into()));
    for selection in [Selection::of("2024-03-04"), by_time] {
        let ((reader, calls), mut text) = (in_ranges(&archive), Vec::new());
        reader.restore_selection(&selection, &mut text).unwrap();
        let (count, bytes) = calls.take();
        assert!(text == files[3].1.as_bytes());
        assert!(count == 4 && bytes < archive.len() / 3, "{count} {bytes}");
    }
    let (reader, calls) = in_ranges(&archive);
    calls.take();
    reader.restore(None, &mut io::sink()).unwrap();
    assert_eq!(calls.take().0, 1);
}

#[test]
fn a_table_of_one_day_fetches_its_chain_in_one_call() {
    let (archive, mut query) = (series().1, Query::default());
    let (info, (reader, calls)) = (open(&archive).table_info().unwrap(), in_ranges(&archive));
    query.snapshot = Some("2024-03-04.txt".into());
    let rows = rows_of(table::Reader::new(reader, &info, &query).unwrap().map(Result::unwrap));
    assert!(rows.len() == 4640 && rows == read(open(&archive), &query).unwrap().1);
    // The directory, the catalog, and the two chunks.
    assert_eq!(calls.take().0, 3);
}

#[test]
fn a_banner_and_a_file_in_several_chunks_are_as_from_disk() {
    let long_comment = String::from_iter((0..400u64).map(|it| format!("% {}\n", it.pow(7))));
    for comment in ["", &long_comment] {
        let text = format!("% sym unweighted\n{comment}{}", data::events(200_000, 1));
        let archive = compress(text, &with_small_chunks(1));
        let (info, (reader, _)) = (open(&archive).info().unwrap(), in_ranges(&archive));
        assert!(info.chunks > 2 && info.banner.is_some());
        assert_eq!(reader.info().unwrap(), info);
        let all = Query::default();
        assert!(read(reader, &all).unwrap() == read(open(&archive), &all).unwrap());
    }
}

#[test]
fn no_damaged_byte_in_the_start_of_a_chunk_changes_a_figure() {
    let archive = std::fs::read(frozen("archives/hashes.1.cgz")).unwrap();
    let sound = (open(&archive).info().unwrap(), open(&archive).snapshots().unwrap());
    let outcomes = Vec::from_iter((5..400).map(|offset| {
        let mut damaged = archive.clone();
        damaged[offset] ^= 4;
        let reader = in_ranges(&damaged).0;
        match reader.info().and_then(|info| Ok((info, reader.snapshots()?))) {
            Err(Error::Damaged(_)) => false,
            found => {
                assert_eq!(found.unwrap(), sound, "{offset}");
                true
            }
        }
    }));
    // Up to the end of the outline all damage shows, and none beyond it.
    assert!(outcomes.is_sorted() && !outcomes[50] && outcomes[390]);
}

#[test]
fn a_short_answer_is_a_failed_read() {
    let outcome = ArchiveReader::from_ranges(1000, |ranges| Ok(vec![vec![0; 9]; ranges.len()]));
    assert!(matches!(outcome, Err(Error::Read(_))));
}
