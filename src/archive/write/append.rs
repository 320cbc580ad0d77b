//! Adds chunks to an archive on disk, under its lock. They are staged until all are ready.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::{SpooledTempFile, spooled_tempfile_in};

use crate::archive::container::journal::{Journal, Storage};
use crate::archive::container::{ChunkRecord, Contents, Leftover, RecordWriter};
use crate::archive::name::{Name, NameSet};
use crate::archive::{ArchiveReader, Error, Result};

/// A larger tail is staged in a nameless file beside the archive.
const STAGED_IN_MEMORY: usize = 4 << 20;

pub(super) struct Append {
    path: PathBuf,
    /// None if there was no archive; then a whole one is staged.
    existing: Option<Existing>,
    staged: RecordWriter<SpooledTempFile>,
}

struct Existing {
    /// Holds the lock.
    file: File,
    reader: ArchiveReader,
    /// The chunks whose catalogs have not been read.
    unread: Vec<usize>,
    /// Where the staged bytes go, once there are any.
    place: Option<u64>,
}

impl Append {
    pub fn open(path: &Path) -> Result<Self> {
        let spool = spooled_tempfile_in(STAGED_IN_MEMORY, folder_of(path));
        let Some(file) = open_locked(path).map_err(Error::Read)? else {
            fs::read_dir(folder_of(path)).map_err(Error::Read)?;
            return Ok(Self {
                path: path.into(),
                existing: None,
                staged: RecordWriter::start(spool)?,
            });
        };
        let reader = recover(&file)?;
        if !reader.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        let index = reader.layout.index.clone();
        let existing = Existing { file, reader, unread: (0..index.len()).collect(), place: None };
        Ok(Self {
            path: path.into(),
            existing: Some(existing),
            staged: RecordWriter::after(index, spool),
        })
    }

    /// The archive as it was.
    pub fn reader(&self) -> Option<&ArchiveReader> {
        self.existing.as_ref().map(|existing| &existing.reader)
    }

    /// A chunk of the archive as it was, unless that has been replaced.
    pub fn kept_record(&self, number: u64) -> Option<ChunkRecord> {
        let Existing { reader, place, .. } = self.existing.as_ref()?;
        reader.record(number).filter(|record| place.is_none_or(|place| record.place.offset < place))
    }

    /// Adds to `names` all stored ones that `name` could clash with.
    pub fn load_names_near(&mut self, name: &Name, names: &mut NameSet) -> Result<()> {
        let Some(Existing { reader, unread, .. }) = &mut self.existing else { return Ok(()) };
        let may_clash = |&chunk: &usize| reader.layout.index[chunk].contents.may_clash_with(name);
        while let Some(position) = unread.iter().position(may_clash) {
            let catalog = reader.load(&reader.layout.chunks[unread[position]]).catalog()?;
            let mut started = catalog.entries.iter().filter(|entry| entry.starts_file);
            started.try_for_each(|entry| names.insert(&entry.name))?;
            unread.swap_remove(position);
        }
        Ok(())
    }

    /// Returns the number of the chunk.
    pub fn push(&mut self, body: &[u8], contents: Contents, replaces_last: bool) -> Result<u64> {
        if let Some(Existing { reader, place: place @ None, .. }) = &mut self.existing {
            let replaced = reader.layout.chunks.last().filter(|_| replaces_last);
            let range = replaced.map_or(&reader.layout.index_range, |last| &last.range);
            *place = Some(range.start as u64);
            if replaces_last {
                self.staged.drop_last();
            }
        }
        self.staged.push(body, contents)
    }

    pub fn finish(self) -> Result<()> {
        let mut staged = self.staged.finish()?;
        let Some(Existing { file, reader, place, .. }) = self.existing else {
            return match create(&self.path, &mut staged) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    Self::add_to_newcomer(&self.path, staged, error)
                }
                result => result.map_err(Error::Write),
            };
        };
        let Some(place) = place else { return Ok(()) };
        let end = reader.layout.index_range.end as u64;
        // The mapping must not outlive a change to the file.
        drop(reader);
        replace_tail(&mut &file, place, end, &mut staged).map_err(Error::Write)
    }

    /// Another append has created the archive meanwhile.
    fn add_to_newcomer(path: &Path, mut staged: SpooledTempFile, clash: io::Error) -> Result<()> {
        let mut append = Self::open(path)?;
        if append.existing.is_none() {
            return Err(Error::Write(clash));
        }
        staged.rewind().map_err(Error::System)?;
        let (own, mut names) = (ArchiveReader::from_reader(staged)?, NameSet::default());
        for (located, entry) in own.layout.chunks.iter().zip(&own.layout.index) {
            let record = own.load(located);
            for file in record.catalog()?.entries.iter().filter(|file| file.starts_file) {
                append.load_names_near(&file.name, &mut names)?;
                names.insert(&file.name)?;
            }
            append.push(record.body()?, entry.contents.clone(), false)?;
        }
        append.finish()
    }
}

pub(super) fn replace_tail(
    storage: &mut impl Storage,
    place: u64,
    end: u64,
    tail: &mut (impl io::Read + Seek),
) -> io::Result<()> {
    // The snapshots are safe once committed. If moving them fails, the next append does it.
    Journal::commit(storage, place, end, tail)?.apply(storage).ok();
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn open_locked(path: &Path) -> io::Result<Option<File>> {
    loop {
        let file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        if !file.metadata()?.is_file() {
            return Err(io::Error::new(ErrorKind::InvalidInput, "is not a regular file"));
        }
        file.lock()?;
        // The archive may have been replaced or removed during the wait.
        if Handle::from_path(path).ok() == Some(Handle::from_file(file.try_clone()?)?) {
            return Ok(Some(file));
        }
    }
}

/// Finishes or undoes an interrupted append.
fn recover(mut file: &File) -> Result<ArchiveReader> {
    let reader = ArchiveReader::of_locked(file)?;
    reader.check_layout()?;
    let Some(leftover) = reader.layout.leftover else { return Ok(reader) };
    let end = reader.layout.index_range.end as u64;
    drop(reader);
    let repaired = match leftover {
        Leftover::Torn => file.truncate(end).and_then(|()| file.sync()),
        Leftover::Committed(journal) => journal.apply(&mut file),
    };
    repaired.map_err(Error::Write)?;
    let reader = ArchiveReader::of_locked(file)?;
    reader.check_layout().map(|()| reader)
}

fn create(path: &Path, archive: &mut SpooledTempFile) -> io::Result<()> {
    let new_file = |path: &Path| File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".cgz-").make_in(folder_of(path), new_file)?;
    archive.rewind()?;
    io::copy(archive, file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    // Some systems cannot sync a folder.
    File::open(folder_of(path)).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}
