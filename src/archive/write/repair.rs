//! Makes a damaged archive sound: parity rebuilds bytes, and the chunks rebuild the directory.

use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use super::commit::{AtPath, Staged, Staging, lock_existing, publish, staging_file};
use super::plan::WriteStep;
use super::rewrite::beside_a_writer;
use super::stored::WritePlan;
use crate::archive::container::journal::Journal;
use crate::archive::container::{HEADER, Located, Stripes, is_after_the_content};
use crate::archive::disk::ArchiveBytes;
use crate::archive::{ArchiveReader, CompressOptions, Damage, Error, Parity, Result};

/// No chunk of a file is shorter, with its entry in the directory.
const LEAST_CHUNK_BYTES: usize = 32;

/// What a repair does when some of the content cannot be brought back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhenLost {
    /// It fails, and changes nothing.
    #[default]
    Refuse,
    /// It keeps the snapshots that are whole, and drops the rest for good.
    Drop,
}

/// What a repair has done. All is empty if the archive was sound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// Whether there was any damage.
    pub was_damaged: bool,
    /// The bytes that were rebuilt from the parity.
    pub rebuilt_bytes: u64,
    /// Whether the directory was lost, and there was no parity to tell that no chunk was lost with it.
    pub is_end_unsure: bool,
    /// The damage that has cost snapshots.
    pub lost: Vec<Damage>,
}

/// Repairs the archive at `path`, atomically. The result is decoded before it replaces anything.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("calls.cgz");
/// let (mut options, mut archive) = (cgz::CompressOptions::default(), Vec::new());
/// options.parity = Some("2%".parse()?);
/// cgz::compress(&b"a b 1\n"[..], &mut archive, &options)?;
/// archive[20] ^= 1;
/// std::fs::write(&path, archive).unwrap();
/// assert!(cgz::repair(&path, cgz::WhenLost::Refuse, &options)?.rebuilt_bytes > 0);
/// # Ok::<(), cgz::Error>(())
/// ```
pub fn repair(
    path: impl AsRef<Path>,
    when_lost: WhenLost,
    options: &CompressOptions,
) -> Result<Repair> {
    options.check()?;
    let (path, file) = (path.as_ref(), lock_existing(path.as_ref())?);
    if let Some(journal) = Journal::find(&ArchiveBytes::of(&file).map_err(Error::Read)?) {
        journal.apply(&mut &*file).map_err(Error::Write)?;
    }
    let bytes = || ArchiveBytes::of(&file).map_err(Error::Read);
    let (old, damaged) = (ArchiveReader::of_bytes(bytes()?), bytes()?);
    let repairer = Repairer { when_lost, options, path: Some(path) };
    let Some((new, repair)) = repairer.repair(&damaged, old.ok().as_ref())? else {
        return Ok(Repair::default());
    };
    publish(&new, path, AtPath::Archive(&file, &damaged)).map(|()| repair)
}

impl ArchiveReader {
    /// Like [`repair`], but writes the sound archive to `output`.
    pub fn repair_to(
        &self,
        mut output: impl Write,
        when_lost: WhenLost,
        options: &CompressOptions,
    ) -> Result<Repair> {
        options.check()?;
        let (new, repair) =
            Repairer { when_lost, options, path: None }.repair(&self.bytes, Some(self))?.unzip();
        let new = new.map(|staged| staged.reader()).transpose()?;
        new.as_ref().unwrap_or(self).bytes.copy_to(&mut output).map(|()| repair.unwrap_or_default())
    }

    fn sound_chunks(&self) -> impl Iterator<Item = &Located> {
        self.layout.chunks.iter().filter(|chunk| self.load(chunk).body().is_ok())
    }

    fn last_chunk_end(&self) -> usize {
        self.layout.chunks.last().map_or(HEADER.len(), |last| last.range.end)
    }

    /// Whether a directory or parity says where the chunks end.
    fn is_end_known(&self, stripes: &Stripes) -> bool {
        let end = self.last_chunk_end();
        // Parity that starts further on may follow a lost chunk, or belong to an archive stored in one.
        let is_parity_next = self.layout.parity.as_ref().is_some_and(|it| it.range.start == end);
        !self.layout.directory_range.is_empty() || is_parity_next || stripes.end() == Some(end)
    }

    /// Whether other bytes precede a chunk. They may be the start of a lost one, in which the
    /// chunk is only stored, as part of another archive.
    fn has_gaps(&self) -> bool {
        let chunks = &self.layout.chunks;
        let ends = [HEADER.len()].into_iter().chain(chunks.iter().map(|chunk| chunk.range.end));
        chunks.iter().zip(ends).any(|(chunk, end)| chunk.range.start > end)
    }

