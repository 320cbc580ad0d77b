//! An archive on disk under its exclusive lock, and how it is changed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::archive::container::journal::{Journal, Storage};
use crate::archive::container::{HEADER, Leftover};
use crate::archive::disk::{ArchiveBytes, Lock, folder_of};
use crate::archive::{ArchiveReader, Error, Result};

pub(in crate::archive::write) struct Locked {
    pub file: Lock,
    pub reader: ArchiveReader,
}

impl Locked {
    /// Waits for the lock. None if there is no archive.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        lock(path)?.map(Self::of).transpose()
    }

    pub fn open_existing(path: &Path) -> Result<Self> {
        Self::of(lock_existing(path)?)
    }

    /// Finishes or undoes an interrupted change. Nobody else has access to `file`.
    pub fn of(file: Lock) -> Result<Self> {
        let reader = ArchiveReader::of_locked(&file)?;
        reader.check_layout()?;
        let Some(leftover) = reader.layout.leftover else { return Ok(Self { file, reader }) };
        let mut storage = &*file;
        let repaired = match leftover {
            Leftover::Torn => storage
                .truncate(reader.layout.directory_range.end as u64)
                .and_then(|()| storage.sync()),
            Leftover::Committed(journal) => journal.apply(&mut storage),
        };
        repaired.map_err(Error::Write)?;
        let reader = ArchiveReader::of_locked(&file)?;
        reader.check_layout().map(|()| Self { file, reader })
    }
}

fn lock(path: &Path) -> Result<Option<Lock>> {
    Lock::exclusive(path, File::options().read(true).write(true)).map_err(Error::Read)
}

pub(in crate::archive::write) fn lock_existing(path: &Path) -> Result<Lock> {
    loop {
        path.metadata().map_err(Error::Read)?;
        if let Some(file) = lock(path)? {
            return Ok(file);
        }
    }
}

/// A nameless file for what is to replace the archive at `path`, on the disk that must hold it anyway.
pub(in crate::archive::write) fn staging_file(path: &Path) -> Result<File> {
    tempfile::tempfile_in(folder_of(path)).or_else(|_| tempfile::tempfile()).map_err(Error::System)
}

pub(super) fn replace_tail(
    storage: &mut impl Storage,
    place: u64,
    end: u64,
    tail: &mut (impl Read + Seek),
) -> io::Result<()> {
    // The snapshots are safe once committed. If moving them fails, the next append does it.
    Journal::commit(storage, place, end, tail)?.apply(storage).ok();
    Ok(())
}

/// Makes `file`, which has the bytes `old`, the archive `new`, which is in a [`staging_file`].
///
/// The journal writes all from the first record that differs twice more. Where that is much, `new` takes
/// the archive's name instead, if it can.
pub(in crate::archive::write) fn replace(
    mut file: &File,
    old: &ArchiveBytes,
    new: &ArchiveReader,
    path: &Path,
) -> Result<()> {
    let layout = &new.layout;
    let chunks = layout.chunks.iter().chain(&layout.parity).map(|chunk| chunk.range.clone());
    let differs = |range: &Range<usize>| old.get(range.clone()) != new.bytes.get(range.clone());
    let place =
        chunks.into_iter().find(differs).map_or(layout.directory_range.start, |range| range.start);
    #[cfg(target_os = "linux")]
    if let ArchiveBytes::OnDisk { file: staged, .. } = &new.bytes
        && 4 * (new.bytes.len() - place) > new.bytes.len()
        && staged.lock().is_ok_and(|staged| crate::archive::disk::succeed(file, &staged, path))
    {
        return Ok(());
    }
    if *old.get(0..HEADER.len()) != HEADER {
        file.rewind().and_then(|()| file.write_all(&HEADER)).map_err(Error::Write)?;
    }
    let mut tail = Tail { bytes: &new.bytes, start: place, position: place };
    replace_tail(&mut file, place as u64, old.len() as u64, &mut tail).map_err(Error::Write)
}

/// The bytes of an archive from `start` on.
struct Tail<'a> {
    bytes: &'a ArchiveBytes,
    start: usize,
    position: usize,
}

impl Read for Tail<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&*self.bytes.get(self.position..self.position + buffer.len())).read(buffer)?;
        self.position += count;
        self.bytes.check().map(|()| count)
    }
}

impl Seek for Tail<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => self.start + offset as usize,
            SeekFrom::End(offset) => self.bytes.len().saturating_add_signed(offset as isize),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset as isize),
        };
        Ok(self.position.saturating_sub(self.start) as u64)
    }
}

pub(in crate::archive::write) fn copy(
    bytes: &ArchiveBytes,
    range: Range<usize>,
    output: &mut impl Write,
) -> Result<()> {
    let mut stretches = bytes.stretches(range);
    stretches.try_for_each(|(_, stretch)| output.write_all(&stretch)).map_err(Error::Write)?;
    bytes.check().map_err(Error::Read)?;
    output.flush().map_err(Error::Write)
}
