//! The snapshots of an archive, from its catalogs alone.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::SystemTime;

use super::{ArchiveReader, Extent};
use crate::archive::container::{Catalog, Differences, Entry, ListedPart, Located, PartId};
use crate::archive::{Damage, Error, Result};
use crate::chunk::SectionKind;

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

impl Snapshot {
    fn of(Entry { name, modified, rows, length, .. }: Entry) -> Self {
        Self {
            name: name.to_path(),
            time: String::from_utf8_lossy(name.time()).into_owned(),
            modified,
            rows,
            bytes: length,
            is_folder: name.is_folder(),
        }
    }
}

/// Gathers the files whose every piece has been seen.
#[derive(Default)]
struct Listing {
    /// Each with the rows and the length of all its pieces.
    complete: Vec<Entry>,
    open: Option<Entry>,
    started: usize,
    next_chunk: u64,
    sound_parts: HashSet<PartId>,
}

impl Listing {
    fn add(&mut self, chunk: u64, parts: Vec<ListedPart>) {
        if std::mem::replace(&mut self.next_chunk, chunk.saturating_add(1)) != chunk {
            self.open = None;
        }
        for ListedPart { id, entry, follows } in parts {
            let earlier = self.open.take();
            self.started += usize::from(entry.starts_file);
            if !follows.iter().all(|part| self.sound_parts.contains(part)) {
                continue;
            }
            self.sound_parts.insert(id);
            self.open = match earlier {
                _ if entry.starts_file => Some(entry),
                Some(Entry { rows, length, .. }) => Some(Entry {
                    rows: rows + entry.rows,
                    length: length + entry.length,
                    starts_file: true,
                    ..entry
                }),
                None => None,
            };
            self.complete.extend(self.open.take_if(|file| file.ends_file));
        }
    }
}

impl ArchiveReader {
    /// All snapshots, in the order in which they were added. An archive of one unnamed file has none.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>> {
        Ok(self.whole_files()?.into_iter().map(Snapshot::of).collect())
    }

    /// The snapshots that no damaged chunk holds or leads to, and the damage. Nothing is decoded.
    pub fn sound_snapshots(&self) -> Result<(Vec<Snapshot>, Vec<Damage>)> {
        let (files, damage) = self.sound_files()?;
        Ok((files.into_iter().map(Snapshot::of).collect(), damage))
    }

    /// Like [`Self::sound_files`], but fails at any damage, unless an outline spares it reading that.
    pub(in crate::archive) fn whole_files(&self) -> Result<Vec<Entry>> {
        let (files, damage) = self.files_of(Extent::Outline, |located| {
            let Some(outline) = self.stored_outline(located, SectionKind::Catalog) else {
                return self.load(located).parts();
            };
            let catalog = Catalog::from_sections(&outline.chunk.sections);
            let catalog = catalog.map_err(|fault| located.place.error(fault))?;
            Ok(ListedPart::all_of(located.place.number, catalog, &Differences::default()))
        })?;
        damage.into_iter().next().map_or(Ok(files), |damage| Err(damage.into()))
    }

    /// One entry for each whole file.
    pub(in crate::archive) fn sound_files(&self) -> Result<(Vec<Entry>, Vec<Damage>)> {
        self.files_of(Extent::Whole, |located| self.load(located).parts())
    }

    fn files_of(
        &self,
        extent: Extent,
        parts_of: impl Fn(&Located) -> Result<Vec<ListedPart>>,
    ) -> Result<(Vec<Entry>, Vec<Damage>)> {
        let (mut listing, mut damage) = (Listing::default(), self.layout.damage.clone());
        for located in self.fetching_ahead(&self.layout.chunks, extent) {
            match parts_of(located) {
                Err(Error::Damaged(found)) => damage.push(*found),
                parts => listing.add(located.place.number, parts?),
            }
        }
        if damage.is_empty() && listing.started != listing.complete.len() {
            damage.push(Damage::at(0, "a snapshot lacks a piece, or what it depends on"));
        }
        damage.sort_by_key(|damage| damage.offset);
        Ok((listing.complete, damage))
    }
}
