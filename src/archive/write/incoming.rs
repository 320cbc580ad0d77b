//! Snapshots that are written as an archive of their own before they meet the one on disk: because
//! there is none yet, or because they may replace stored ones.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::ArchiveWriter;
use super::commit::{Append, Locked, copy, staging_file};
use super::rewrite::Rewrite;
use super::runner::Target;
use crate::archive::disk::{folder_of, sync};
use crate::archive::name::Name;
use crate::archive::{ArchiveReader, CompressOptions, Error, Existing, Notice, Result, Temporary};
use crate::input::Note;

pub(super) struct Incoming {
    path: PathBuf,
    pub file: File,
    options: CompressOptions,
}

/// What becomes of a file whose name is stored, unless it is to replace that.
pub(super) fn skip_or_refuse(name: &Name, is_same: bool, existing: Existing) -> Result<Notice> {
    let cause = match (is_same, existing) {
        (true, Existing::Skip) => {
            return Ok(Notice::new(Some(name.to_path()), Note::AlreadyStored));
        }
        (true, _) => {
            "is already in the archive, with the same content; --existing skip passes over it"
        }
        (false, _) => {
            "is already in the archive, with different content; to keep both, give the file or its folder another name with --name; --existing replace drops the stored one"
        }
    };
    Err(Error::name(&name.to_path(), cause))
}

impl Incoming {
    pub fn new(path: &Path, options: &CompressOptions) -> Result<Self> {
        fs::read_dir(folder_of(path)).map_err(Error::Read)?;
        Ok(Self { path: path.into(), file: staging_file(path)?, options: options.clone() })
    }

    /// Makes the complete archive in `file` the one at its path, or adds its snapshots to that.
    pub fn deliver(self) -> Result<Vec<Notice>> {
        let incoming = ArchiveReader::of_locked(&self.file)?;
        let mut clash = None;
        loop {
            self.options.resources.check_cancel()?;
            if let Some(archive) = Locked::open(&self.path)? {
                return self.add_to(archive, &incoming);
            }
            // A link to nothing has the name, and no archive.
            clash.map_or(Ok(()), Err)?;
            clash = match self.create(&incoming) {
                Err(Error::Write(error)) if error.kind() == ErrorKind::AlreadyExists => {
                    Some(Error::Write(error))
                }
                created => return created.map(|()| Vec::new()),
            };
        }
    }

    fn create(&self, incoming: &ArchiveReader) -> Result<()> {
        let (temporary, mut file) =
            Temporary::file(folder_of(&self.path), &self.options.access).map_err(Error::Write)?;
        copy(&incoming.bytes, 0..incoming.bytes.len(), &mut file)?;
        sync(&file).and_then(|()| temporary.rename(&self.path)).map_err(Error::Write)
    }

    fn add_to(&self, archive: Locked, incoming: &ArchiveReader) -> Result<Vec<Notice>> {
        if !archive.reader.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        let names: Vec<Name> = incoming.whole_files()?.into_iter().map(|file| file.name).collect();
        let stored = archive.reader.files_among(names.iter().cloned().collect()).names;
        let (known, new): (Vec<Name>, _) =
            names.into_iter().partition(|name| stored.contains(name));
        // The files were counted as they were read.
        let mut options = self.options.clone();
        options.resources.progress = None;
        if options.existing == Existing::Replace && !known.is_empty() {
            let rewrite = Rewrite {
                removed: HashSet::new(),
                incoming: Some(incoming),
                replaced: stored,
                added: new,
            };
            rewrite.run(archive, &self.path, &options)?;
            let notice = |name: &Name| Notice::new(Some(name.to_path()), Note::Replaced);
            return Ok(known.iter().map(notice).collect());
        }
        let checksums = |reader: &ArchiveReader| {
            reader.checksums_of(Some(reader.files_among(stored.clone())), options.input.keep)
        };
        let (old, own) = (checksums(&archive.reader)?, checksums(incoming)?);
        let skip = |name: &Name| {
            let [old, own] = [&old, &own].map(|checksums| checksums.get(&Some(name.clone())));
            skip_or_refuse(
                name,
                old.zip(own).is_some_and(|(old, own)| old.matches(own)),
                options.existing,
            )
        };
        let notices = known.iter().map(skip).collect::<Result<_>>()?;
        let target = Target::Append(Box::new(Append::new(archive, &self.path, options.parity)?));
        let mut writer = ArchiveWriter::for_stored(target, &options)?;
        writer.add_stored(incoming, Some(&new))?;
        writer.finish().map(|_| notices)
    }
}
