//! Replaces the tail of an archive so that a crash at any moment leaves the old or the new one.
//!
//! The new tail is first written after the archive, beyond the place it will take. Once that copy
//! is whole, readers use it, and the old tail can be overwritten.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian, WriteBytesExt};
use xxhash_rust::xxh3::Xxh3;

use super::record::{HEADER, SEED};
use crate::archive::disk::{ArchiveBytes, sync};
use crate::model::checksum_holds;

const BEGIN: [u8; 8] = *b"\xc9\x7aAPPEND";
const COMMIT: [u8; 8] = *b"\xc9\x7aCOMMIT";

/// The place, the start, the checksum and [`COMMIT`].
const FOOTER_BYTES: usize = 32;
const CHECKED_FOOTER_BYTES: usize = 16;

const COPY_BYTES: usize = 1 << 16;

/// A file, or what a test puts in its place.
pub(in crate::archive) trait Storage: Read + Write + Seek {
    fn sync(&mut self) -> io::Result<()>;
    fn truncate(&mut self, length: u64) -> io::Result<()>;
}

impl Storage for &File {
    fn sync(&mut self) -> io::Result<()> {
        sync(self)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }
}

/// Whether `rest`, the bytes after a directory or the first of them, can have been left by an append.
///
/// After a power cut, a file can have zeros for bytes that were being written or cut off.
pub(super) fn may_be_leftover(rest: &[u8]) -> bool {
    rest.iter().zip(BEGIN).all(|(&found, written)| found == written || found == 0)
}

/// Like [`may_be_leftover`], but zeros must not just be the padding before something else.
pub(super) fn is_leftover(bytes: &ArchiveBytes, rest: Range<usize>) -> bool {
    let first = bytes.get(rest.start..rest.end.min(rest.start + BEGIN.len()));
    let is_zero = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0);
    let ends_as_a_journal = || {
        let last = bytes.get(rest.end.saturating_sub(COMMIT.len())..rest.end);
        *last == COMMIT || last.ends_with(&[0])
    };
    may_be_leftover(&first) && (!is_zero(&first) || first.is_empty() || ends_as_a_journal())
}

/// Like [`is_leftover`], for a directory that may be that of an archive stored inside a damaged one.
pub(super) fn is_begun(bytes: &ArchiveBytes, rest: Range<usize>) -> bool {
    BEGIN.starts_with(&bytes.get(rest.start..rest.end.min(rest.start + BEGIN.len())))
}

/// A new tail of `length` bytes that lies at `start` and belongs at `place`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::archive) struct Journal {
    pub place: u64,
    pub start: u64,
    pub length: u64,
}

impl Journal {
    /// The journal that `file` ends with, if it is whole.
    pub fn find(file: &ArchiveBytes) -> Option<Self> {
        let end = file.len().checked_sub(FOOTER_BYTES)?;
        let footer = file.get(end..file.len());
        let [place, start, checksum] = [0, 8, 16].map(|at| LittleEndian::read_u64(&footer[at..]));
        let length = (end as u64).checked_sub(start)?;
        let fits = place >= HEADER.len() as u64 && place.checked_add(length)? <= start;
        let computed = || {
            let mut hasher = Xxh3::with_seed(SEED);
            file.stretches(start as usize..end + CHECKED_FOOTER_BYTES)
                .for_each(|(_, bytes)| hasher.update(&bytes));
            hasher.digest()
        };
        (footer.ends_with(&COMMIT) && fits && checksum_holds(computed(), checksum))
            .then_some(Self { place, start, length })
    }

    /// Makes the rest of `tail` follow byte `place` of an archive that ends at `end`. After an error, it
    /// is as it was; otherwise the change is durable, and [`Self::apply`] only tidies up.
    pub fn commit(
        storage: &mut impl Storage,
        place: u64,
        end: u64,
        tail: &mut (impl Read + Seek),
    ) -> io::Result<Self> {
        let first = tail.stream_position()?;
        let length = tail.seek(SeekFrom::End(0))? - first;
        tail.seek(SeekFrom::Start(first))?;
        let journal = Self { place, start: end.max(place + length) + BEGIN.len() as u64, length };
        journal.write(storage, end, tail).map(|()| journal).inspect_err(|_| {
            // If this fails too, readers ignore what is left.
            storage.truncate(end).and_then(|()| storage.sync()).ok();
        })
    }

    fn write(self, storage: &mut impl Storage, end: u64, tail: &mut impl Read) -> io::Result<()> {
        storage.seek(SeekFrom::Start(end))?;
        storage.write_all(&BEGIN)?;
        storage.sync()?;
        // Real zeros, not a hole: a full disk must show before the commit.
        let mut padding = io::repeat(0).take(self.start - end - BEGIN.len() as u64);
        io::copy(&mut padding, storage)?;
        let (mut hasher, mut buffer) = (Xxh3::with_seed(SEED), vec![0; COPY_BYTES]);
        for (_, count) in self.pieces() {
            tail.read_exact(&mut buffer[..count])?;
            hasher.update(&buffer[..count]);
            storage.write_all(&buffer[..count])?;
        }
        let mut footer = Vec::with_capacity(FOOTER_BYTES);
        footer.write_u64::<LittleEndian>(self.place)?;
        footer.write_u64::<LittleEndian>(self.start)?;
        hasher.update(&footer);
        footer.write_u64::<LittleEndian>(hasher.digest())?;
        footer.extend(COMMIT);
        storage.write_all(&footer)?;
        storage.sync()
    }

    /// Copies the tail into its place and cuts off the rest. It can be repeated after any failure.
    pub fn apply(self, storage: &mut impl Storage) -> io::Result<()> {
        // The append that wrote the journal may have died before its own sync.
        storage.sync()?;
        let mut buffer = vec![0; COPY_BYTES];
        for (offset, count) in self.pieces() {
            storage.seek(SeekFrom::Start(self.start + offset))?;
            storage.read_exact(&mut buffer[..count])?;
            storage.seek(SeekFrom::Start(self.place + offset))?;
            storage.write_all(&buffer[..count])?;
        }
        // A truncation that is interrupted may leave anything, and readers ignore what follows this.
        if self.place + self.length + BEGIN.len() as u64 <= self.start {
            storage.write_all(&BEGIN)?;
        }
        storage.sync()?;
        storage.truncate(self.place + self.length)?;
        storage.sync()
    }

    fn pieces(self) -> impl Iterator<Item = (u64, usize)> {
        let offsets = (0..self.length).step_by(COPY_BYTES);
        offsets.map(move |offset| (offset, (self.length - offset).min(COPY_BYTES as u64) as usize))
    }
}
