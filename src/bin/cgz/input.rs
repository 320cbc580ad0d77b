//! Opens what a command reads: a file, or standard input for `-`.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use cgz::{ArchiveReader, InputFile};
use same_file::Handle;

use crate::failure::{Context, Failure};

pub const STANDARD: &str = "-";

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

pub fn open_input(path: &Path) -> Result<Box<dyn Read>, Failure> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(InputFile::new(File::open(path).at(path)?)))
}

pub fn open_archive(path: &Path) -> Result<ArchiveReader, Failure> {
    if is_standard(path) {
        return ArchiveReader::from_reader(piped_archive()?).at(path);
    }
    ArchiveReader::open(path).at(path)
}

pub fn piped_archive() -> Result<impl Read, Failure> {
    if io::stdin().is_terminal() {
        return Err(Failure::misuse("an archive cannot be read from a terminal"));
    }
    Ok(io::stdin().lock())
}

/// None for a pipe, a folder or a device.
pub fn regular_file(path: &Path) -> Option<Metadata> {
    fs::metadata(path).ok().filter(|metadata| metadata.is_file() && !is_standard(path))
}

/// Which file `path` is, whatever its name. Only regular files are opened to find out.
pub fn identity(path: &Path) -> Option<Handle> {
    if is_standard(path) {
        return Handle::stdin().ok();
    }
    regular_file(path).and_then(|_| Handle::from_path(path).ok())
}
