//! One part of a parsed batch, and ways to cut and join such that are checked against their text.

use std::sync::Arc;

use rayon::prelude::*;

use super::ParsedBatch;
use super::parsed::NewPart;
use crate::archive::container::Content;
use crate::archive::content::Digest;
use crate::archive::error::self_check;
use crate::archive::{CompressOptions, Result};
use crate::input::{Keep, Origin};
use crate::sheet::{BatchLimits, Sheet, Stretch};

#[derive(Clone)]
pub(in crate::archive) struct Piece {
    pub batch: Arc<ParsedBatch>,
    pub part: usize,
}

impl Piece {
    pub fn all_of(batch: ParsedBatch) -> impl Iterator<Item = Self> {
        let batch = Arc::new(batch);
        (0..batch.parts.len()).map(move |part| Self { batch: batch.clone(), part })
    }

    fn alone(sheet: Sheet, part: NewPart) -> Self {
        let mut batch = ParsedBatch::new(sheet, vec![part]);
        batch.is_joined = true;
        Self { batch: Arc::new(batch), part: 0 }
    }

    pub fn sheet(&self) -> &Sheet {
        &self.batch.sheet
    }

    pub fn rows(&self) -> usize {
        self.sheet().parts[self.part].rows
    }

    pub fn new_part(&self) -> &NewPart {
        &self.batch.parts[self.part]
    }

    pub fn origin(&self) -> &Origin {
        &self.new_part().origin
    }

    /// Adds its text to `digest`, and fails if that is not what it must be.
    pub fn render(&self, digest: &mut Digest) -> Result<Content> {
        let text = digest.add_part(self.sheet(), self.part).map_err(self_check)?;
        let agrees = self.new_part().expected.is_none_or(|expected| expected == text);
        if agrees { Ok(text) } else { Err(self_check("the text differs")) }
    }

    /// Consecutive pieces of one file as one. Where the order of rows is free, they are sorted.
    pub fn join(pieces: &[Self], options: &CompressOptions) -> Result<Self> {
        let [first, later @ ..] = pieces else { return Err(self_check("no pieces are joined")) };
        if later.is_empty() {
            return Ok(first.clone());
        }
        let stretches = pieces.iter().map(|piece| piece.sheet().stretch(piece.part)).collect();
        let mut sheet = Sheet::assemble([stretches], &first.sheet().reading);
        let mut part = first.new_part().clone();
        for NewPart { origin, input_bytes, .. } in later.iter().map(Self::new_part) {
            part.origin.extend(origin);
            part.input_bytes += input_bytes;
        }
        part.expected = None;
        if options.input.keep == Keep::Rows {
            sheet.arrange(|_| !part.origin.needs_order);
            let before = pieces.iter().map(|piece| (piece.sheet(), piece.part));
            if options.verify
                && part.origin.checksum_of(before) != part.origin.checksum_of([(&sheet, 0)])
            {
                return Err(self_check("the rows differ in their new order"));
            }
        } else {
            let mut text = Digest::default();
            pieces.iter().try_for_each(|piece| piece.render(&mut text).map(drop))?;
            part.expected = Some(text.content());
        }
        Ok(Self::alone(sheet, part))
    }

    /// Cuts it before each of `rows`, which ascend and lie within it.
    pub fn cut(&self, rows: &[usize]) -> Result<Vec<Self>> {
        if rows.is_empty() {
            return Ok(vec![self.clone()]);
        }
        let (whole, row_count) = (self.new_part(), self.rows());
        let bounds = [&[0], rows, &[row_count]].concat();
        let assemble = |span: &[usize]| {
            let stretch = Stretch { sheet: self.sheet(), part: self.part, rows: span[0]..span[1] };
            (span[0], span[1], Sheet::assemble([vec![stretch]], &self.sheet().reading))
        };
        let (sheets, whole_text): (Vec<_>, _) = rayon::join(
            || bounds.par_windows(2).map(assemble).collect(),
            || self.render(&mut Digest::default()),
        );
        let mut text = Digest::default();
        let cut_out = |(start, end, sheet): (usize, usize, Sheet)| {
            let expected = Some(text.add_part(&sheet, 0).map_err(self_check)?);
            let origin = whole.origin.of_rows(start == 0, end == row_count);
            let input_bytes = whole.input_bytes * (end - start) as u64 / row_count as u64;
            Ok(Self::alone(
                sheet,
                NewPart { file: whole.file.clone(), origin, input_bytes, expected },
            ))
        };
        let pieces = sheets.into_iter().map(cut_out).collect::<Result<_>>()?;
        let agrees = whole_text? == text.content();
        if agrees { Ok(pieces) } else { Err(self_check("the pieces differ from their file")) }
    }

    /// Cuts a piece that was joined from several into equal ones that fit a chunk again.
    pub fn cut_to_fit(&self, limits: BatchLimits) -> Result<Vec<Self>> {
        let by_bytes = self.new_part().input_bytes.div_ceil(limits.bytes as u64) as usize;
        let count = self.rows().div_ceil(limits.rows).max(by_bytes).min(self.rows());
        self.cut(&Vec::from_iter((1..count).map(|number| number * self.rows() / count)))
    }
}
