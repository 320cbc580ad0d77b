//! Removes and replaces snapshots, and encodes an archive again.
//!
//! The new archive is built in a nameless file and checked there, before it takes the place of the old.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::ArchiveWriter;
use super::commit::{Append, Locked, copy, replace, staging_file};
use super::runner::Target;
use crate::archive::container::{Entry, PartId, RecordWriter};
use crate::archive::intake::self_check;
use crate::archive::name::Name;
use crate::archive::{ArchiveReader, CompressOptions, Error, Parity, Resources, Result, Selection};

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
    let archive = Locked::open_existing(path.as_ref())?;
    let (names, removed) =
        (archive.reader.select(selection)?, archive.reader.find_files(selection)?.names);
    if !removed.is_empty() {
        Rewrite { removed, ..Rewrite::default() }.run(archive, path.as_ref(), options)?;
    }
    Ok(names)
}

/// Encodes the archive at `path` again, atomically, as `options` say. Its files stay the same.
pub fn repack(path: impl AsRef<Path>, options: &CompressOptions) -> Result<()> {
    options.check()?;
    let Locked { file, reader } = Locked::open_existing(path.as_ref())?;
    let reader = reader.with_resources(beside_a_writer(options));
    let new = reader.repacked(staging_file(path.as_ref())?, options)?;
    replace(&file, &reader.bytes, &new, path.as_ref())
}

/// What a reader may use that feeds a writer.
pub(super) fn beside_a_writer(options: &CompressOptions) -> Resources {
    Resources { memory: options.resources.memory / 2, ..options.resources.clone() }
}

impl ArchiveReader {
    /// Like [`repack`], but writes the result to `output`, once it has been checked.
    pub fn repack_to(&self, mut output: impl Write, options: &CompressOptions) -> Result<()> {
        options.check()?;
        let new = self.repacked(tempfile::tempfile().map_err(Error::System)?, options)?;
        copy(&new.bytes, 0..new.bytes.len(), &mut output)
    }

    fn repacked(&self, staging: File, options: &CompressOptions) -> Result<ArchiveReader> {
        let files = self.whole_files()?;
        let files = self.holds_snapshots()?.then_some(&files[..]);
        self.encode_again(files, self.parity_or(options.parity)?, &staging, options)
    }

    /// A new archive of these `files`, or of the unnamed one, checked.
    pub(super) fn encode_again(
        &self,
        files: Option<&[Entry]>,
        parity: Parity,
        staging: &File,
        options: &CompressOptions,
    ) -> Result<ArchiveReader> {
        let names = files.map(|files| Vec::from_iter(files.iter().map(|file| file.name.clone())));
        let mut writer = ArchiveWriter::for_stored(Target::stream(staging, parity)?, options)?;
        writer.add_stored(self, names.as_deref())?;
        writer.finish()?;
        let new = checked(staging, files.unwrap_or_default(), None, options)?;
        match files.is_some() || new.info()?.content_bytes == self.info()?.content_bytes {
            true => Ok(new),
            false => Err(self_check("the text has another length")),
        }
    }
}

/// Opens a new archive if it lists these `files`, and the `encoded` ones, or all, decode.
fn checked(
    staging: &File,
    files: &[Entry],
    encoded: Option<HashSet<Name>>,
    options: &CompressOptions,
) -> Result<ArchiveReader> {
    let new = ArchiveReader::of_locked(staging)?
        .with_resources(Resources { progress: None, ..options.resources.clone() });
    let check = || {
        new.restore_to(encoded.map(|names| new.files_among(names)), &mut io::sink(), false)?;
        new.parity()?;
        Ok(new.whole_files()? == files)
    };
    match check() {
        Ok(true) => Ok(new),
        Ok(false) => Err(self_check("the files differ")),
        Err(Error::Damaged(damage)) => Err(self_check(damage)),
        Err(error) => Err(error),
    }
}

#[derive(Default)]
pub(super) struct Rewrite<'a> {
    pub removed: HashSet<Name>,
    /// Has the files that take the place of stored ones, and those that come at the end.
    pub incoming: Option<&'a ArchiveReader>,
    pub replaced: HashSet<Name>,
    pub added: Vec<Name>,
}

