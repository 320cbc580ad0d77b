//! Files and folders under a hidden name, which take their own once they are complete.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use super::{Access, Lock, folder_of, sync, sync_folder};
use crate::archive::MAGIC;

const PREFIX: &str = ".cgz-";

/// Each with the thread that created it.
static UNFINISHED: Mutex<Vec<(PathBuf, ThreadId)>> = Mutex::new(Vec::new());

/// Every [`Temporary`] of this process, for a program that cleans up when it gets a signal.
///
/// While one is held, no temporary is created or dropped, in this thread or another.
#[derive(Debug)]
pub struct Temporaries(MutexGuard<'static, Vec<(PathBuf, ThreadId)>>);

impl Temporaries {
    /// Waits until nobody else holds them.
    pub fn hold() -> Self {
        Self(UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Removes their files and folders.
    pub fn remove(&self) {
        self.0.iter().for_each(|(path, _)| remove(path));
    }

    /// Removes those that one thread created, for a program that will not wait for it.
    pub fn remove_those_of(&self, creator: ThreadId) {
        self.0.iter().filter(|it| it.1 == creator).for_each(|(path, _)| remove(path));
    }
}

fn remove(path: &Path) {
    fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).ok();
}

/// A file or folder under a hidden name. It is removed when dropped, unless it has been renamed.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let (temporary, file) = cgz::Temporary::file(folder.path(), &cgz::Access::default())?;
/// cgz::compress(&b"a b 1\n"[..], &file, &Default::default())?;
/// file.sync_all()?;
/// temporary.rename(&folder.path().join("calls.cgz"))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Temporary(PathBuf);

impl Temporary {
    /// Creates a file in `folder`.
    pub fn file(folder: &Path, access: &Access) -> io::Result<(Self, File)> {
        Self::create(folder, |path| access.create_file(path))
    }

    /// Creates a folder in `folder`.
    pub fn folder(folder: &Path, access: &Access) -> io::Result<Self> {
        Self::create(folder, |path| access.create_folder(path)).map(|(temporary, ())| temporary)
    }

    pub(super) fn create<T>(
        folder: &Path,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let (mut unfinished, mut builder) = (Temporaries::hold(), tempfile::Builder::new());
        let (made, path) =
            builder.prefix(PREFIX).disable_cleanup(true).make_in(folder, create)?.into_parts();
        unfinished.0.push((path.to_path_buf(), thread::current().id()));
        Ok((Self(path.to_path_buf()), made))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Gives a file its name, durably, unless something has that name.
    pub fn rename(self, to: &Path) -> io::Result<()> {
        Self::move_file(&self.0, to)?;
        sync_folder(folder_of(to));
        Ok(())
    }

    /// Renames a file, unless something has its new name.
    #[doc(hidden)]
    pub fn move_file(from: &Path, to: &Path) -> io::Result<()> {
        let mut path = tempfile::TempPath::try_from_path(from)?;
        path.disable_cleanup(true);
        match path.persist_noclobber(to) {
            // Some file systems have neither such a rename nor hard links. An empty file then claims the name.
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
                File::create_new(to)?;
                fs::rename(from, to).inspect_err(|_| remove(to))
            }
            moved => Ok(moved?),
        }
    }

    /// Makes `file` durable, where its file system knows how to.
    #[doc(hidden)]
    pub fn sync(file: &File) -> io::Result<()> {
        sync(file)
    }

    /// Gives a file the name of another, durably. If that is an archive, this waits for its lock, and
    /// fails if it has changed since `seen`: what was added to it may have no other copy.
    pub fn replace(self, to: &Path, seen: Option<&fs::Metadata>) -> io::Result<()> {
        let lock = Self::lock_of_archive(to)?;
        if let Some(now) = lock.as_deref().map(File::metadata).transpose()? {
            let state = |file: &fs::Metadata| (file.len(), file.modified().ok());
            if seen.map(state) != Some(state(&now)) {
                return Err(io::Error::other("has changed meanwhile, and was not overwritten"));
            }
        }
        fs::rename(&self.0, to)?;
        sync_folder(folder_of(to));
        Ok(())
    }

    /// Takes the lock that must be held while the file at `path` is replaced, if it is an archive.
    /// None also if it cannot be locked, where [`Self::replace`] fails.
    pub fn lock_if_archive(path: &Path) -> Option<File> {
        lock_of_archive(path).ok()??.into_file().ok()
    }

    /// The same, but None only if it is no archive.
    #[doc(hidden)]
    pub fn lock_of_archive(path: &Path) -> io::Result<Option<impl Deref<Target = File> + use<>>> {
        lock_of_archive(path)
    }
}

fn lock_of_archive(path: &Path) -> io::Result<Option<Lock>> {
    let mut start = [0; MAGIC.len()];
    let is_archive = path.symlink_metadata().is_ok_and(|found| found.is_file())
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MAGIC;
    // NFS gives an exclusive lock only to those who have opened the file for writing.
    match is_archive.then(|| Lock::exclusive(path, File::options().read(true).write(true))) {
        Some(Err(error)) if error.kind() == ErrorKind::PermissionDenied => {
            Lock::exclusive(path, File::options().read(true))
        }
        locked => locked.unwrap_or(Ok(None)),
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut unfinished = Temporaries::hold();
        remove(&self.0);
        unfinished.0.retain(|(path, _)| *path != self.0);
    }
}
