//! The exclusive lock under which an archive is changed or replaced.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;

use same_file::Handle;

/// Waits for the lock of the file that is at `path` once the wait is over. None if there is none.
pub(in crate::archive) fn open_locked(
    path: &Path,
    options: &OpenOptions,
) -> io::Result<Option<File>> {
    loop {
        let file = match options.open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        if !file.metadata()?.is_file() {
            return Err(io::Error::new(ErrorKind::InvalidInput, "is not a regular file"));
        }
        file.lock()?;
        if is_at(&file, path)? {
            return Ok(Some(file));
        }
    }
}

/// False for a file that has been replaced or removed, as during a wait for its lock.
pub(in crate::archive) fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    Ok(Handle::from_path(path).ok() == Some(Handle::from_file(file.try_clone()?)?))
}
