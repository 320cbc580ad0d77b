//! Files to batches of bounded size.

mod batch;
mod buffer;
mod distinct;
mod edges;
mod origin;
mod pieces;
mod verify;

pub(crate) use batch::{InputBatch, Parsed, TableRows};
use distinct::EdgeSorter;
pub(crate) use origin::Origin;
use pieces::{PieceReader, TextPiece};

use super::{InputError, InputOptions, Keep, Precedents, Unwrapped};
use crate::sheet::{BatchLimits, MAX_PARTS, Reading};

/// Takes one file after another. Small files share a batch, and only one too large for a batch of
/// its own is cut.
pub(crate) struct Splitter {
    options: InputOptions,
    limits: BatchLimits,
    pub precedents: Precedents,
    files: usize,
    open: Vec<TextPiece>,
    open_bytes: usize,
    open_rows: usize,
    /// The lowest row limit among the open pieces.
    open_row_limit: usize,
}

impl Splitter {
    pub fn new(options: &InputOptions, limits: BatchLimits) -> Self {
        Self {
            options: options.clone(),
            limits: limits.clamped(),
            precedents: Precedents::default(),
            files: 0,
            open: Vec::new(),
            open_bytes: 0,
            open_rows: 0,
            open_row_limit: usize::MAX,
        }
    }

    /// Reads `input` to its end. `snapshot` is the time of its rows unless they have their own.
    pub fn add_file<E: From<InputError>>(
        &mut self,
        input: Unwrapped,
        snapshot: Option<&[u8]>,
        emit: &mut impl FnMut(InputBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        self.options.check().map_err(InputError::from)?;
        let (options, precedents) = (self.options.clone(), std::mem::take(&mut self.precedents));
        let mut source =
            PieceReader::open(input, self.files, snapshot, &options, precedents, self.limits)?;
        self.files += 1;
        let mut sorter = None;
        while let Some(piece) = source.next_piece()? {
            let is_whole_file = piece.starts_file && piece.ends_file;
            if !is_whole_file && piece.keeps_edges_only() && !self.options.keeps_repeats {
                self.take_open().map_or(Ok(()), &mut *emit)?;
                let new = || EdgeSorter::new(piece.file.clone());
                sorter.get_or_insert_with(new).add(piece)?;
                continue;
            }
            let row_limit = self.open_row_limit.min(piece.file.limits.rows);
            if self.open_bytes + piece.text.len() > self.limits.bytes
                || self.open_rows + piece.most_rows > row_limit
                || self.open.len() == MAX_PARTS
            {
                self.take_open().map_or(Ok(()), &mut *emit)?;
            }
            self.open_bytes += piece.text.len();
            self.open_rows += piece.most_rows;
            self.open_row_limit = self.open_row_limit.min(piece.file.limits.rows);
            let ends_file = piece.ends_file;
            self.open.push(piece);
            if !ends_file {
                self.take_open().map_or(Ok(()), &mut *emit)?;
            }
        }
        self.precedents = source.into_precedents();
        sorter.map_or(Ok(()), |sorter| sorter.finish(&self.reading(), emit))
    }

    /// The last batch.
    pub fn finish(mut self) -> Option<InputBatch> {
        self.take_open()
    }

    fn take_open(&mut self) -> Option<InputBatch> {
        (self.open_bytes, self.open_rows, self.open_row_limit) = (0, 0, usize::MAX);
        let pieces = std::mem::take(&mut self.open);
        let keep = if self.options.keeps_repeats { Keep::Bytes } else { self.options.keep };
        (!pieces.is_empty()).then(|| InputBatch::of_text(pieces, self.reading(), keep))
    }

    fn reading(&self) -> Reading {
        Reading {
            encoding: self.options.encoding.filter(|encoding| encoding.utf16().is_none()),
            time_format: self.options.time_format.clone(),
            declaration: None,
        }
    }
}
