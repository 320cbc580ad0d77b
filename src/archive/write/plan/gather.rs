//! Joins the pieces of stored files into batches, so that small chunks become large ones.

use std::sync::Arc;

use crate::archive::intake::{ParsedBatch, Piece};
use crate::archive::{CompressOptions, Result};
use crate::sheet::{BatchLimits, JoinedSize, Sheet};

pub(in crate::archive::write) struct Gathering {
    limits: BatchLimits,
    /// Consecutive pieces of one decoded sheet.
    open: Vec<Piece>,
    batches: Vec<ParsedBatch>,
    size: JoinedSize,
    text_bytes: u64,
}

impl Gathering {
    pub fn new(limits: BatchLimits) -> Self {
        Self {
            limits,
            open: Vec::new(),
            batches: Vec::new(),
            size: JoinedSize::default(),
            text_bytes: 0,
        }
    }

    /// Gives the batches that are complete.
    pub fn add(&mut self, piece: Piece) -> Result<Vec<ParsedBatch>> {
        let continues = |last: &Piece| Arc::ptr_eq(&last.batch, &piece.batch);
        let complete =
            if self.open.last().is_some_and(continues) { Vec::new() } else { self.close()? };
        self.open.push(piece);
        Ok(complete)
    }

    pub fn finish(mut self) -> Result<Vec<ParsedBatch>> {
        let complete = self.close()?;
        Ok(complete.into_iter().chain(self.join()?).collect())
    }

    fn close(&mut self) -> Result<Vec<ParsedBatch>> {
        let pieces = std::mem::take(&mut self.open);
        let Some(Piece { batch: stored, .. }) = pieces.first() else { return Ok(Vec::new()) };
        // The sheet of a difference has labels that none of its rows uses.
        let sheet =
            match pieces.len() > 1 && pieces.iter().map(|it| it.part).eq(0..stored.parts.len()) {
                true => stored.sheet.clone(),
                false => stored.sheet.select(pieces.iter().map(|piece| piece.part)).into(),
            };
        let mut batch =
            ParsedBatch::new(sheet, pieces.iter().map(|it| it.new_part().clone()).collect());
        let mut complete = Vec::new();
        if !self.has_room_for(&batch) {
            complete.extend(self.join()?);
            batch.is_joined = !self.has_room_for(&batch);
        }
        if batch.is_joined {
            *self = Self::new(self.limits);
            complete.push(batch);
        } else {
            self.batches.push(batch);
        }
        Ok(complete)
    }

    /// Counts it either way.
    fn has_room_for(&mut self, batch: &ParsedBatch) -> bool {
        self.text_bytes += batch.input_bytes();
        self.size.add(&batch.sheet, self.limits) && self.text_bytes <= self.limits.bytes as u64
    }

    fn join(&mut self) -> Result<Option<ParsedBatch>> {
        let mut batches = std::mem::replace(self, Self::new(self.limits)).batches;
        let batch =
            if batches.len() > 1 { Some(ParsedBatch::join(&batches)) } else { batches.pop() };
        drop(batches);
        batch.map(with_whole_files).transpose()
    }
}

/// Makes one part of the pieces of each snapshot.
fn with_whole_files(batch: ParsedBatch) -> Result<ParsedBatch> {
    if !batch.is_named() || batch.parts.iter().rev().skip(1).all(|part| part.origin.ends_file) {
        return Ok(batch);
    }
    let pieces = Vec::from_iter(Piece::all_of(batch));
    let files = pieces.chunk_by(|piece, _| !piece.origin().ends_file);
    let files: Vec<Piece> =
        files.map(|file| Piece::join(file, &CompressOptions::default())).collect::<Result<_>>()?;
    let stretches = files.iter().map(|file| vec![file.sheet().stretch(file.part)]);
    let sheet = Sheet::assemble(stretches, &pieces[0].sheet().reading);
    Ok(ParsedBatch::new(sheet, files.iter().map(|file| file.new_part().clone()).collect()))
}
