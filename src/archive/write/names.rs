//! The names that a writer has taken, and what becomes of a file whose name the archive has.

use std::collections::HashMap;
use std::sync::Arc;

use super::commit::Locked;
use crate::archive::name::{Name, NameSet};
use crate::archive::{ArchiveReader, Checksum, CompressOptions, Error, Existing, Notice, Result};
use crate::input::{Keep, Note};

#[derive(Default)]
pub(super) struct TakenNames {
    pub archive: Option<Arc<Locked>>,
    /// The chunks whose catalogs have not been read, and the names in the others.
    unread: Vec<usize>,
    stored: NameSet,
    /// Those, and the new ones.
    taken: NameSet,
    checksums: HashMap<Option<Name>, Checksum>,
}

impl TakenNames {
    pub fn of(archive: Arc<Locked>) -> Result<Self> {
        archive.reader.holds_snapshots()?.then_some(()).ok_or(Error::NotSnapshots)?;
        let unread = (0..archive.reader.layout.directory.len()).collect();
        Ok(Self { archive: Some(archive), unread, ..Self::default() })
    }

    pub fn reader(&self) -> Option<&ArchiveReader> {
        self.archive.as_ref().map(|archive| &archive.reader)
    }

    /// Takes `name` for a new file. False if the archive has it.
    pub fn claim(&mut self, name: &Name) -> Result<bool> {
        if let Some(Locked { reader, .. }) = self.archive.as_deref() {
            let may_clash =
                |&chunk: &usize| reader.layout.directory[chunk].contents.may_clash_with(name);
            while let Some(position) = self.unread.iter().position(may_clash) {
                let catalog =
                    reader.load(&reader.layout.chunks[self.unread[position]]).catalog()?;
                for entry in catalog.entries.iter().filter(|entry| entry.starts_file) {
                    self.taken.insert(&entry.name)?;
                    self.stored.insert(&entry.name)?;
                }
                self.unread.swap_remove(position);
            }
        }
        if self.stored.contains(name) {
            return Ok(false);
        }
        name.check_length()?;
        self.taken.insert(name).map(|()| true)
    }

    /// For a file with the checksum `new`, whose name is stored, and which is not to replace that.
    pub fn skip_or_refuse(
        &mut self,
        name: &Name,
        new: Option<&Checksum>,
        options: &CompressOptions,
    ) -> Result<Notice> {
        let stored = self.checksum(name, options.input.keep)?;
        let cause = match (
            stored.zip(new).is_some_and(|(stored, new)| stored.matches(new)),
            options.existing,
        ) {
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

    /// That of a stored file. Its neighbours are decoded with it, as a repeated job brings them next.
    fn checksum(&mut self, name: &Name, keep: Keep) -> Result<Option<Checksum>> {
        let key = Some(name.clone());
        if let Some(reader) = self.reader().filter(|_| !self.checksums.contains_key(&key)) {
            let mut names = vec![name.clone()];
            if let Some(chunk) = reader.files_among([name.clone()].into()).chunks.last() {
                let entries = reader.load(chunk).catalog()?.entries.into_iter();
                let later = entries.skip_while(|entry| entry.name != *name);
                names.extend(later.filter(|entry| entry.ends_file).map(|entry| entry.name));
            }
            let files = reader.files_among(names.into_iter().collect());
            self.checksums.extend(reader.checksums_of(files.into(), keep)?);
        }
        Ok(self.checksums.get(&key).copied())
    }
}
