//! The locks of an archive: shared by readers, and exclusive while it is changed or replaced.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process;
use std::sync::{Mutex, PoisonError};

use same_file::Handle;

static ON_WAIT: Mutex<fn(&Path)> = Mutex::new(|_| {});

/// Has `tell` called, with the archive's path, whenever this process starts to wait for a lock.
///
/// ```
/// cgz::on_wait(|archive| eprintln!("waiting for {}", archive.display()));
/// ```
pub fn on_wait(tell: fn(&Path)) {
    *ON_WAIT.lock().unwrap_or_else(PoisonError::into_inner) = tell;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::archive) enum Sharing {
    Shared,
    Exclusive,
}

/// An open file that is locked. The lock ends with it, also where a fork or a clone keeps the file open.
#[derive(Debug)]
pub(in crate::archive) struct Lock {
    file: File,
    path: PathBuf,
    sharing: Sharing,
    /// The process that may end it; none where there is no lock.
    owner: Option<u32>,
}

impl Lock {
    /// Waits for the lock of the file that is at `path` once the wait is over. None if there is none.
    pub fn exclusive(path: &Path, options: &OpenOptions) -> io::Result<Option<Self>> {
        loop {
            let file = match options.open(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
                opened => opened?,
            };
            if !file.metadata()?.is_file() {
                return Err(io::Error::new(ErrorKind::InvalidInput, "is not a regular file"));
            }
            if let Some(lock) = Self::of(file, path, Sharing::Exclusive)? {
                return Ok(Some(lock));
            }
        }
    }

    /// Waits. None if `file` is no longer at `path` by then.
    pub fn of(file: File, path: &Path, sharing: Sharing) -> io::Result<Option<Self>> {
        let mut lock = Self { file, path: path.into(), sharing, owner: Some(process::id()) };
        match lock.take() {
            // Nothing can change an archive on such a file system, so a reader has nobody to keep out.
            Err(error) if error.kind() == ErrorKind::Unsupported && sharing == Sharing::Shared => {
                lock.owner = None
            }
            taken => taken?,
        }
        let is_there =
            Handle::from_path(path).ok() == Some(Handle::from_file(lock.file.try_clone()?)?);
        Ok(is_there.then_some(lock))
    }

    /// The lock then lasts for as long as the file is open anywhere.
    pub fn into_file(mut self) -> io::Result<File> {
        self.file.try_clone().inspect(|_| self.owner = None)
    }

    /// False in the child of a fork, which shares the lock of its parent.
    pub fn is_own(&self) -> bool {
        self.owner == Some(process::id())
    }

    pub fn take(&self) -> io::Result<()> {
        let is_shared = self.sharing == Sharing::Shared;
        let mut outcome =
            match if is_shared { self.file.try_lock_shared() } else { self.file.try_lock() } {
                Ok(()) => return Ok(()),
                Err(TryLockError::Error(error)) => Err(error),
                Err(TryLockError::WouldBlock) => {
                    let tell = *ON_WAIT.lock().unwrap_or_else(PoisonError::into_inner);
                    tell(&self.path);
                    Err(ErrorKind::Interrupted.into())
                }
            };
        while outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
            outcome = if is_shared { self.file.lock_shared() } else { self.file.lock() };
        }
        outcome.map_err(|error| io::Error::new(error.kind(), format!("cannot be locked: {error}")))
    }

    pub fn release(&self) {
        if self.is_own() {
            self.file.unlock().ok();
        }
    }
}

impl Deref for Lock {
    type Target = File;

    fn deref(&self) -> &File {
        &self.file
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        self.release();
    }
}
