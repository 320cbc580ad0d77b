//! Writes an archive of the chunks and files of others. Rows stay as they were read, so no guess is made again.

use std::collections::HashMap;
use std::io;

use super::commit::{Output, Staged, Staging};
use super::plan::{Gathering, WriteStep};
use super::runner::Runner;
use crate::archive::container::{Entry, Located};
use crate::archive::error::self_check;
use crate::archive::intake::{ParsedBatch, Piece};
use crate::archive::name::Name;
use crate::archive::read::Decoded;
use crate::archive::{ArchiveReader, CompressOptions, Damage, Error, Result};

/// The steps that make a new archive, and where their chunks and files are.
pub(super) struct WritePlan<'a> {
    pub steps: Vec<WriteStep>,
    pub old: &'a ArchiveReader,
    /// With its files in order. They take the place of those of `old`.
    pub incoming: Option<(&'a ArchiveReader, &'a [Entry])>,
}

impl<'a> WritePlan<'a> {
    pub fn of(step: WriteStep, old: &'a ArchiveReader) -> Self {
        Self { steps: vec![step], old, incoming: None }
    }

    /// `staging` may have the chunks of the first step already. None if nothing has changed.
    pub fn run(&self, staging: Staging, options: &CompressOptions) -> Result<Option<Staged>> {
        // The readers count the progress.
        let resources = options.resources.without_progress();
        let options = CompressOptions { input: Default::default(), resources, ..options.clone() };
        let steps = &self.steps[usize::from(staging.chunk_count() > 0)..];
        let mut runner = Runner::new(Output::Staging(staging), &options)?;
        let (incoming, files) = self.incoming.unwrap_or((self.old, &[]));
        let positions: HashMap<&Name, usize> = files.iter().map(|it| &it.name).zip(0..).collect();
        let (own, new): (Vec<&Name>, Vec<_>) =
            self.encoded().partition(|it| !positions.contains_key(it));
        // An archive gives its files in its own order, and decodes their chains once for all.
        let passes = new.chunk_by(|one, next| positions[one] < positions[next]);
        let mut new = passes.flat_map(|names| pieces_of(incoming, Some(names)));
        let is_named = !steps.contains(&WriteStep::Encode(None));
        let mut own = pieces_of(self.old, is_named.then_some(&own[..]));
        for step in steps {
            let names = match step {
                WriteStep::Copy(chunks) => {
                    runner.copy(self.old, chunks.clone())?;
                    continue;
                }
                WriteStep::Encode(names) => names,
            };
            let mut gathering = Gathering::new(*runner.limits());
            let mut add = |piece| {
                gathering.add(piece)?.into_iter().try_for_each(|it| runner.encode(it, false))
            };
            match names {
                None => own.try_for_each(|piece| add(piece?))?,
                Some(names) => {
                    names.iter().try_for_each(|name| match positions.contains_key(name) {
                        true => take_file(name, &mut new, &mut add),
                        false => take_file(name, &mut own, &mut add),
                    })?
                }
            }
            let mut batches = gathering.finish()?.into_iter();
            while let Some(batch) = batches.next() {
                runner.encode(batch, batches.len() == 0)?;
            }
        }
        Ok(runner.finish()?.0)
    }

    /// Like [`Self::run`], but fails unless the result lists these `files`, and those that were encoded decode.
    pub fn run_and_check(
        &self,
        staging: Staging,
        files: &[Entry],
        options: &CompressOptions,
    ) -> Result<Staged> {
        let staged =
            self.run(staging, options)?.ok_or_else(|| self_check("nothing has changed"))?;
        let new = staged.reader()?.with_resources(options.resources.without_progress());
        let agrees = || {
            let is_named = new.holds_snapshots()?;
            let encoded = if is_named {
                new.files_among(self.encoded().cloned().collect()).into()
            } else {
                new.everything()
            };
            new.restore_to(encoded, &mut io::sink(), false)?;
            new.parity()?;
            Ok(new.whole_files()? == files
                && (is_named || new.info()?.content_bytes == self.old.info()?.content_bytes))
        };
        match agrees() {
            Ok(true) => Ok(staged),
            Ok(false) => Err(self_check("the files differ")),
            Err(Error::Damaged(damage)) => Err(self_check(damage)),
            Err(error) => Err(error),
        }
    }

    fn encoded(&self) -> impl Iterator<Item = &Name> {
        self.steps.iter().flat_map(|step| match step {
            WriteStep::Encode(Some(names)) => &names[..],
            _ => &[],
        })
    }
}

fn take_file(
    name: &Name,
    pieces: &mut impl Iterator<Item = Result<Piece>>,
    mut add: impl FnMut(Piece) -> Result<()>,
) -> Result<()> {
    let (mut is_first, mut has_ended) = (true, false);
    while !has_ended {
        let is_next = |piece: &Piece| {
            piece.new_part().file.name.as_ref() == Some(name)
                && piece.origin().starts_file == is_first
        };
        let piece = pieces.next().transpose()?.filter(is_next);
        let piece = piece.ok_or_else(|| Damage::at(0, "a piece of a snapshot is lost"))?;
        (is_first, has_ended) = (false, piece.origin().ends_file);
        add(piece)?;
    }
    Ok(())
}

/// Those of the files with these `names`, or of the unnamed one.
fn pieces_of<'a>(
    reader: &'a ArchiveReader,
    names: Option<&[&Name]>,
) -> impl Iterator<Item = Result<Piece>> + use<'a> {
    let among =
        |names: &[&Name]| reader.files_among(names.iter().copied().cloned().collect()).into();
    let scope = names.map_or_else(|| reader.everything(), among);
    let has_unknown =
        |located: &&&Located| reader.load(located).chunk().is_ok_and(|it| it.skipped_bytes > 0);
    let unknown = scope.chunks.iter().find(has_unknown).map(|located| located.place.number);
    let refusal = unknown.map(|chunk| Err(Error::newer_in_chunk(chunk, "a section would be lost")));
    let to_pieces = |decoded: Decoded| {
        let all = Piece::all_of(ParsedBatch::of_stored(&decoded)?);
        Ok(Vec::from_iter(all.filter(|piece| decoded.wants(piece.part))))
    };
    refusal.into_iter().chain(reader.walk(scope, to_pieces, &reader.resources)).flat_map(|pieces| {
        pieces.map_or_else(|error| vec![Err(error)], |all| all.into_iter().map(Ok).collect())
    })
}
