//! Where a command writes one file: complete under its name, or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cgz::Temporary;
use same_file::Handle;

use crate::failure::{Context, Failure};
use crate::input::{access_of, identity, regular_file};
use crate::paths::{STANDARD, folder_of, is_standard};
use crate::signals::watch_signals;

pub const EXISTS: &str = "exists; -f overwrites it";
pub const IS_INPUT: &str = "is also an input";

pub struct Output {
    file: File,
    /// None for standard output, a device or a pipe.
    staged: Option<Unfinished>,
}

struct Unfinished {
    temporary: Temporary,
    /// As the user gave it, and with links resolved.
    given: PathBuf,
    resolved: PathBuf,
    may_overwrite: bool,
    /// What was there when the command began.
    seen: Option<Metadata>,
    /// That of a lone input file, which the output takes over.
    modified: Option<SystemTime>,
}

impl Output {
    /// Refuses to write over one of `inputs`, and over anything else unless `force` is set.
    pub fn create(path: &Path, force: bool, inputs: &[&Path]) -> Result<Self, Failure> {
        if is_standard(path) {
            let output = Self { file: standard_output().at(path)?, staged: None };
            if output.is_file() {
                refuse_input(Path::new("standard output"), Handle::stdout().ok(), inputs)?;
            }
            return Ok(output);
        }
        refuse_input(path, identity(path), inputs)?;
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => {
                return Err(io::Error::new(ErrorKind::IsADirectory, "is a folder")).at(path);
            }
            Ok(metadata) if !metadata.is_file() => {
                let file = File::options().write(true).open(path).at(path)?;
                return Ok(Self { file, staged: None });
            }
            _ if !force && path.symlink_metadata().is_ok() => {
                return Err(io::Error::new(ErrorKind::AlreadyExists, EXISTS)).at(path);
            }
            _ => {}
        }
        let resolved = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let lone_input = <[_; 1]>::try_from(inputs).ok().and_then(|[input]| regular_file(input));
        let modified = lone_input.and_then(|input| input.modified().ok());
        let seen = resolved.metadata().ok();
        watch_signals();
        let (temporary, file) =
            Temporary::file(folder_of(&resolved), &access_of(inputs)).at(path)?;
        let staged = Unfinished {
            temporary,
            given: path.into(),
            resolved,
            may_overwrite: force,
            seen,
            modified,
        };
        Ok(Self { file, staged: Some(staged) })
    }

    /// Like [`Self::create`], but a terminal takes an archive only by force.
    pub fn create_archive(path: &Path, force: bool, inputs: &[&Path]) -> Result<Self, Failure> {
        let output = Self::create(path, force, inputs)?;
        if output.file.is_terminal() && !force {
            return Err(Failure::misuse("an archive is not written to a terminal; give -o FILE"));
        }
        Ok(output)
    }

    /// Whether what is written ends up in a regular file, if only by redirection.
    pub fn is_file(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Whether it is a file that [`Self::commit`] makes durable.
    pub fn is_stored(&self) -> bool {
        self.staged.is_some()
    }

    /// Writes to the same place, from another thread.
    pub fn handle(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn commit(self) -> Result<(), Failure> {
        let Some(Unfinished { temporary, given, resolved, may_overwrite, seen, modified }) =
            self.staged
        else {
            return Ok(());
        };
        if let Some(modified) = modified {
            self.file.set_modified(modified).ok();
        }
        Temporary::sync(&self.file).at(&given)?;
        drop(self.file);
        // An archive that has come meanwhile must not be replaced in the moment before its lock is taken.
        match may_overwrite && (seen.is_some() || resolved.symlink_metadata().is_ok()) {
            true => temporary.replace(&resolved, seen.as_ref()).at(&given),
            false => temporary.rename(&resolved).at(&given),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn refuse_input(path: &Path, output: Option<Handle>, inputs: &[&Path]) -> Result<(), Failure> {
    let is_input = output.is_some() && inputs.iter().any(|input| identity(input) == output);
    if is_input { Err(Failure::at(path, IS_INPUT)) } else { Ok(()) }
}

/// Runs `write` on buffered standard output.
pub fn print(write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<(), Failure> {
    let printed = standard_output().map(BufWriter::new).and_then(|mut output| {
        write(&mut output)?;
        output.flush()
    });
    printed.at(Path::new(STANDARD))
}

/// Without the search for line ends that `io::stdout` makes in all it writes.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