impl Rewrite<'_> {
    pub fn run(self, archive: Locked, path: &Path, options: &CompressOptions) -> Result<()> {
        let (old, staging) =
            (archive.reader.with_resources(beside_a_writer(options)), staging_file(path)?);
        RecordWriter::start(&staging)?.finish()?;
        let append = |parity| Append::private(&staging, path, parity);
        let incoming =
            self.incoming.map(ArchiveReader::whole_files).transpose()?.unwrap_or_default();
        let places: HashMap<&Name, usize> =
            incoming.iter().map(|file| &file.name).zip(0..).collect();
        let mut encoded = HashSet::new();
        let mut encode = |names: &[Name]| {
            let target = Target::Append(Box::new(append(Parity::default())?));
            let mut writer = ArchiveWriter::for_stored(target, options)?;
            // An archive gives its files in its own order, and decodes their chains once for all.
            let are_of_one_pass =
                |one: &Name, next: &Name| match (places.get(one), places.get(next)) {
                    (Some(one), Some(next)) => one < next,
                    (one, next) => one == next,
                };
            for names in names.chunk_by(are_of_one_pass) {
                let reader = self.incoming.filter(|_| places.contains_key(&names[0]));
                writer.add_stored(reader.unwrap_or(&old), Some(names))?;
            }
            encoded.extend(names.iter().cloned());
            writer.finish().map(drop)
        };
        for ChunkRange { chunks, names } in self.chunk_ranges(&old)? {
            match names {
                Some(names) => encode(&names)?,
                None => copy_chunks(&old, chunks, append(Parity::default())?)?,
            }
        }
        encode(&self.added)?;
        append(old.parity_or(options.parity)?)?.finish()?;
        let new =
            checked(&staging, &self.expected_files(&old, &incoming)?, Some(encoded), options)?;
        replace(&archive.file, &old.bytes, &new, path)
    }

    /// No difference and no file reaches from a range that is copied into an earlier one, so that its
    /// links still hold.
    fn chunk_ranges(&self, old: &ArchiveReader) -> Result<Vec<ChunkRange>> {
        let mut chunks = Vec::new();
        for located in &old.layout.chunks {
            chunks.push(self.facts_of(old, located.place.number)?);
        }
        for number in (1..chunks.len()).rev() {
            let ChunkFacts { continues_file, is_changed, first_needed, .. } = chunks[number];
            let before = &mut chunks[number - 1];
            before.is_changed |= is_changed && continues_file;
            before.first_needed = before.first_needed.min(first_needed);
        }
        for number in 1..chunks.len() {
            chunks[number].is_changed |=
                chunks[number - 1].is_changed && chunks[number].first_needed < number as u64;
        }
        let mut start = 0;
        let range = |alike: &[ChunkFacts]| {
            let names = alike
                .iter()
                .flat_map(|chunk| &chunk.names)
                .filter(|name| !self.removed.contains(name));
            start += alike.len();
            ChunkRange {
                chunks: start - alike.len()..start,
                names: alike[0].is_changed.then(|| names.cloned().collect()),
            }
        };
        Ok(chunks.chunk_by(|one, next| one.is_changed == next.is_changed).map(range).collect())
    }

    fn facts_of(&self, old: &ArchiveReader, chunk: u64) -> Result<ChunkFacts> {
        let record = old.load(&old.layout.chunks[chunk as usize]);
        let (entries, differences) =
            (record.catalog()?.entries, record.differences()?.unwrap_or_default().1);
        let continues_file = entries.first().is_some_and(|entry| !entry.starts_file);
        let references = differences
            .steps()
            .flat_map(|step| step.predecessor.references(PartId { chunk, entry: 0 }));
        let first_needed = references
            .flatten()
            .map(|it| it.part.chunk)
            .fold(chunk.saturating_sub(continues_file.into()), u64::min);
        let is_changed = entries
            .iter()
            .any(|it| self.removed.contains(&it.name) || self.replaced.contains(&it.name));
        let names =
            entries.into_iter().filter(|entry| entry.starts_file).map(|entry| entry.name).collect();
        Ok(ChunkFacts { names, continues_file, first_needed, is_changed })
    }

    fn expected_files(&self, old: &ArchiveReader, incoming: &[Entry]) -> Result<Vec<Entry>> {
        let by_name: HashMap<&Name, &Entry> =
            incoming.iter().map(|file| (&file.name, file)).collect();
        let kept = old.whole_files()?.into_iter().filter(|file| !self.removed.contains(&file.name));
        let current = |file: Entry| by_name.get(&file.name).map_or(file, |&new| new.clone());
        let added = incoming.iter().filter(|file| !self.replaced.contains(&file.name));
        Ok(kept.map(current).chain(added.cloned()).collect())
    }
}

/// Consecutive chunks.
struct ChunkRange {
    chunks: Range<usize>,
    /// The files to encode in their place; none if they are copied.
    names: Option<Vec<Name>>,
}

/// What a rewrite needs to know of a chunk.
struct ChunkFacts {
    /// Of the files that start in it.
    names: Vec<Name>,
    continues_file: bool,
    /// The first chunk that it, or in the end any later one, depends on.
    first_needed: u64,
    is_changed: bool,
}

fn copy_chunks(old: &ArchiveReader, chunks: Range<usize>, mut append: Append) -> Result<()> {
    for (located, entry) in
        old.layout.chunks[chunks.clone()].iter().zip(&old.layout.directory[chunks])
    {
        append.push(old.load(located).body()?, entry.contents.clone(), false)?;
        old.resources.advance(located.range.len() as u64);
    }
    append.finish()
}
