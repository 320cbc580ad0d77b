//! Feeds a writer from another archive. Its rows stay as they were read, so no guess is made again.

use std::collections::HashSet;

use super::ArchiveWriter;
use super::runner::Target;
use super::writer::ChunkWriter;
use crate::archive::container::Place;
use crate::archive::content::measure;
use crate::archive::intake::{NewPart, Piece, Prepared, self_check};
use crate::archive::name::Name;
use crate::archive::read::{Decode, Decoded};
use crate::archive::{ArchiveReader, CompressOptions, Error, Result};
use crate::input::Origin;
use crate::sheet::{JoinedSize, Sheet};

/// Decoded parts that are to be one batch, so that small chunks become large ones.
#[derive(Default)]
struct Gathering {
    batches: Vec<Prepared>,
    size: JoinedSize,
    text_bytes: u64,
}

impl Gathering {
    fn add(&mut self, mut batch: Prepared, chunks: &mut ChunkWriter) -> Result<()> {
        let limits = chunks.sink.budget.limits;
        let fits = |this: &mut Self| {
            this.text_bytes += batch.input_bytes();
            this.size.add(&batch.sheet, limits) && this.text_bytes <= limits.bytes as u64
        };
        if !fits(self) {
            self.submit(chunks)?;
            if !fits(self) {
                (*self, batch.is_joined) = (Self::default(), true);
                return chunks.submit_parsed(batch, false);
            }
        }
        self.batches.push(batch);
        Ok(())
    }

    fn submit(&mut self, chunks: &mut ChunkWriter) -> Result<()> {
        let mut batches = std::mem::take(self).batches;
        let batch = match batches.len() {
            0 => return Ok(()),
            1 => batches.swap_remove(0),
            _ => {
                let sheet = Sheet::join(&Vec::from_iter(batches.iter().map(|it| &*it.sheet)));
                Prepared::new(sheet, batches.into_iter().flat_map(|it| it.parts).collect())
            }
        };
        let batch = if chunks.series.is_some() { with_whole_files(batch)? } else { batch };
        chunks.submit_parsed(batch, false)
    }
}

/// Makes one part of the pieces of each file.
fn with_whole_files(batch: Prepared) -> Result<Prepared> {
    if batch.parts.iter().rev().skip(1).all(|part| part.origin.ends_file) {
        return Ok(batch);
    }
    let pieces = Vec::from_iter(Piece::all_of(batch));
    let files = pieces.chunk_by(|piece, _| !piece.origin().ends_file);
    let files: Vec<Piece> =
        files.map(|file| Piece::join(file, &CompressOptions::default())).collect::<Result<_>>()?;
    let stretches = files.iter().map(|file| vec![file.sheet().stretch(file.part)]);
    let sheet = Sheet::assemble(stretches, &pieces[0].sheet().reading);
    Ok(Prepared::new(sheet, files.iter().map(|file| file.new_part().clone()).collect()))
}

impl<'a> ArchiveWriter<'a> {
    /// A writer that changes no byte of the files.
    pub(super) fn for_stored(target: Target<'a>, options: &CompressOptions) -> Result<Self> {
        let mut options = options.clone();
        options.input = Default::default();
        // The reader counts the progress.
        options.resources.progress = None;
        Self::with_target(target, &options)
    }

    /// Adds the files with these `names`, in the stored order, or the one unnamed file.
    pub(super) fn add_stored(
        &mut self,
        reader: &ArchiveReader,
        names: Option<&[Name]>,
    ) -> Result<()> {
        let only: Option<HashSet<Name>> = names.map(|names| names.iter().cloned().collect());
        let chunks = match &only {
            Some(only) => reader.files_among(only.clone()).chunks,
            None => reader.layout.chunks.iter().collect(),
        };
        for located in &chunks {
            if reader.load(located).chunk()?.skipped_bytes > 0 {
                return Err(Error::newer_in_chunk(located.place.number, "a section would be lost"));
            }
        }
        if only.is_none() {
            self.hold_one_file();
            self.chunks.sink.end.ledger.add(None, None);
        }
        let mut gathering = Gathering::default();
        reader.walk(chunks, Decode { only: only.clone() }, |place, decoded| {
            let batch = self.take_parts(place, &decoded?, only.as_ref())?;
            gathering.add(batch, &mut self.chunks)
        })?;
        gathering.submit(&mut self.chunks)
    }

    fn take_parts(
        &mut self,
        place: &Place,
        decoded: &Decoded,
        only: Option<&HashSet<Name>>,
    ) -> Result<Prepared> {
        decoded.check(place)?;
        let (mut chosen, mut parts) = (Vec::new(), Vec::new());
        for (part, text) in
            measure(&decoded.sheet).map_err(self_check)?.parts.into_iter().enumerate()
        {
            let entry = decoded.catalog.entries.get(part);
            if entry.zip(only).is_some_and(|(entry, only)| !only.contains(&entry.name)) {
                continue;
            }
            let (starts_file, ends_file) =
                entry.map_or((false, false), |it| (it.starts_file, it.ends_file));
            if let Some(entry) = entry.filter(|_| starts_file) {
                self.is_stored(&entry.name)?;
                self.names.insert(&entry.name)?;
                self.chunks.sink.end.ledger.add(Some(entry.name.clone()), entry.modified);
            }
            let ledger = &self.chunks.sink.end.ledger;
            let file =
                ledger.last().filter(|&file| ledger.name_of(file) == entry.map(|it| &it.name));
            let file = file.ok_or_else(|| place.damage("a piece of a snapshot is lost"))?;
            let origin = Origin::new(file, starts_file, ends_file);
            parts.push(NewPart { origin, input_bytes: text.length, expected: Some(text) });
            chosen.push(part);
        }
        // The sheet of a difference has labels that none of its rows uses.
        let is_whole = chosen.len() > 1 && chosen.len() == decoded.sheet.parts.len();
        Ok(Prepared::new(
            if is_whole { Sheet::clone(&decoded.sheet) } else { decoded.sheet.select(chosen) },
            parts,
        ))
    }
}
