//! The snapshots of an archive, from its catalogs alone.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::ArchiveReader;
use crate::archive::container::{Entry, Located};
use crate::archive::name::Name;
use crate::archive::{Error, Result};

/// A stored file or empty folder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    /// A relative path without `..`.
    pub name: PathBuf,
    /// The name without its extension: the time of rows that have none of their own.
    pub time: String,
    /// When the file was last changed, if that was stored.
    pub modified: Option<SystemTime>,
    /// Its edges; one that is repeated counts each time.
    pub rows: u64,
    /// The length of the restored file.
    pub bytes: u64,
    /// Whether it is an empty folder.
    pub is_folder: bool,
}

impl ArchiveReader {
    /// All snapshots, in the order in which they were added. An archive of one unnamed file has none.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>> {
        self.check_layout()?;
        let mut snapshots: Vec<Snapshot> = Vec::new();
        for located in &self.layout.chunks {
            for Entry { name, modified, rows, length, starts_file, .. } in
                self.load(located).catalog()?.entries
            {
                match snapshots.last_mut() {
                    Some(last) if !starts_file => {
                        last.rows += rows;
                        last.bytes += length;
                    }
                    _ => snapshots.push(Snapshot {
                        name: name.to_path(),
                        time: String::from_utf8_lossy(name.time()).into_owned(),
                        modified,
                        rows,
                        bytes: length,
                        is_folder: name.is_folder(),
                    }),
                }
            }
        }
        Ok(snapshots)
    }

    /// The snapshot with this name, or else the only one with this time, and its chunks.
    pub(super) fn find_snapshot(&self, wanted: &Path) -> Result<(Name, Vec<&Located>)> {
        if !self.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        let name = Name::of_file(wanted)?;
        let mut unreadable = self.check_layout().err();
        let mut search = |by_time: bool| {
            let mut found: Vec<(Name, &Located)> = Vec::new();
            for located in &self.layout.chunks {
                let contents = located.place.contents.as_ref();
                if !by_time && contents.is_some_and(|contents| !contents.may_clash_with(&name)) {
                    continue;
                }
                let catalog = self.load(located).catalog();
                let catalog = catalog.map_err(|error| unreadable = Some(error)).unwrap_or_default();
                let names = catalog.entries.into_iter().map(|entry| entry.name);
                let matches = |stored: &Name| match by_time {
                    true => stored.time() == name.as_bytes(),
                    false => *stored == name,
                };
                found.extend(names.filter(matches).map(|stored| (stored, located)));
            }
            Some(found).filter(|found| !found.is_empty())
        };
        let Some(found) = search(false).or_else(|| search(true)) else {
            return Err(unreadable.unwrap_or_else(|| Error::name(wanted, "is not in the archive")));
        };
        let (mut names, mut chunks): (Vec<_>, Vec<&Located>) = found.into_iter().unzip();
        names.dedup();
        chunks.dedup_by_key(|located| located.place.number);
        match <[Name; 1]>::try_from(names) {
            Ok([name]) => Ok((name, chunks)),
            Err(_) => Err(Error::name(wanted, "is the time of several files; add the extension")),
        }
    }
}
