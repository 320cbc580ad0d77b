//! Finds the records of an archive by going from head to head, and by searching after damage.

use std::collections::BTreeMap;
use std::ops::Range;

use memchr::memmem;

use super::index::decode_index;
use super::journal::{self, Journal};
use super::record::{Fingerprint, HEADER, Head, MARKER, RecordKind, header_fault};
use super::{IndexEntry, Place};
use crate::archive::{Damage, Error, Result};

pub(super) const NO_INDEX: &str = "the archive is truncated, or its index is damaged";
pub(super) const FOREIGN_BYTES: &str = "other bytes follow the end of the archive";

/// Checksums may be tried on the file this many times, which keeps a search linear.
const SEARCH_PASSES: usize = 16;

/// A chunk whose head was found. Its checksum has not been tried.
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
    pub index: Vec<IndexEntry>,
    /// Where the index record is.
    pub index_range: Range<usize>,
    pub leftover: Option<Leftover>,
    /// All damage but that inside the chunks listed.
    pub damage: Vec<Damage>,
}

impl Layout {
    pub fn of(bytes: &[u8]) -> Result<Self> {
        let mut scan =
            Scan { credit: bytes.len().saturating_mul(SEARCH_PASSES), ..Scan::default() };
        let mut layout = Self::default();
        let fault = header_fault(bytes);
        if let Some(newer @ Error::Newer(_)) = fault {
            return Err(newer);
        }
        let is_foreign = matches!(fault, Some(Error::NotAnArchive));
        let start = if is_foreign { 0 } else { HEADER.len().min(bytes.len()) };
        let mut end = bytes.len();
        if let Some(journal) = Journal::find(bytes) {
            end = (journal.start + journal.length) as usize;
            scan.walk(&bytes[..journal.place as usize], start);
            scan.walk(&bytes[..end], journal.start as usize);
            layout.leftover = Some(Leftover::Committed(journal));
        } else {
            scan.walk(bytes, start);
        }
        scan.newer.take().map_or(Ok(()), Err)?;
        match fault {
            Some(Error::Damaged(damage)) => layout.damage.push(*damage),
            Some(foreign) if scan.chunks.is_empty() => return Err(foreign),
            Some(_) => layout.damage.push(Damage::at(0, "it does not start as an archive does")),
            None => {}
        }
        match scan.index.take() {
            Some((index, range)) => {
                (layout.index, layout.index_range) = (index, range);
                layout.follow_index(bytes, scan);
                layout.check_end(&bytes[..end]);
            }
            None => layout.do_without_index(scan),
        }
        Ok(layout)
    }

    fn follow_index(&mut self, bytes: &[u8], scan: Scan) {
        let is_in_order = scan.chunks.iter().map(|chunk| chunk.0).eq(0..self.index.len() as u64);
        let mut candidates: BTreeMap<u64, Vec<Range<usize>>> = BTreeMap::new();
        scan.chunks
            .into_iter()
            .for_each(|(at, range)| candidates.entry(at).or_default().push(range));
        let mut offset = HEADER.len() as u64;
        for (number, entry) in (0..).zip(&self.index) {
            let mut place = Place { number, offset, contents: Some(entry.contents.clone()) };
            offset += entry.fingerprint.length;
            let mut ranges = candidates.remove(&number).unwrap_or_default().into_iter();
            match ranges.find(|at| entry.fingerprint.matches(Fingerprint::of(&bytes[at.clone()]))) {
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

    fn check_end(&mut self, bytes: &[u8]) {
        match bytes.get(self.index_range.end..).unwrap_or_default() {
            [] if self.index_range.end == bytes.len() => {}
            rest if self.leftover.is_none() && journal::is_begun(rest) => {
                self.leftover = Some(Leftover::Torn);
            }
            _ => self.damage.push(Damage::at(self.index_range.end as u64, FOREIGN_BYTES)),
        }
    }

    fn do_without_index(&mut self, mut scan: Scan) {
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
            "{NO_INDEX}; any chunk from number {} on is lost",
            next.number.saturating_add(1)
        );
        self.damage.push(Damage::at(next.offset, cause));
    }
}

fn stray_damage(stray: &Range<usize>) -> Damage {
    Damage::at(stray.start as u64, format!("{} bytes belong to no chunk", stray.len()))
}

#[derive(Default)]
struct Scan {
    /// Each with its number, in the order found.
    chunks: Vec<(u64, Range<usize>)>,
    index: Option<(Vec<IndexEntry>, Range<usize>)>,
    strays: Vec<Range<usize>>,
    newer: Option<Error>,
    /// The bytes that checksums may still be tried on.
    credit: usize,
}

impl Scan {
    fn walk(&mut self, bytes: &[u8], mut position: usize) {
        while position < bytes.len() && self.newer.is_none() {
            let head = Head::read(&bytes[position..]);
            let Some(head) = head.filter(|&head| self.take(bytes, position, head)) else {
                let next = self.search(bytes, position + 1, head.map(|head| head.number));
                self.strays.push(position..next);
                position = next;
                continue;
            };
            position += head.record_length;
            // After damage, an index may be that of an archive stored inside this one.
            let is_end = self.strays.is_empty() || journal::is_begun(&bytes[position..]);
            if head.kind == RecordKind::Index && is_end {
                return;
            }
        }
    }

    /// Notes the record at `start`, unless its length cannot be trusted or it is a bad index.
    fn take(&mut self, bytes: &[u8], start: usize, head: Head) -> bool {
        let range = start..start.saturating_add(head.record_length);
        let Some(following) = bytes.get(range.end..) else { return false };
        if head.kind == RecordKind::Chunk {
            let is_taken =
                Head::read(following).is_some() || self.body(&bytes[start..], head).is_some();
            self.chunks.extend(is_taken.then_some((head.number, range)));
            return is_taken;
        }
        let body = self.body(&bytes[start..], head);
        let index = body.and_then(|body| {
            // After damage, the record may be one of an archive stored inside this one.
            let note_newer = |newer| self.newer = self.strays.is_empty().then_some(newer);
            decode_index(head, body).map_err(note_newer).ok()?
        });
        index.map(|index| self.index = Some((index, range))).is_some()
    }

    /// Where the next intact record starts that can come after the one numbered `damaged`.
    fn search(&mut self, bytes: &[u8], from: usize, damaged: Option<u64>) -> usize {
        let mut starts = memmem::find_iter(&bytes[from..], &MARKER).map(|offset| from + offset);
        let found = starts.find(|&start| {
            let head = Head::read(&bytes[start..]).filter(|head| Some(head.number) > damaged);
            head.is_some_and(|head| self.body(&bytes[start..], head).is_some())
        });
        found.unwrap_or(bytes.len())
    }

    fn body<'a>(&mut self, bytes: &'a [u8], head: Head) -> Option<&'a [u8]> {
        if head.record_length > bytes.len().min(self.credit) {
            return None;
        }
        self.credit -= head.record_length;
        head.body(bytes)
    }
}
