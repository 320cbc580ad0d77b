//! The record of a chunk, and reading records in one pass, as a pipe needs.

use std::io::{self, Read};

use super::directory::decode_directory;
use super::record::{
    Fingerprint, HEADER, Head, MAX_HEAD_BYTES, RecordKind, header_fault, write_record,
};
use super::scan::{FOREIGN_BYTES, NO_DIRECTORY};
use super::{Catalog, Chunk, Differences, Entry, PartId, Place, holds_parity, journal};
use crate::archive::{Damage, Error, Result};
use crate::chunk::SectionKind;

/// The stored bytes of one chunk, not yet checked.
#[derive(Clone, Debug)]
pub(in crate::archive) struct ChunkRecord {
    pub place: Place,
    /// Empty if there is a fault.
    pub bytes: Vec<u8>,
    pub fault: Option<Fault>,
}

pub(in crate::archive) struct ListedPart {
    pub id: PartId,
    pub entry: Entry,
    /// What it is a difference from, if anything.
    pub follows: Vec<PartId>,
}

impl ListedPart {
    pub fn all_of(chunk: u64, catalog: Catalog, differences: &Differences) -> Vec<Self> {
        let listed = |(index, entry)| {
            let id = PartId { chunk, entry: index };
            let step = differences.parts.get(index).and_then(|part| part.step.as_ref());
            let references = step.map_or(Some(Vec::new()), |step| step.predecessor.references(id));
            // A link that leads before the first chunk is given as one to the part itself.
            let follows = references.map_or(vec![id], |all| all.iter().map(|it| it.part).collect());
            ListedPart { id, entry, follows }
        };
        catalog.entries.into_iter().enumerate().map(listed).collect()
    }
}

/// Why the bytes of a record could not be had.
#[derive(Clone, Debug)]
pub(in crate::archive) enum Fault {
    Unread(io::ErrorKind, String),
    /// What is in its place is not what the directory lists.
    Unlisted,
    /// A writer has put something else there.
    Moved,
}

impl ChunkRecord {
    /// The record that a writer makes of `body`, at an unknown offset.
    pub fn of_body(number: u64, body: &[u8]) -> Result<Self> {
        let mut bytes = Vec::with_capacity(body.len() + 2 * MAX_HEAD_BYTES);
        write_record(&mut bytes, RecordKind::Chunk, number, body).map_err(Error::Write)?;
        Ok(Self { place: Place { number, offset: 0, contents: None }, bytes, fault: None })
    }

    pub fn body(&self) -> Result<&[u8]> {
        match &self.fault {
            Some(Fault::Unread(kind, cause)) => {
                return Err(Error::Read(io::Error::new(*kind, &**cause)));
            }
            Some(Fault::Unlisted) => {
                return Err(self.place.damage("it is damaged or missing").into());
            }
            Some(Fault::Moved) => return Err(Error::Changed),
            None => {}
        }
        let body = Head::read(&self.bytes).and_then(|head| head.body(&self.bytes));
        body.ok_or_else(|| self.place.damage("its checksum does not match").into())
    }

    pub fn chunk(&self) -> Result<Chunk<'_>> {
        Chunk::from_body(self.body()?).map_err(|fault| self.place.error(fault))
    }

    pub fn catalog(&self) -> Result<Catalog> {
        Catalog::from_sections(&self.chunk()?.sections).map_err(|fault| self.place.error(fault))
    }

    /// None for a chunk that holds its own rows.
    pub fn differences(&self) -> Result<Option<(Catalog, Differences)>> {
        let chunk = self.chunk()?;
        let read = Catalog::from_sections(&chunk.sections).and_then(|catalog| {
            Ok(Differences::of(&chunk, &catalog)?.map(|parts| (catalog, parts)))
        });
        read.map_err(|fault| self.place.error(fault))
    }

    /// The parts in its catalog.
    pub fn parts(&self) -> Result<Vec<ListedPart>> {
        let (catalog, differences) = match self.differences()? {
            Some(both) => both,
            None => (self.catalog()?, Differences::default()),
        };
        Ok(ListedPart::all_of(self.place.number, catalog, &differences))
    }

    /// A guess at what decoding it holds, made before its checksum is tried.
    pub fn memory_to_decode(&self) -> u64 {
        self.bytes.len() as u64 + self.unchecked().map_or(0, |chunk| chunk.memory_to_decode())
    }

    /// Like [`Self::memory_to_decode`], a guess.
    pub fn holds_differences(&self) -> bool {
        self.unchecked().is_some_and(|chunk| chunk.has(SectionKind::Differences))
    }

    /// Whether it starts with a named file. Like [`Self::memory_to_decode`], a guess.
    pub fn starts_file(&self) -> bool {
        self.unchecked().is_some_and(|chunk| Catalog::starts_file(&chunk.sections))
    }

    /// Whether it holds snapshots. Like [`Self::memory_to_decode`], a guess.
    pub fn is_named(&self) -> bool {
        self.unchecked().is_some_and(|chunk| chunk.has(SectionKind::Catalog))
    }

    fn unchecked(&self) -> Option<Chunk<'_>> {
        let body = self.bytes.get(Head::read(&self.bytes)?.head_length..)?;
        Chunk::from_body(body.split_last_chunk::<8>()?.0).ok()
    }
}

