//! Adds chunks to an archive on disk, under its lock. They are staged until all are ready.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{SpooledTempFile, spooled_tempfile_in};

use super::publish::{Locked, replace_tail};
use crate::archive::container::{ChunkRecord, Contents, ParityEncoder, RecordWriter};
use crate::archive::disk::{Lock, folder_of};
use crate::archive::name::{Name, NameSet};
use crate::archive::{ArchiveReader, Checksum, Error, Parity, Result};
use crate::input::Keep;

/// A larger tail is staged in a nameless file beside the archive.
const STAGED_IN_MEMORY: usize = 4 << 20;

pub(in crate::archive::write) struct Append {
    archive: Locked,
    folder: PathBuf,
    parity: Parity,
    /// The chunks whose catalogs have not been read, and the names in the others.
    unread: Vec<usize>,
    stored: NameSet,
    checksums: HashMap<Option<Name>, Checksum>,
    tail: Option<Tail>,
    /// Whether nobody else sees the archive yet, so that chunks can go straight to their places.
    is_private: bool,
    /// That may overwrite it.
    last_chunk: Option<ChunkRecord>,
}

enum Staging {
    Spool(SpooledTempFile),
    /// The archive, which is also read meanwhile, and where to write next.
    InPlace(File, u64),
}

impl Write for Staging {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Spool(spool) => spool.write(bytes),
            Self::InPlace(file, position) => {
                file.seek(SeekFrom::Start(*position))?;
                file.write(bytes).inspect(|&count| *position += count as u64)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Tail {
    /// Where it goes.
    place: usize,
    records: RecordWriter<Staging>,
}

impl Append {
    /// The archive keeps its own `parity` unless another is given.
    pub fn new(archive: Locked, path: &Path, parity: Option<Parity>) -> Result<Self> {
        if !archive.reader.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        Ok(Self {
            folder: folder_of(path).into(),
            parity: archive.reader.parity_or(parity)?,
            unread: (0..archive.reader.layout.directory.len()).collect(),
            stored: NameSet::default(),
            checksums: HashMap::new(),
            tail: None,
            is_private: false,
            last_chunk: None,
            archive,
        })
    }

    /// For an archive in a staging file, which need not survive a crash.
    pub fn private(staging: &File, path: &Path, parity: Parity) -> Result<Self> {
        let archive = Locked::of(Lock::needless(staging.try_clone().map_err(Error::System)?))?;
        let last_chunk = archive.reader.layout.chunks.last().map(|last| archive.reader.load(last));
        Ok(Self { is_private: true, last_chunk, ..Self::new(archive, path, Some(parity))? })
    }

    /// The archive as it was.
    pub fn reader(&self) -> &ArchiveReader {
        &self.archive.reader
    }

    /// A chunk of the archive as it was, unless that has been replaced.
    pub fn kept_record(&self, number: u64) -> Option<ChunkRecord> {
        let is_kept = |record: &ChunkRecord| {
            self.tail.as_ref().is_none_or(|tail| record.place.offset < tail.place as u64)
        };
        self.reader().record(number).filter(is_kept)
    }

    /// Adds to `names` all stored ones that `name` could clash with, and says whether it is one of them.
    pub fn load_names_near(&mut self, name: &Name, names: &mut NameSet) -> Result<bool> {
        let reader = &self.archive.reader;
        let may_clash =
            |&chunk: &usize| reader.layout.directory[chunk].contents.may_clash_with(name);
        while let Some(position) = self.unread.iter().position(may_clash) {
            let located = &reader.layout.chunks[self.unread[position]];
            let catalog = match &self.last_chunk {
                Some(last) if last.place.number == located.place.number => last.catalog(),
                _ => reader.load(located).catalog(),
            }?;
            for entry in catalog.entries.iter().filter(|entry| entry.starts_file) {
                names.insert(&entry.name)?;
                self.stored.insert(&entry.name)?;
            }
            self.unread.swap_remove(position);
        }
        Ok(self.stored.contains(name))
    }

    /// That of a stored file. Its neighbours are decoded with it, as a repeated job brings them next.
    pub fn checksum(&mut self, name: &Name, keep: Keep) -> Result<Option<Checksum>> {
        let (reader, key) = (&self.archive.reader, Some(name.clone()));
        if !self.checksums.contains_key(&key) {
            let mut names = vec![name.clone()];
            if let Some(chunk) = reader.files_among([name.clone()].into()).chunks.last() {
                let entries = reader.load(chunk).catalog()?.entries.into_iter();
                let later = entries.skip_while(|entry| entry.name != *name);
                names.extend(later.filter(|entry| entry.ends_file).map(|entry| entry.name));
            }
            let files = reader.files_among(names.into_iter().collect());
            self.checksums.extend(reader.checksums_of(Some(files), keep)?);
        }
        Ok(self.checksums.get(&key).copied())
    }

    /// Returns the number of the chunk.
    pub fn push(&mut self, body: &[u8], contents: Contents, replaces_last: bool) -> Result<u64> {
        let tail = self.tail.take().map_or_else(|| self.start_tail(replaces_last), Ok)?;
        self.tail.insert(tail).records.push(body, contents)
    }

    pub fn finish(mut self) -> Result<()> {
        let tail = match self.tail.take() {
            Some(tail) => tail,
            None if self.parity == self.reader().parity_or(None)? => return Ok(()),
            None => self.start_tail(false)?,
        };
        let (staged, end) = (tail.records.finish()?, self.reader().layout.directory_range.end);
        self.reader().bytes.check().map_err(Error::Read)?;
        match staged {
            Staging::Spool(mut spool) => {
                replace_tail(&mut &*self.archive.file, tail.place as u64, end as u64, &mut spool)
            }
            Staging::InPlace(file, end) => file.set_len(end),
        }
        .map_err(Error::Write)
    }

    fn start_tail(&self, replaces_last: bool) -> Result<Tail> {
        let layout = &self.reader().layout;
        let kept = layout.chunks.len().saturating_sub(replaces_last.into());
        let place = layout.chunks.get(kept).map_or(layout.content_end(), |last| last.range.start);
        let staging = match self.is_private {
            true => Staging::InPlace(
                self.archive.file.try_clone().map_err(Error::System)?,
                place as u64,
            ),
            false => Staging::Spool(spooled_tempfile_in(STAGED_IN_MEMORY, &self.folder)),
        };
        let records = RecordWriter::after(
            layout.directory[..kept].to_vec(),
            self.parity_before(place)?,
            staging,
        );
        Ok(Tail { place, records })
    }

    fn parity_before(&self, place: usize) -> Result<Option<ParityEncoder>> {
        let (reader, Some(mut parity)) = (self.reader(), ParityEncoder::new(self.parity)) else {
            return Ok(None);
        };
        let start = reader.parity()?.map_or(0, |stored| parity.reuse(stored, place));
        // New parity over damaged bytes would make the damage permanent.
        for chunk in reader.layout.chunks.iter().filter(|chunk| chunk.range.end > start) {
            reader.load(chunk).body()?;
        }
        let mut stretches = reader.bytes.stretches(start..place);
        stretches.try_for_each(|(_, bytes)| parity.add(&bytes)).map_err(Error::Write)?;
        Ok(Some(parity))
    }
}