    /// Whether no chunk can have been lost among or after those found. The archive was `damaged_len`
    /// bytes long before the parity patched it, and `new` holds its chunks under a new directory.
    fn has_every_chunk(&self, stripes: &Stripes, damaged_len: usize, new: &Self) -> bool {
        let layout = &self.layout;
        if !layout.directory_range.is_empty() {
            return layout.leftover.is_some() || layout.directory_range.end == damaged_len;
        }
        if layout.chunks.is_empty() || self.has_gaps() {
            return false;
        }
        let (end, too_long) =
            (self.last_chunk_end(), new.layout.directory_range.len() + LEAST_CHUNK_BYTES);
        let rest = self.bytes.get(end..end + too_long);
        self.is_end_known(stripes)
            || is_after_the_content(&rest, new.layout.chunks.len() as u64, too_long)
    }
}

struct Repairer<'a> {
    when_lost: WhenLost,
    options: &'a CompressOptions,
    /// Of the archive, if it is on disk.
    path: Option<&'a Path>,
}

impl Repairer<'_> {
    /// None if the archive is sound. `old` is none if not even a chunk can be found.
    fn repair(
        &self,
        bytes: &ArchiveBytes,
        old: Option<&ArchiveReader>,
    ) -> Result<Option<(Staged, Repair)>> {
        if let Some(old) = old
            && old.info().is_ok()
            && old.verify()?.is_empty()
        {
            return Ok(None);
        }
        let stripes = Stripes::find(bytes);
        let (patched, rebuilt_bytes) = self.patched(bytes, &stripes, old)?;
        let parity = self.options.parity.unwrap_or(stripes.share());
        let mut repair = Repair {
            was_damaged: true,
            rebuilt_bytes,
            is_end_unsure: !patched.is_end_known(&stripes),
            lost: Vec::new(),
        };
        let copied = self.with_all_chunks(&patched, parity)?;
        if copied
            .as_ref()
            .is_some_and(|(_, new)| patched.has_every_chunk(&stripes, bytes.len(), new))
        {
            return Ok(copied.map(|(new, _)| (new, repair)));
        }
        repair.lost = patched.verify()?;
        if self.when_lost == WhenLost::Refuse || (copied.is_none() && !patched.holds_snapshots()?) {
            let is_in_content = |damage: &&Damage| damage.chunk.is_some();
            let first = repair.lost.iter().find(is_in_content).or(repair.lost.last());
            return Err(first.cloned().map_or(Error::NotAnArchive, Error::from));
        }
        let new = match copied {
            Some((new, _)) => new,
            None => patched.encode_again(
                &patched.sound_files()?.0,
                Staging::new(self.path, parity)?,
                self.options,
            )?,
        };
        Ok(Some((new, repair)))
    }

    /// A copy of `bytes` with all that the parity can rebuild, and how much that is.
    fn patched(
        &self,
        bytes: &ArchiveBytes,
        stripes: &Stripes,
        old: Option<&ArchiveReader>,
    ) -> Result<(ArchiveReader, u64)> {
        let (mut file, mut rebuilt_bytes) = (staging_file(self.path)?, 0);
        bytes.copy_to(&mut file)?;
        let mut write_at = |position: usize, bytes: &[u8]| {
            file.seek(SeekFrom::Start(position as u64))
                .and_then(|_| file.write_all(bytes))
                .map_err(Error::Write)
        };
        for (position, shard) in stripes.rebuilt() {
            rebuilt_bytes += shard.len() as u64;
            write_at(position, &shard)?;
        }
        // Parity that an interrupted append has left is that of other bytes.
        for chunk in
            old.filter(|_| rebuilt_bytes > 0).into_iter().flat_map(ArchiveReader::sound_chunks)
        {
            write_at(chunk.range.start, &bytes.get(chunk.range.clone()))?;
        }
        Ok((
            ArchiveReader::of_locked(&file)?.with_resources(beside_a_writer(self.options)),
            rebuilt_bytes,
        ))
    }

    /// The chunks under a new directory and parity. None unless all from the first on are there and decode.
    fn with_all_chunks(
        &self,
        patched: &ArchiveReader,
        parity: Parity,
    ) -> Result<Option<(Staged, ArchiveReader)>> {
        let numbers = patched.sound_chunks().map(|chunk| chunk.place.number);
        if !numbers.eq(0..patched.layout.least_chunk_count()) {
            return Ok(None);
        }
        let plan = WritePlan::of(WriteStep::Copy(0..patched.layout.chunks.len()), patched);
        let Some(staged) = plan.run(Staging::new(self.path, parity)?, self.options)? else {
            return Ok(None);
        };
        let new = staged.reader()?.with_resources(self.options.resources.without_progress());
        Ok(new.verify()?.is_empty().then_some((staged, new)))
    }
}
