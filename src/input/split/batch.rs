//! What becomes one chunk.

use std::io::{self, Write};

use super::Origin;
use super::edges::keep_distinct_edges;
use super::pieces::TextPiece;
use super::verify::checksum_of_records;
use crate::graph::Column;
use crate::input::parse::{Passage, parse_passage};
use crate::input::{GuessedFields, InputError, Keep, PartError, Report};
use crate::sheet::{Builder, FieldContent, Reading, Restoring, Sheet};
use crate::time::TimeScale;

/// A larger batch is parsed in two halves at once, whatever the number of threads.
const PARALLEL_BYTES: usize = 1 << 17;

/// Independent of all other batches, so that any thread can parse it.
#[derive(Debug)]
pub(crate) struct InputBatch(BatchRows);

#[derive(Debug)]
enum BatchRows {
    Text {
        pieces: Vec<TextPiece>,
        reading: Reading,
        keep: Keep,
    },
    /// The distinct edges of a large file, which had to be parsed to be found.
    Edges {
        file: usize,
        parsed: Box<Parsed>,
    },
    /// Rows of a typed table, which have ids and no text.
    Table(Box<TableRows>),
}

#[derive(Debug)]
pub(crate) struct TableRows {
    pub builder: Builder,
    /// The fields that are plain numbers. They are empty in the builder.
    pub numbers: Vec<(FieldContent, Column)>,
    pub reading: Reading,
    pub origin: Origin,
    pub keep: Keep,
    /// What their text would take, roughly.
    pub text_bytes: usize,
}

#[derive(Debug)]
pub(crate) struct Parsed {
    pub sheet: Sheet,
    /// One for each part.
    pub origins: Vec<Origin>,
}

impl InputBatch {
    pub(super) fn of_text(pieces: Vec<TextPiece>, reading: Reading, keep: Keep) -> Self {
        Self(BatchRows::Text { pieces, reading, keep })
    }

    pub(super) fn of_edges(file: usize, parsed: Parsed) -> Self {
        Self(BatchRows::Edges { file, parsed: Box::new(parsed) })
    }

    pub fn of_table(rows: TableRows) -> Self {
        Self(BatchRows::Table(Box::new(rows)))
    }

    pub fn part_count(&self) -> usize {
        match &self.0 {
            BatchRows::Text { pieces, .. } => pieces.len(),
            BatchRows::Edges { .. } | BatchRows::Table(_) => 1,
        }
    }

    /// The position of a part's file among the inputs, from 0.
    pub fn file_of(&self, part: usize) -> usize {
        match &self.0 {
            BatchRows::Text { pieces, .. } => pieces[part].file.index,
            BatchRows::Edges { file, .. } => *file,
            BatchRows::Table(_) => 0,
        }
    }

    /// Roughly what it holds in memory.
    pub fn byte_count(&self) -> usize {
        (0..self.part_count()).map(|part| self.bytes_of_part(part)).sum()
    }

    pub fn bytes_of_part(&self, part: usize) -> usize {
        match &self.0 {
            BatchRows::Text { pieces, .. } => pieces[part].text.len(),
            BatchRows::Edges { parsed, .. } => super::edges::memory_of(&parsed.sheet.table),
            BatchRows::Table(rows) => rows.text_bytes,
        }
    }

    /// Writes a part as it was read, if it is text. Under [`Keep::Bytes`] the sheet renders to the same.
    pub fn write_part(&self, part: usize, output: &mut impl Write) -> Option<io::Result<()>> {
        let BatchRows::Text { pieces, .. } = &self.0 else { return None };
        Some(Restoring::new(output, pieces[part].file.utf16).write(&pieces[part].text))
    }

    /// Like [`Self::parse`], but fails unless what each part would be restored to has the rows of its input.
    pub fn parse_and_verify(self) -> Result<Parsed, PartError> {
        let inputs = match &self.0 {
            BatchRows::Text { pieces, keep: Keep::Rows, .. } => Vec::from_iter(
                pieces
                    .iter()
                    .map(|it| Some(checksum_of_records(&it.text, it.dialect()?, it.starts_file))),
            ),
            _ => Vec::new(),
        };
        let parsed = self.parse()?;
        for (part, origin) in parsed.origins.iter().enumerate() {
            if !origin.restores_rows(&parsed.sheet, part, inputs.get(part).copied().flatten()) {
                return Err(PartError { part, error: InputError::RowsDiffer });
            }
        }
        Ok(parsed)
    }

    pub fn parse(self) -> Result<Parsed, PartError> {
        match self.0 {
            BatchRows::Text { pieces, reading, keep } => parse_pieces(pieces, reading, keep, None),
            BatchRows::Edges { parsed, .. } => Ok(*parsed),
            BatchRows::Table(rows) => {
                let TableRows { builder, numbers, reading, origin, keep, .. } = *rows;
                let mut sheet = builder.finish(reading, None);
                numbers.into_iter().for_each(|(content, column)| sheet.set_field(content, column));
                if keep == Keep::Rows {
                    sheet.arrange(|_| true);
                }
                Ok(Parsed { sheet, origins: vec![origin] })
            }
        }
    }
}

