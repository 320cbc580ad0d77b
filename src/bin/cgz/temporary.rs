//! Files and folders under a temporary name, which go away on failure and on a signal.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

const PREFIX: &str = ".cgz-";

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A signal has no effect until the result is dropped.
pub fn hold_signals() -> MutexGuard<'static, Vec<PathBuf>> {
    static WATCH: Once = Once::new();
    // Without the watcher, a signal leaves a hidden file behind and does no other harm.
    WATCH.call_once(|| drop(watch_signals()));
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use std::io::IsTerminal;

    // nohup takes standard error off the terminal, and its hang-ups must stay ignored.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    let wanted = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up);
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    let watch = move || {
        // Catching SIGXFSZ makes the write fail instead, as on a full disk.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let unfinished = hold_signals();
            unfinished.iter().for_each(|path| remove(path));
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

#[cfg(not(unix))]
fn watch_signals() -> io::Result<()> {
    Ok(())
}

fn remove(path: &Path) {
    fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).ok();
}

/// Removes its path when dropped, unless that has been renamed.
pub struct Temporary(PathBuf);

impl Temporary {
    /// Makes something with `create` under a new, hidden name in `folder`.
    pub fn create<T>(
        folder: &Path,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let mut unfinished = hold_signals();
        let mut builder = tempfile::Builder::new();
        let (made, path) =
            builder.prefix(PREFIX).disable_cleanup(true).make_in(folder, create)?.into_parts();
        unfinished.push(path.to_path_buf());
        Ok((Self(path.to_path_buf()), made))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Gives a file its final name, durably.
    pub fn rename(self, to: &Path, may_overwrite: bool) -> io::Result<()> {
        let mut path = tempfile::TempPath::try_from_path(&self.0)?;
        path.disable_cleanup(true);
        if may_overwrite { path.persist(to) } else { path.persist_noclobber(to) }?;
        sync_folder(folder_of(to));
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut unfinished = hold_signals();
        remove(&self.0);
        unfinished.retain(|path| *path != self.0);
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the names in `folder` durable, where the system can.
pub fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}
