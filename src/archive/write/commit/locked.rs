//! An archive on disk under its exclusive lock.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use crate::archive::container::Leftover;
use crate::archive::container::journal::Storage;
use crate::archive::disk::Lock;
use crate::archive::{ArchiveReader, Error, Resources, Result};

pub(in crate::archive::write) struct Locked {
    pub file: Lock,
    pub reader: ArchiveReader,
}

impl Locked {
    /// Waits for the lock. None if there is no archive.
    pub fn open(path: &Path, resources: Resources) -> Result<Option<Arc<Self>>> {
        lock(path)?.map(|file| Self::of(file, resources)).transpose()
    }

    /// Finishes or undoes an interrupted change.
    pub fn of(file: Lock, resources: Resources) -> Result<Arc<Self>> {
        let mut reader = ArchiveReader::of_locked(&file)?;
        reader.check_layout()?;
        if let Some(leftover) = reader.layout.leftover {
            let (mut storage, end) = (&*file, reader.layout.directory_range.end as u64);
            match leftover {
                Leftover::Torn => storage.truncate(end).and_then(|()| storage.sync()),
                Leftover::Committed(journal) => journal.apply(&mut storage),
            }
            .map_err(Error::Write)?;
            reader = ArchiveReader::of_locked(&file)?;
            reader.check_layout()?;
        }
        Ok(Arc::new(Self { file, reader: reader.with_resources(resources) }))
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