/// Yields the chunks of an archive, and ends only after a directory that agrees with them.
pub(in crate::archive) struct RecordReader<R> {
    input: R,
    /// Read, and not yet yielded.
    ahead: Vec<u8>,
    offset: u64,
    seen: Vec<Fingerprint>,
    follows_parity: bool,
    is_done: bool,
}

impl<R: Read> RecordReader<R> {
    pub fn start(input: R) -> Result<Self> {
        let offset = HEADER.len() as u64;
        let mut reader = Self {
            input,
            ahead: Vec::new(),
            offset,
            seen: Vec::new(),
            follows_parity: false,
            is_done: false,
        };
        reader.fill(HEADER.len() + MAX_HEAD_BYTES).map_err(Error::Read)?;
        header_fault(&reader.ahead).map_or(Ok(()), Err)?;
        reader.ahead.drain(..HEADER.len());
        Ok(reader)
    }

    /// Memory grows with the bytes that arrive, not with `length`.
    fn fill(&mut self, length: usize) -> io::Result<()> {
        let wanted = length.saturating_sub(self.ahead.len()) as u64;
        self.input.by_ref().take(wanted).read_to_end(&mut self.ahead).map(drop)
    }

    fn read_chunk(&mut self) -> Result<Option<ChunkRecord>> {
        let place = Place { number: self.seen.len() as u64, offset: self.offset, contents: None };
        self.fill(MAX_HEAD_BYTES).map_err(Error::Read)?;
        let Some(head) = Head::read(&self.ahead) else {
            let is_cut = self.ahead.len() < MAX_HEAD_BYTES;
            let cause = if is_cut { NO_DIRECTORY } else { "no chunk starts where one should" };
            return Err(Damage::at(self.offset, cause).into());
        };
        if head.number != place.number || (self.follows_parity && head.kind == RecordKind::Chunk) {
            return Err(place.damage("it is lost, repeated or out of order").into());
        }
        self.fill(head.record_length).map_err(Error::Read)?;
        if self.ahead.len() < head.record_length {
            return Err(Damage::at(self.offset, NO_DIRECTORY).into());
        }
        let rest = self.ahead.split_off(head.record_length);
        let bytes = std::mem::replace(&mut self.ahead, rest);
        self.offset += bytes.len() as u64;
        if head.kind == RecordKind::Chunk {
            self.seen.push(Fingerprint::of(&bytes));
            let record = ChunkRecord { place, bytes, fault: None };
            self.follows_parity = holds_parity(&record.bytes);
            if self.follows_parity {
                return record.body().map(drop).and_then(|()| self.read_chunk());
            }
            return Ok(Some(record));
        }
        let directory =
            head.body(&bytes).map(|body| decode_directory(head, body)).transpose()?.flatten();
        let directory = directory.ok_or_else(|| Damage::at(place.offset, NO_DIRECTORY))?;
        if !directory.iter().zip(&self.seen).all(|(entry, &seen)| entry.fingerprint.matches(seen)) {
            return Err(Damage::at(place.offset, "the directory describes other chunks").into());
        }
        self.fill(MAX_HEAD_BYTES).map_err(Error::Read)?;
        if !journal::may_be_leftover(&self.ahead) {
            return Err(Damage::at(self.offset, FOREIGN_BYTES).into());
        }
        Ok(None)
    }
}

impl<R: Read> Iterator for RecordReader<R> {
    type Item = Result<ChunkRecord>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.is_done { None } else { self.read_chunk().transpose() };
        self.is_done = !matches!(next, Some(Ok(_)));
        next
    }
}
