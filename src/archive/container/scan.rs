//! Finds the records of an archive by going from head to head, and by searching after damage.

use std::collections::BTreeMap;
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::directory::{decode_directory, encode_directory};
use super::journal::{self, Journal};
use super::parity::{PARITY_START_BYTES, holds_parity};
use super::record::{Fingerprint, HEADER, Head, MARKER, MAX_HEAD_BYTES, RecordKind, header_fault};
use super::{DirectoryEntry, Place};
use crate::archive::disk::ArchiveBytes;
use crate::archive::{Damage, Error, Result};

pub(super) const NO_DIRECTORY: &str = "the archive is truncated, or its directory is damaged";
pub(super) const FOREIGN_BYTES: &str = "other bytes follow the end of the archive";

/// Checksums may be tried on the file this many times, which keeps a search linear.
const SEARCH_PASSES: usize = 16;

/// A chunk whose head was found, or whose place the directory gives. Its checksum has not been tried.
#[derive(Clone, Debug)]
pub(in crate::archive) struct Located {
    pub place: Place,
    pub range: Range<usize>,
}

/// What an interrupted append has left after the archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::archive) enum Leftover {
    /// Bytes to ignore.
    Torn,
    /// A new tail that counts, but is not in its place yet.
    Committed(Journal),
}

#[derive(Clone, Debug, Default)]
pub(in crate::archive) struct Layout {
    /// In their true order. All are there if there is no damage.
    pub chunks: Vec<Located>,
    pub directory: Vec<DirectoryEntry>,
    /// The last chunk if it holds parity. It is in neither list.
    pub parity: Option<Located>,
    /// Where the directory record is; empty if it is lost.
    pub directory_range: Range<usize>,
    pub leftover: Option<Leftover>,
    /// All damage but that inside the chunks listed.
    pub damage: Vec<Damage>,
}

impl Layout {
    pub fn of(bytes: &ArchiveBytes) -> Result<Self> {
        let layout = Self::scan(bytes);
        bytes.check().map_err(Error::Read).and(layout)
    }

    /// Differs between archives with different chunks.
    pub fn identity(&self) -> u64 {
        xxh3_64(&encode_directory(&self.directory))
    }

    /// Where the chunks with content end, in an archive without damage or leftover.
    pub fn content_end(&self) -> usize {
        self.parity.as_ref().map_or(self.directory_range.start, |parity| parity.range.start)
    }

    /// How many chunks with content there were at least, by all that is left of the archive.
    pub fn least_chunk_count(&self) -> u64 {
        let before_parity = self.parity.as_ref().map_or(0, |parity| parity.place.number);
        before_parity.max(self.directory.len().max(self.chunks.len()) as u64)
    }

    fn scan(bytes: &ArchiveBytes) -> Result<Self> {
        let mut scan = FoundRecords {
            credit: bytes.len().saturating_mul(SEARCH_PASSES),
            ..FoundRecords::default()
        };
        let mut layout = Self::default();
        let fault = header_fault(&bytes.get(0..HEADER.len() + MAX_HEAD_BYTES));
        if let Some(newer @ Error::Newer(_)) = fault {
            return Err(newer);
        }
        let is_foreign = matches!(fault, Some(Error::NotAnArchive));
        let start = if is_foreign { 0 } else { HEADER.len().min(bytes.len()) };
        let mut end = bytes.len();
        if let Some(journal) = Journal::find(bytes) {
            end = (journal.start + journal.length) as usize;
            scan.walk(bytes, start..journal.place as usize);
            scan.walk(bytes, journal.start as usize..end);
            layout.leftover = Some(Leftover::Committed(journal));
        } else {
            scan.walk(bytes, start..end);
        }
        scan.newer.take().map_or(Ok(()), Err)?;
        match fault {
            Some(Error::Damaged(damage)) => layout.damage.push(*damage),
            Some(foreign) if scan.chunks.is_empty() => return Err(foreign),
            Some(_) => layout.damage.push(Damage::at(0, "it does not start as an archive does")),
            None => {}
        }
        match scan.directory.take() {
            Some((directory, range)) => {
                (layout.directory, layout.directory_range) = (directory, range);
                layout.follow_directory(bytes, scan);
                layout.check_end(bytes, end);
            }
            None => layout.do_without_directory(scan),
        }
        layout.set_parity_apart(bytes);
        Ok(layout)
    }

    pub(super) fn set_parity_apart(&mut self, bytes: &ArchiveBytes) {
        let is_listed = self.directory.pop_if(|entry| entry.contents.is_parity()).is_some();
        let is_parity = |last: &mut Located| match self.directory_range.is_empty() {
            true => {
                holds_parity(&bytes.get(last.range.start..last.range.start + PARITY_START_BYTES))
            }
            false => is_listed && last.place.number == self.directory.len() as u64,
        };
        self.parity = self.chunks.pop_if(is_parity);
    }

    fn follow_directory(&mut self, bytes: &ArchiveBytes, scan: FoundRecords) {
        let is_in_order =
            scan.chunks.iter().map(|chunk| chunk.0).eq(0..self.directory.len() as u64);
        let mut candidates: BTreeMap<u64, Vec<Range<usize>>> = BTreeMap::new();
        scan.chunks
            .into_iter()
            .for_each(|(at, range)| candidates.entry(at).or_default().push(range));
        let mut offset = HEADER.len() as u64;
        for (number, entry) in (0..).zip(&self.directory) {
            let mut place = Place { number, offset, contents: Some(entry.contents.clone()) };
            offset += entry.fingerprint.length;
            let mut ranges = candidates.remove(&number).unwrap_or_default().into_iter();
            match ranges.find(|at| entry.fingerprint.matches(Fingerprint::at(bytes, at))) {
                Some(range) => {
                    place.offset = range.start as u64;
                    self.chunks.push(Located { place, range });
                }
                None => self.damage.push(place.damage("it is damaged or missing")),
            }
        }
        // A lost chunk explains stray bytes and gaps in the numbers.
        if self.damage.is_empty() {
            self.damage.extend(scan.strays.iter().map(stray_damage));
        }
        if self.damage.is_empty() && !is_in_order {
            self.damage
                .push(Damage::at(HEADER.len() as u64, "chunks are repeated or out of order"));
        }
    }

