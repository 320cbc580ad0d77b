//! A parsed batch, and ways to cut and join it that are checked against its text.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::archive::container::{Catalog, Content};
use crate::archive::content::{Digest, Rendered, measure};
use crate::archive::read::Decoded;
use crate::archive::{CompressOptions, Error, Result};
use crate::input::{FileError, InputBatch, Keep, Origin, Parsed};
use crate::sheet::{BatchLimits, Sheet, Span, Stretch, Synopsis};

#[derive(Clone)]
pub(in crate::archive) struct NewPart {
    pub origin: Origin,
    /// Its share of the input.
    pub input_bytes: u64,
    /// What it must render to, where that is known.
    pub expected: Option<Content>,
}

#[derive(Clone)]
pub(in crate::archive) struct Prepared {
    pub sheet: Arc<Sheet>,
    /// The files of a stored chunk that this one replaces. Their parts come first.
    pub earlier: Catalog,
    earlier_texts: Vec<Content>,
    /// One for each of the other parts.
    pub parts: Vec<NewPart>,
    /// Whether it comes of several batches, and may be too large for one chunk.
    pub is_joined: bool,
    spans: Arc<OnceLock<Vec<Span>>>,
}

pub(in crate::archive) fn self_check(cause: impl ToString) -> Error {
    Error::SelfCheck(cause.to_string())
}

impl Prepared {
    pub fn new(sheet: Sheet, parts: Vec<NewPart>) -> Self {
        Self {
            sheet: Arc::new(sheet),
            earlier: Catalog::default(),
            earlier_texts: Vec::new(),
            parts,
            is_joined: false,
            spans: Arc::default(),
        }
    }

    pub fn of(batch: InputBatch, keep: Keep, verify: bool) -> Result<Self, FileError> {
        let input_of = |part: usize| {
            let mut input = Digest::default();
            let written =
                (keep == Keep::Bytes).then(|| batch.write_part(part, &mut input)).flatten();
            // A failure shows as text that differs.
            let expected = written.map(|_| input.content());
            (batch.bytes_of_part(part) as u64, expected)
        };
        let inputs: Vec<_> = (0..batch.part_count()).map(input_of).collect();
        let Parsed { sheet, origins } =
            if verify { batch.parse_and_verify() } else { batch.parse() }?;
        let new_part =
            |(origin, (input_bytes, expected))| NewPart { origin, input_bytes, expected };
        Ok(Self::new(sheet, origins.into_iter().zip(inputs).map(new_part).collect()))
    }

    pub fn input_bytes(&self) -> u64 {
        self.parts.iter().map(|part| part.input_bytes).sum()
    }

    /// Adds some of its sheet's `parts` to `synopsis`.
    pub fn describe(&self, parts: Range<usize>, synopsis: &mut Synopsis) {
        let spans = self.spans.get_or_init(|| Span::of_parts(&self.sheet));
        for part in parts {
            let starts_file = match part.checked_sub(self.earlier.entries.len()) {
                Some(new) => self.parts[new].origin.starts_file,
                None => self.earlier.entries[part].starts_file,
            };
            synopsis.push(&spans[part], starts_file);
        }
    }

    /// Whether the chunk with this number, which starts with this batch, is to have a synopsis. The first
    /// chunks of text do without while they are small, since they are soon decoded in its place.
    pub fn needs_synopsis(&self, chunk: u64, limits: BatchLimits) -> bool {
        const CHUNKS_WITHOUT: u64 = 2;
        const SMALL_SHARE: usize = 6;
        chunk >= CHUNKS_WITHOUT
            || self.sheet.reading.declaration.is_some()
            || self.sheet.table.rows.len() > limits.rows / SMALL_SHARE
            || self.input_bytes() > (limits.bytes / SMALL_SHARE) as u64
    }

    /// Renders it, and fails if a part is not what it must be.
    pub fn measure(&self) -> Result<Rendered> {
        let rendered = measure(&self.sheet).map_err(self_check)?;
        let earlier = self.earlier_texts.iter().copied().map(Some);
        let expected = earlier.chain(self.parts.iter().map(|part| part.expected));
        let agrees =
            expected.zip(&rendered.parts).all(|(one, other)| one.is_none_or(|one| one == *other));
        if agrees { Ok(rendered) } else { Err(self_check("the text differs")) }
    }

    /// Some of its parts.
    pub fn select(&self, parts: Range<usize>) -> Self {
        if parts.len() == self.parts.len() {
            return self.clone();
        }
        Self::new(self.sheet.select(parts.clone()), self.parts[parts].to_vec())
    }

    /// The parts of a stored chunk, whose text has been checked, and then its own.
    pub fn after(self, stored: &Decoded) -> Result<Self> {
        let earlier_texts = measure(&stored.sheet).map_err(self_check)?.parts;
        let sheet = Arc::new(Sheet::join(&[&stored.sheet, &self.sheet]));
        Ok(Self {
            sheet,
            earlier: stored.catalog.clone(),
            earlier_texts,
            spans: Arc::default(),
            ..self
        })
    }
}

/// One part of a batch.
#[derive(Clone)]
pub(in crate::archive) struct Piece {
    pub batch: Arc<Prepared>,
    pub part: usize,
}

impl Piece {
    pub fn all_of(batch: Prepared) -> impl Iterator<Item = Self> {
        let batch = Arc::new(batch);
        (0..batch.parts.len()).map(move |part| Self { batch: batch.clone(), part })
    }

    fn alone(sheet: Sheet, part: NewPart) -> Self {
        Self {
            batch: Arc::new(Prepared { is_joined: true, ..Prepared::new(sheet, vec![part]) }),
            part: 0,
        }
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
            Ok(Self::alone(sheet, NewPart { origin, input_bytes, expected }))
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
