//! Opens what a command reads: a file, or standard input for `-`.

use std::fs::{self, File, Metadata};
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::Path;

use cgz::{Access, ArchiveReader, Graph, INDEX_MAGIC, InputFile, MAGIC};
use same_file::Handle;

use crate::failure::{Context, Failure};
use crate::paths::is_standard;
use crate::signals::{watch_mapping, watch_signals};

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
    match ArchiveReader::open(path) {
        Err(error @ cgz::Error::NotAnArchive) if is_index(path) => {
            Err(index_for_archive(path).because_of(error))
        }
        opened => opened.at(path),
    }
}

pub fn index_for_archive(path: &Path) -> Failure {
    Failure::at(path, "is an index, and this needs the archive that it was made from")
}

pub fn is_index(path: &Path) -> bool {
    let mut start = [0; INDEX_MAGIC.len()];
    regular_file(path).is_some()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == INDEX_MAGIC
}

pub fn open_index(path: &Path) -> cgz::Result<Graph> {
    watch_mapping(path);
    Ok(Graph::open(path)?)
}

/// What a command that takes any graph has been given.
pub enum Input {
    Archive(Box<ArchiveReader>),
    Folder,
    Text(Box<dyn Read>),
}

impl Input {
    pub fn into_text(self) -> Option<Box<dyn Read>> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn open(path: &Path) -> Result<Self, Failure> {
        if !is_standard(path) && path.is_dir() {
            return Ok(Self::Folder);
        }
        let (mut rest, mut head) = (open_input(path)?, Vec::new());
        let read = rest.by_ref().take(MAGIC.len() as u64).read_to_end(&mut head);
        read.map_err(|error| Failure::at(path, error))?;
        if head == INDEX_MAGIC {
            return Err(index_for_archive(path));
        }
        let is_archive = head == MAGIC;
        let whole = Cursor::new(head).chain(rest);
        Ok(match (is_archive, regular_file(path)) {
            (true, Some(_)) => Self::Archive(open_archive(path)?.into()),
            (true, None) => Self::Archive(ArchiveReader::from_reader(whole).at(path)?.into()),
            (false, _) => Self::Text(Box::new(whole)),
        })
    }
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

/// Who may read what is made of `inputs`.
pub fn access_of(inputs: &[&Path]) -> Access {
    let mut access = Access::default();
    let found =
        inputs.iter().filter(|path| !is_standard(path)).filter_map(|path| path.metadata().ok());
    found
        .filter(|input| input.is_file() || input.is_dir())
        .for_each(|input| access.limit_to(&input));
    access
}

/// Prepares a change to `archive` in place.
pub fn prepare_change(archive: &Path) -> Result<(), Failure> {
    if is_standard(archive) {
        return Err(Failure::misuse("only an archive that is a file can be changed"));
    }
    watch_signals();
    Ok(())
}

/// Which file `path` is, whatever its name. Only regular files are opened to find out.
pub fn identity(path: &Path) -> Option<Handle> {
    if is_standard(path) {
        return Handle::stdin().ok();
    }
    regular_file(path).and_then(|_| Handle::from_path(path).ok())
}
