//! Archives that are fetched piece by piece, and read in parts.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cgz::table::{Info, Reader};
use cgz::{ArchiveReader, Error, Query};

use crate::tables::{read, rows_of, write};
use crate::typed::events;
use crate::{at_level, compress, compress_files, data, days, open, with_small_chunks};

/// Fails once it has given more than its limit.
struct Counted {
    bytes: Cursor<Vec<u8>>,
    given: Arc<AtomicUsize>,
    limit: usize,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        match self.given.fetch_add(count, Relaxed) + count > self.limit {
            true => Err(io::ErrorKind::ConnectionReset.into()),
            false => Ok(count),
        }
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

pub fn counted(archive: &[u8], limit: usize) -> (cgz::Result<ArchiveReader>, Arc<AtomicUsize>) {
    let (bytes, given) = (Cursor::new(archive.to_vec()), Arc::<AtomicUsize>::default());
    (ArchiveReader::from_seekable(Counted { bytes, given: given.clone(), limit }), given)
}

fn at_time(time: &str) -> Query {
    let mut query = Query::default();
    (query.from, query.to) = (Some(time.into()), Some(time.into()));
    query
}

#[test]
fn one_time_fetches_little_more_than_its_chunk() {
    let archive = compress(data::events(400_000, 1), &with_small_chunks(1));
    let chunks = open(&archive).info().unwrap().chunks as usize;
    let (reader, given) = counted(&archive, usize::MAX);
    assert_eq!(read(reader.unwrap(), &at_time("20000")).unwrap().1.len(), 10);
    assert!(chunks >= 6 && given.load(Relaxed) < archive.len() / chunks * 3 / 2, "{given:?}");
}

#[test]
fn a_failed_fetch_is_no_damage() {
    let archive = compress(data::events(150_000, 1), &with_small_chunks(1));
    for limit in [0, 100, 1500, 3000, archive.len() / 2] {
        let outcome = counted(&archive, limit).0.and_then(|reader| read(reader, &Query::default()));
        let is_reset = |it: &io::Error| it.kind() == io::ErrorKind::ConnectionReset;
        assert!(
            matches!(outcome.map(drop), Err(Error::Read(error)) if is_reset(&error)),
            "{limit}"
        );
    }
}

#[test]
fn no_damaged_byte_changes_a_value_or_a_type() {
    let (schema, batch) = events(300);
    let archive = write(&schema, std::slice::from_ref(&batch), &at_level(1));
    for offset in 0..archive.len() {
        let mut damaged = archive.clone();
        damaged[offset] ^= 4;
        let outcome = counted(&damaged, usize::MAX).0.and_then(|it| read(it, &Query::default()));
        assert!(
            matches!(outcome, Err(Error::Damaged(_) | Error::NotAnArchive)),
            "{offset}: {outcome:?}"
        );
    }
}

#[test]
fn damage_spares_the_times_of_other_chunks() {
    let (schema, batch) = events(150_000);
    let mut archive = write(&schema, &[batch], &with_small_chunks(1));
    archive[30..3000].fill(0);
    let query = |time| read(counted(&archive, usize::MAX).0?, &at_time(time));
    assert_eq!(query("1400").map(|(schema, rows)| (schema, rows.len())).unwrap(), (schema, 100));
    assert!(matches!(query("3"), Err(Error::Damaged(_))));
}

#[test]
fn partitions_hold_every_row_once_and_need_no_other_chunk() {
    let options = with_small_chunks(1);
    let mut merged = Vec::new();
    let mut merger = cgz::Merger::new(&mut merged).unwrap();
    for series in days(8, 8000).chunks(4) {
        merger.add(&open(&compress_files(series, &options))).unwrap();
    }
    merger.finish().unwrap();
    let figures = open(&merged).info().unwrap();
    let info = Info::from_bytes(open(&merged).table_info().unwrap().as_bytes()).unwrap();
    let partitions = open(&merged).partitions(&info, &Query::default()).unwrap();
    assert!(
        figures.differences > 0 && figures.chunks > 2 && partitions.len() == 2,
        "{partitions:?}"
    );

    let mut rows = Vec::new();
    for chunks in partitions {
        let ((reader, given), mut query) = (counted(&merged, usize::MAX), Query::default());
        query.chunks = Some(chunks);
        rows.extend(rows_of(
            Reader::new(reader.unwrap(), &info, &query).unwrap().map(Result::unwrap),
        ));
        assert!(given.load(Relaxed) < merged.len() * 2 / 3);
    }
    assert!(rows.len() == 64_000 && rows == read(open(&merged), &Query::default()).unwrap().1);

    let other = open(&compress_files(&days(2, 10), &options));
    assert!(matches!(Reader::new(other, &info, &Query::default()), Err(Error::Changed)));
}