pub(super) fn parse_pieces(
    pieces: Vec<TextPiece>,
    reading: Reading,
    keep: Keep,
    scale: Option<&TimeScale>,
) -> Result<Parsed, PartError> {
    let [early, late] = halves(&pieces);
    let (early_result, late_result) = match late[..] {
        [] => (parse_passages(&pieces, &early), Ok(Default::default())),
        _ => rayon::join(|| parse_passages(&pieces, &early), || parse_passages(&pieces, &late)),
    };
    let ((mut builder, early_reports), (late_builder, late_reports)) =
        (early_result?, late_result?);
    let continues_part = late.first().map(|(_, passage)| passage.start > 0);
    let owners: Vec<usize> = early.iter().chain(&late).map(|&(piece, _)| piece).collect();
    let mut origins: Vec<Origin> = (pieces.into_iter())
        .map(|TextPiece { file, starts_file, ends_file, report, is_fragment, .. }| Origin {
            report,
            dialect: file.dialect.clone().filter(|_| !is_fragment),
            ..Origin::new(starts_file, ends_file)
        })
        .collect();
    for (owner, report) in owners.into_iter().zip(early_reports.into_iter().chain(late_reports)) {
        origins[owner].report.absorb(report);
    }
    if let Some(continues_part) = continues_part {
        builder.absorb(late_builder, continues_part);
    }
    let mut sheet = builder.finish(reading, scale);
    for (part, origin) in origins.iter_mut().enumerate() {
        origin.needs_order = origin.report.needs_order;
        name_fields(&mut sheet, part, origin);
    }
    match keep {
        Keep::Bytes => {}
        Keep::Rows => sheet.arrange(|part| !origins[part].needs_order),
        Keep::Edges => {
            keep_distinct_edges(&mut sheet);
            for (Origin { report, .. }, part) in origins.iter_mut().zip(&sheet.parts) {
                report.dropped_rows = report.rows - part.rows as u64;
            }
        }
    }
    Ok(Parsed { sheet, origins })
}

/// Gives a part its fields, unless a reader finds them anyway.
fn name_fields(sheet: &mut Sheet, part: usize, origin: &Origin) {
    let has_rows = sheet.parts[part].rows > 0;
    let Some(dialect) = origin.dialect.as_ref().filter(|it| has_rows && it.edges_only.is_none())
    else {
        return;
    };
    let (fields, is_whole_file) = (dialect.fields(), origin.starts_file && origin.ends_file);
    let are_needed = dialect.has_varying_fields() && !is_whole_file
        || origin.starts_file && GuessedFields::of(sheet, part).fields().ne(fields.iter().cloned());
    sheet.parts[part].fields = are_needed.then(|| fields.into());
}

/// Each passage comes with the index of its piece. The second half is empty in a small batch.
fn halves(pieces: &[TextPiece]) -> [Vec<(usize, Passage<'_>)>; 2] {
    let tabular = pieces.iter().filter(|piece| piece.dialect().is_some());
    let bytes: usize = tabular.map(|piece| piece.text.len()).sum();
    let mut early_room = Some(if bytes < PARALLEL_BYTES { usize::MAX } else { bytes / 2 });
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for (index, piece) in pieces.iter().enumerate() {
        let whole = Passage {
            text: &piece.text,
            start: 0,
            body_start: piece.body_start,
            gaps: &piece.gaps,
            first_line: piece.first_line,
            starts_file: piece.starts_file,
            ends_file: piece.ends_file,
            dialect: piece.dialect(),
            snapshot: piece.file.snapshot.as_deref(),
            utf16: piece.file.utf16,
        };
        match (early_room, piece.dialect()) {
            (None, _) => late.push((index, whole)),
            (Some(room), Some(dialect)) if room < piece.text.len() => {
                let body = &piece.text[piece.body_start..];
                let middle = room.saturating_sub(piece.body_start);
                let cut = piece.body_start + dialect.syntax.record_start(body, middle);
                if cut > 0 {
                    early.push((
                        index,
                        Passage { text: &piece.text[..cut], ends_file: false, ..whole },
                    ));
                }
                let starts_file = piece.starts_file && cut == 0;
                late.push((index, Passage { start: cut, starts_file, ..whole }));
                early_room = None;
            }
            (Some(room), dialect) => {
                early.push((index, whole));
                early_room = Some(room - dialect.map_or(0, |_| piece.text.len()));
            }
        }
    }
    [early, late]
}

fn parse_passages(
    pieces: &[TextPiece],
    passages: &[(usize, Passage)],
) -> Result<(Builder, Vec<Report>), PartError> {
    let mut builder =
        Builder::with_room(passages.iter().map(|&(piece, _)| pieces[piece].most_rows).sum());
    let reports = passages.iter().map(|&(piece, passage)| {
        parse_passage(passage, &mut builder).map_err(|error| PartError { part: piece, error })
    });
    let reports = reports.collect::<Result<_, _>>()?;
    Ok((builder, reports))
}