    fn check_end(&mut self, bytes: &ArchiveBytes, end: usize) {
        let rest = self.directory_range.end..end;
        if rest.start == rest.end {
            return;
        }
        if self.leftover.is_none() && journal::is_leftover(bytes, rest) {
            self.leftover = Some(Leftover::Torn);
        } else {
            self.damage.push(Damage::at(self.directory_range.end as u64, FOREIGN_BYTES));
        }
    }

    fn do_without_directory(&mut self, mut scan: FoundRecords) {
        scan.chunks.sort_by_key(|chunk| chunk.0);
        scan.chunks.dedup_by_key(|chunk| chunk.0);
        let mut next = Place { number: 0, offset: HEADER.len() as u64, contents: None };
        for (number, range) in scan.chunks {
            match number - next.number {
                0 => {}
                1 => self.damage.push(next.damage("it is damaged or missing")),
                _ => {
                    self.damage.push(next.damage(format!("it is lost, as are all up to {number}")))
                }
            }
            (next.number, next.offset) = (number.saturating_add(1), range.end as u64);
            let place = Place { number, offset: range.start as u64, contents: None };
            self.chunks.push(Located { place, range });
        }
        let cause = format!(
            "{NO_DIRECTORY}; any chunk from number {} on is lost",
            next.number.saturating_add(1)
        );
        self.damage.push(Damage::at(next.offset, cause));
    }
}

/// Whether `rest`, what follows `count` sound chunks, is only their damaged parity or directory. Without a
/// head to tell by, it must be shorter than `too_long`.
pub(in crate::archive) fn is_after_the_content(rest: &[u8], count: u64, too_long: usize) -> bool {
    match Head::read(rest) {
        Some(head) if head.number != count => false,
        Some(head) => head.kind == RecordKind::Directory || holds_parity(rest),
        None => rest.len() < too_long,
    }
}

fn stray_damage(stray: &Range<usize>) -> Damage {
    Damage::at(stray.start as u64, format!("{} bytes belong to no chunk", stray.len()))
}

#[derive(Default)]
struct FoundRecords {
    /// Each with its number, in the order found.
    chunks: Vec<(u64, Range<usize>)>,
    directory: Option<(Vec<DirectoryEntry>, Range<usize>)>,
    strays: Vec<Range<usize>>,
    newer: Option<Error>,
    /// The bytes that checksums may still be tried on.
    credit: usize,
}

impl FoundRecords {
    fn walk(&mut self, bytes: &ArchiveBytes, Range { start: mut position, end }: Range<usize>) {
        while position < end && self.newer.is_none() {
            let head = head_at(bytes, position..end);
            let Some(head) = head.filter(|&head| self.take(bytes, position..end, head)) else {
                let next = self.search(bytes, position + 1..end, head.map(|head| head.number));
                self.strays.push(position..next);
                position = next;
                continue;
            };
            position += head.record_length;
            // After damage, a directory may be that of an archive stored inside this one.
            let is_end = || self.strays.is_empty() || journal::is_begun(bytes, position..end);
            if head.kind == RecordKind::Directory && is_end() {
                return;
            }
        }
    }

    /// Notes the record that `rest` starts with, unless its length cannot be trusted or it is a bad directory.
    fn take(&mut self, bytes: &ArchiveBytes, rest: Range<usize>, head: Head) -> bool {
        if head.record_length > rest.len() {
            return false;
        }
        let range = rest.start..rest.start + head.record_length;
        if head.kind == RecordKind::Chunk {
            let is_taken = head_at(bytes, range.end..rest.end).is_some()
                || self.body(bytes, rest, head).is_some();
            self.chunks.extend(is_taken.then_some((head.number, range)));
            return is_taken;
        }
        let directory = self.body(bytes, rest, head).and_then(|body| {
            // After damage, the record may be one of an archive stored inside this one.
            let note_newer = |newer| self.newer = self.strays.is_empty().then_some(newer);
            decode_directory(head, &body).map_err(note_newer).ok()?
        });
        directory.map(|directory| self.directory = Some((directory, range))).is_some()
    }

    /// Where the next intact record starts that can come after the one numbered `damaged`.
    fn search(&mut self, bytes: &ArchiveBytes, rest: Range<usize>, damaged: Option<u64>) -> usize {
        let mut starts = bytes.find(&MARKER, rest.start).take_while(|&start| start < rest.end);
        let found = starts.find(|&start| {
            let head = head_at(bytes, start..rest.end).filter(|head| Some(head.number) > damaged);
            head.is_some_and(|head| self.body(bytes, start..rest.end, head).is_some())
        });
        found.unwrap_or(rest.end)
    }

    fn body(&mut self, bytes: &ArchiveBytes, rest: Range<usize>, head: Head) -> Option<Vec<u8>> {
        if head.record_length > rest.len().min(self.credit) {
            return None;
        }
        self.credit -= head.record_length;
        head.body(&bytes.get(rest.start..rest.start + head.record_length)).map(Vec::from)
    }
}

fn head_at(bytes: &ArchiveBytes, rest: Range<usize>) -> Option<Head> {
    Head::read(&bytes.get(rest.start..rest.end.min(rest.start + MAX_HEAD_BYTES)))
}
