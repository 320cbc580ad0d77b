//! Restores snapshots into a folder. They gather in a hidden one, and move in once all are there.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cgz::{Access, Temporaries, Temporary};
use same_file::Handle;

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{access_of, identity};
use crate::message::printable;
use crate::output::{EXISTS, IS_INPUT};
use crate::paths::folder_of;
use crate::short_names::{MAX_PATH_BYTES, shortened};
use crate::signals::watch_signals;

/// Marks a file of which a salvage found only pieces.
const PARTIAL: &str = ".partial";

/// Beyond this, one sync of the whole file system is faster than one for each file.
#[cfg(target_os = "linux")]
const FILES_SYNCED_SINGLY: usize = 16;

pub struct Folder {
    root: PathBuf,
    /// Whether `root` was there before.
    exists: bool,
    may_overwrite: bool,
    archive: Option<Handle>,
    access: Access,
    open: Option<OpenFile>,
    staging: Temporary,
    files: Vec<PathBuf>,
    empty_folders: Vec<PathBuf>,
    /// The names that have had to give way to shorter ones, each with that.
    shortened: Vec<[PathBuf; 2]>,
}

struct OpenFile {
    file: File,
    name: PathBuf,
    modified: Option<SystemTime>,
}

impl Folder {
    pub fn create(root: &Path, may_overwrite: bool, archive: &Path) -> Result<Self, Failure> {
        let exists = root.is_dir();
        if !exists && root.symlink_metadata().is_ok() {
            return Err(Failure::at(root, "is not a folder, which snapshots are restored into"));
        }
        let place = if exists { root } else { folder_of(root) };
        watch_signals();
        let access = access_of(&[archive]);
        let staging = Temporary::folder(place, &access).at(root)?;
        Ok(Self {
            root: root.into(),
            exists,
            may_overwrite,
            archive: identity(archive),
            access,
            open: None,
            staging,
            files: Vec::new(),
            empty_folders: Vec::new(),
            shortened: Vec::new(),
        })
    }

    pub fn commit(self, console: &Console) -> Result<(), Failure> {
        self.sync().at(&self.root)?;
        for [name, short] in &self.shortened {
            console.warn(
                name,
                format_args!("is too long a name, and is restored as {}", printable(short)),
            );
        }
        // Something may have come into the way meanwhile.
        self.files.iter().try_for_each(|name| self.check_way(name, false)).at(&self.root)?;
        let replaced = self.files.iter().filter(|_| self.exists && self.may_overwrite);
        let lock = |path: PathBuf| Temporary::lock_of_archive(&path).at(&path);
        let _locks: Vec<_> =
            replaced.map(|name| lock(self.root.join(name))).collect::<Result<_, _>>()?;
        let _whole_or_nothing = Temporaries::hold();
        if !self.exists {
            fs::rename(self.staging.path(), &self.root).at(&self.root)?;
            sync_folder(folder_of(&self.root));
            return Ok(());
        }
        for name in &self.empty_folders {
            fs::create_dir_all(self.root.join(name)).at(&self.root.join(name))?;
        }
        let mut folders = Vec::new();
        for name in &self.files {
            let path = self.root.join(name);
            if folders.last().is_none_or(|last: &PathBuf| last != folder_of(&path)) {
                fs::create_dir_all(folder_of(&path)).at(&path)?;
                folders.push(folder_of(&path).to_owned());
            }
            // This replaces a link; it does not write through it.
            let staged = self.staging.path().join(name);
            let moved = if self.may_overwrite {
                fs::rename(staged, &path)
            } else {
                Temporary::move_file(&staged, &path)
            };
            moved.at(&path)?;
        }
        folders.iter().for_each(|folder| sync_folder(folder));
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if self.files.len() > FILES_SYNCED_SINGLY
            && rustix::fs::syncfs(File::open(self.staging.path())?).is_ok()
        {
            return Ok(());
        }
        for name in &self.files {
            Temporary::sync(&File::options().write(true).open(self.staging.path().join(name))?)?;
        }
        sync_folder(self.staging.path());
        Ok(())
    }

    /// `name`, or what takes its place if no file can have it here.
    fn usable(&mut self, name: &Path) -> PathBuf {
        let prefix = self.staging.path().as_os_str().len().max(self.root.as_os_str().len());
        let short = shortened(name, MAX_PATH_BYTES.saturating_sub(prefix));
        self.shortened.extend((short != name).then(|| [name.into(), short.clone()]));
        short
    }

    /// Refuses a name whose way leads through a link or a file, or ends at something to be kept.
    fn check_way(&self, name: &Path, is_folder: bool) -> io::Result<()> {
        for step in name.ancestors().filter(|step| self.exists && !step.as_os_str().is_empty()) {
            let path = self.root.join(step);
            let Ok(found) = path.symlink_metadata() else { continue };
            let needs_folder = is_folder || step != name;
            let cause = match (needs_folder, found.is_dir()) {
                (true, true) => continue,
                (true, false) => "is a link or a file, where a folder is needed",
                (false, true) => "is a folder, where a file is needed",
                _ if self.archive.is_some() && identity(&path) == self.archive => IS_INPUT,
                _ if self.may_overwrite => continue,
                _ => EXISTS,
            };
            let message = format!("{} {cause}", printable(step));
            return Err(io::Error::new(ErrorKind::AlreadyExists, message));
        }
        Ok(())
    }
}

impl cgz::Destination for Folder {
    fn begin_file(&mut self, name: &Path, modified: Option<SystemTime>) -> io::Result<()> {
        let name = &self.usable(name);
        self.check_way(name, false)?;
        let path = self.staging.path().join(name);
        let _no_removal_meanwhile = Temporaries::hold();
        let file =
            fs::create_dir_all(folder_of(&path)).and_then(|()| self.access.create_file(&path));
        let named = |error: io::Error| io::Error::other(format!("{}: {error}", printable(name)));
        self.open = Some(OpenFile { file: file.map_err(named)?, name: name.into(), modified });
        Ok(())
    }

    fn write_text(&mut self, text: &[u8]) -> io::Result<()> {
        let unnamed = || io::Error::other("the archive has text that belongs to no snapshot");
        self.open.as_mut().ok_or_else(unnamed)?.file.write_all(text)
    }

    fn end_file(&mut self, is_complete: bool) -> io::Result<()> {
        let Some(OpenFile { file, mut name, modified }) = self.open.take() else { return Ok(()) };
        modified.map_or(Ok(()), |modified| file.set_modified(modified))?;
        // This starts writing the file out, so that the sync at the end has little to wait for.
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed).ok();
        drop(file);
        if !is_complete {
            let whole = self.staging.path().join(&name);
            while self.staging.path().join(&name).exists() {
                name.as_mut_os_string().push(PARTIAL);
                name = self.usable(&name);
            }
            self.check_way(&name, false)?;
            fs::rename(whole, self.staging.path().join(&name))?;
        }
        self.files.push(name);
        Ok(())
    }

    fn add_folder(&mut self, name: &Path) -> io::Result<()> {
        let name = &self.usable(name);
        self.check_way(name, true)?;
        self.empty_folders.push(name.into());
        let _no_removal_meanwhile = Temporaries::hold();
        fs::create_dir_all(self.staging.path().join(name))
    }
}

/// Makes the names in `folder` durable, where the system can.
fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}
