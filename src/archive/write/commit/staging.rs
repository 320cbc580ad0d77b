//! A new archive, or a new tail for one, in a nameless file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use super::Locked;
use crate::archive::container::{ChunkRecord, Contents, ParityEncoder, Place, RecordWriter};
use crate::archive::disk::{ArchiveBytes, folder_of};
use crate::archive::{ArchiveReader, Error, Parity, Result};

pub(in crate::archive::write) struct Staging {
    /// The archive whose first `kept` chunks stay in their places, and are not staged.
    old: Option<Arc<Locked>>,
    kept: usize,
    file: File,
    records: RecordWriter<File>,
    /// Where each staged chunk starts in the file.
    starts: Vec<u64>,
    parity: Parity,
}

/// The bytes of a complete archive from `start` on. Those before are the old archive's.
pub(in crate::archive::write) struct Staged {
    pub file: File,
    pub start: usize,
    old: Option<Arc<Locked>>,
}

/// On the disk that must hold the archive at `path` anyway, if that can be.
pub(in crate::archive::write) fn staging_file(path: Option<&Path>) -> Result<File> {
    let beside = path.and_then(|path| tempfile::tempfile_in(folder_of(path)).ok());
    beside.map_or_else(tempfile::tempfile, Ok).map_err(Error::System)
}

impl Staging {
    /// For a whole archive.
    pub fn new(path: Option<&Path>, parity: Parity) -> Result<Self> {
        let file = staging_file(path)?;
        let records = RecordWriter::start(file.try_clone().map_err(Error::System)?)?;
        Ok(Self { old: None, kept: 0, file, records, starts: Vec::new(), parity })
    }

    /// For what is to follow the first `kept` chunks of the archive at `path`.
    pub fn after(old: &Arc<Locked>, kept: usize, path: &Path, parity: Parity) -> Result<Self> {
        let (file, directory) =
            (staging_file(Some(path))?, old.reader.layout.directory[..kept].to_vec());
        let records = RecordWriter::after(directory, file.try_clone().map_err(Error::System)?);
        Ok(Self { old: Some(old.clone()), kept, file, records, starts: Vec::new(), parity })
    }

    pub fn chunk_count(&self) -> u64 {
        (self.kept + self.starts.len()) as u64
    }

    pub fn push(&mut self, body: &[u8], contents: Contents, replaces_last: bool) -> Result<()> {
        if replaces_last {
            self.records.directory.pop();
            match self.starts.pop() {
                Some(start) => self.file.set_len(start).map_err(Error::Write)?,
                None => self.kept = self.kept.saturating_sub(1),
            }
        }
        self.starts.push(self.file.seek(SeekFrom::End(0)).map_err(Error::Write)?);
        self.records.push(body, contents).map(drop)
    }

    pub fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        let Some(staged) = (number as usize).checked_sub(self.kept) else {
            return Ok(self.old.as_ref().and_then(|old| old.reader.record(number)));
        };
        let Some(&start) = self.starts.get(staged) else { return Ok(None) };
        let (length, mut bytes) =
            (self.starts.get(staged + 1).map_or(u64::MAX, |end| end - start), Vec::new());
        let read = self
            .file
            .seek(SeekFrom::Start(start))
            .and_then(|_| (&self.file).take(length).read_to_end(&mut bytes));
        read.map_err(Error::System)?;
        let contents = Some(self.records.directory[number as usize].contents.clone());
        Ok(Some(ChunkRecord { place: Place { number, offset: 0, contents }, bytes, fault: None }))
    }

    /// None if it is the old archive as it is.
    pub fn finish(mut self) -> Result<Option<Staged>> {
        let (mut start, mut parity) = (0, ParityEncoder::new(self.parity));
        if let Some(Locked { reader, .. }) = self.old.as_deref() {
            let dropped = reader.layout.chunks.get(self.kept);
            if dropped.is_none()
                && self.starts.is_empty()
                && self.parity == reader.parity_or(None)?
            {
                return Ok(None);
            }
            start = dropped.map_or(reader.layout.content_end(), |chunk| chunk.range.start);
            parity.iter_mut().try_for_each(|parity| add_kept_bytes(reader, start, parity))?;
        }
        if let Some(parity) = &mut parity {
            let staged = ArchiveBytes::of(&self.file).map_err(Error::System)?;
            let mut stretches = staged.stretches(0..staged.len());
            stretches.try_for_each(|(_, bytes)| parity.add(&bytes)).map_err(Error::Write)?;
        }
        self.file.seek(SeekFrom::End(0)).map_err(Error::Write)?;
        self.records.finish_with(parity)?;
        Ok(Some(Staged { file: self.file, start, old: self.old }))
    }
}

impl Staged {
    pub fn reader(&self) -> Result<ArchiveReader> {
        let mut bytes = ArchiveBytes::of(&self.file).map_err(Error::System)?;
        if let Some(old) = &self.old {
            let parts = Box::new([ArchiveBytes::of(&old.file).map_err(Error::Read)?, bytes]);
            bytes = ArchiveBytes::Joined { parts, seam: self.start };
        }
        ArchiveReader::of_bytes(bytes)
    }
}

/// Shows `parity` the bytes of an archive before `end`, but for those that its own parity spares.
fn add_kept_bytes(reader: &ArchiveReader, end: usize, parity: &mut ParityEncoder) -> Result<()> {
    let start = reader.parity()?.map_or(0, |stored| parity.reuse(stored, end));
    // New parity over damaged bytes would make the damage permanent.
    for chunk in reader.layout.chunks.iter().filter(|chunk| chunk.range.end > start) {
        reader.load(chunk).body()?;
    }
    let mut stretches = reader.bytes.stretches(start..end);
    stretches.try_for_each(|(_, bytes)| parity.add(&bytes)).map_err(Error::Write)
}
