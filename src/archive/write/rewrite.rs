//! Removes, replaces and adds snapshots of an archive on disk, and encodes one again.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::commit::{AtPath, JOURNAL_SHARE, Locked, Staged, Staging, lock_existing, publish};
use super::plan::{ChunkFacts, WriteStep, steps_for};
use super::stored::WritePlan;
use crate::archive::container::{ChunkRecord, Entry};
use crate::archive::name::Name;
use crate::archive::{ArchiveReader, CompressOptions, Resources, Result, Selection};

/// Removes snapshots from the archive at `path`, atomically, and gives their names.
///
/// Only the chunks that hold them or depend on them are encoded again, as `options` say.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let (path, options) = (folder.path().join("days.cgz"), cgz::CompressOptions::default());
/// # let mut writer = cgz::ArchiveWriter::append(&path, &options)?;
/// # writer.add_file("2023-12-31.txt", None, &b"1 2\n"[..])?;
/// # writer.add_file("2024-01-01.txt", None, &b"1 3\n"[..])?;
/// # writer.finish()?;
/// let mut old = cgz::Selection::default();
/// old.before = Some("2024".into());
/// assert_eq!(cgz::remove(&path, &old, &options)?, [std::path::Path::new("2023-12-31.txt")]);
/// # Ok::<(), cgz::Error>(())
/// ```
pub fn remove(
    path: impl AsRef<Path>,
    selection: &Selection,
    options: &CompressOptions,
) -> Result<Vec<PathBuf>> {
    options.check()?;
    let archive = Locked::of(lock_existing(path.as_ref())?, beside_a_writer(options))?;
    let (names, removed) =
        (archive.reader.select(selection)?, archive.reader.find_files(selection)?.names);
    if !removed.is_empty() {
        Edit { removed, ..Edit::default() }.apply(&archive, path.as_ref(), options)?;
    }
    Ok(names)
}

/// Encodes the archive at `path` again, atomically, as `options` say. Its files stay the same.
pub fn repack(path: impl AsRef<Path>, options: &CompressOptions) -> Result<()> {
    options.check()?;
    let archive = Locked::of(lock_existing(path.as_ref())?, beside_a_writer(options))?;
    let Locked { file, reader } = &*archive;
    publish(
        &reader.repacked(Some(path.as_ref()), options)?,
        path.as_ref(),
        AtPath::Archive(file, &reader.bytes),
    )
}

/// What a reader may use that feeds a writer.
pub(super) fn beside_a_writer(options: &CompressOptions) -> Resources {
    options.resources.share(2)
}

impl ArchiveReader {
    /// Like [`repack`], but writes the result to `output`, once it has been checked.
    pub fn repack_to(&self, mut output: impl Write, options: &CompressOptions) -> Result<()> {
        options.check()?;
        self.repacked(None, options)?.reader()?.bytes.copy_to(&mut output)
    }

    fn repacked(&self, path: Option<&Path>, options: &CompressOptions) -> Result<Staged> {
        let files = self.whole_files()?;
        self.encode_again(&files, Staging::new(path, self.parity_or(options.parity)?)?, options)
    }

    /// A new archive of these `files`, or of the unnamed one, checked.
    pub(super) fn encode_again(
        &self,
        files: &[Entry],
        staging: Staging,
        options: &CompressOptions,
    ) -> Result<Staged> {
        let names =
            self.holds_snapshots()?.then(|| files.iter().map(|file| file.name.clone()).collect());
        WritePlan::of(WriteStep::Encode(names), self).run_and_check(staging, files, options)
    }
}

#[derive(Default)]
pub(super) struct Edit<'a> {
    pub removed: HashSet<Name>,
    /// Has the files that take the place of stored ones, and those that come at the end.
    pub incoming: Option<(&'a ArchiveReader, &'a [Entry])>,
    pub replaced: HashSet<Name>,
    pub added: Vec<Name>,
}

impl Edit<'_> {
    pub fn apply(
        self,
        archive: &Arc<Locked>,
        path: &Path,
        options: &CompressOptions,
    ) -> Result<()> {
        let (old, only_adds) =
            (&archive.reader, self.removed.is_empty() && self.replaced.is_empty());
        let (chunks, parity) = (&old.layout.chunks, old.parity_or(options.parity)?);
        let steps = match only_adds {
            true => {
                vec![WriteStep::Copy(0..chunks.len()), WriteStep::Encode(Some(self.added.clone()))]
            }
            false => {
                let facts = chunks.iter().map(|located| self.facts_of(&old.load(located)));
                steps_for(facts.collect::<Result<_>>()?, self.added.clone())
            }
        };
        let is_most = |end: usize| {
            JOURNAL_SHARE * (old.layout.content_end() - chunks[end - 1].range.end)
                <= old.bytes.len()
        };
        let staging = match steps.first() {
            Some(WriteStep::Copy(first)) if only_adds || is_most(first.end) => {
                Staging::after(archive, first.end, path, parity)
            }
            _ => Staging::new(Some(path), parity),
        }?;
        let plan = WritePlan { steps, old, incoming: self.incoming };
        let staged = match only_adds {
            true => plan.run(staging, options)?,
            false => Some(plan.run_and_check(staging, &self.expected_files(old)?, options)?),
        };
        staged.map_or(Ok(()), |new| publish(&new, path, AtPath::Archive(&archive.file, &old.bytes)))
    }

    fn facts_of(&self, record: &ChunkRecord) -> Result<ChunkFacts> {
        let (chunk, parts) = (record.place.number, record.parts()?);
        let continues_file = parts.first().is_some_and(|part| !part.entry.starts_file);
        let followed = parts.iter().flat_map(|part| &part.follows).map(|part| part.chunk);
        let first_needed = followed.fold(chunk.saturating_sub(continues_file.into()), u64::min);
        let entries = parts.iter().map(|part| &part.entry);
        let is_changed = entries
            .clone()
            .any(|it| self.removed.contains(&it.name) || self.replaced.contains(&it.name));
        let staying = entries.filter(|it| it.starts_file && !self.removed.contains(&it.name));
        let names = staying.map(|entry| entry.name.clone()).collect();
        Ok(ChunkFacts { names, continues_file, first_needed, is_changed })
    }

    fn expected_files(&self, old: &ArchiveReader) -> Result<Vec<Entry>> {
        let incoming = self.incoming.map_or(&[][..], |(_, files)| files);
        let by_name: HashMap<&Name, &Entry> =
            incoming.iter().map(|file| (&file.name, file)).collect();
        let kept = old.whole_files()?.into_iter().filter(|file| !self.removed.contains(&file.name));
        let current = |file: Entry| by_name.get(&file.name).map_or(file, |&new| new.clone());
        let added = incoming.iter().filter(|file| !self.replaced.contains(&file.name));
        Ok(kept.map(current).chain(added.cloned()).collect())
    }
}
