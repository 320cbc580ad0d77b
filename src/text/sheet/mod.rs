//! The content of one chunk: a table, and how to spell it.

mod layout;
mod render;
mod spelled;
pub(super) mod template;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use render::Renderer;

use super::parse::Builder;
use super::time::span_of;
use super::utf16::ByteOrder;
use super::{BatchLimits, Encoding, TimeFormat, encoding};
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS};
use crate::graph::{Column, Labels, Table};

/// The bound on [`Sheet::weight`]. The text of a sheet is at most twice its weight, and twice
/// that in UTF-16.
pub(super) const MAX_WEIGHT: u64 = 1 << 30;

pub(super) const MAX_PARTS: usize = 1 << 16;

/// Consecutive files, or pieces of files, as one table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sheet {
    pub table: Table,
    pub parts: Vec<Part>,
    pub reading: Reading,
    /// Whether the table's last column holds each row's template. Otherwise each part has one.
    pub(super) has_template_column: bool,
}

/// A file or a piece of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Part {
    pub rows: usize,
    /// Whether the time of its rows is its snapshot label, and not a column.
    pub is_snapshot: bool,
    pub(super) first_row: usize,
    /// Empty if the part has no rows or the table has a template column.
    pub(super) template: Vec<u8>,
    /// All text that is no row.
    pub(super) verbatim: Vec<u8>,
    pub(super) insertions: Vec<Insertion>,
    /// Whether the last row lacks the line end of its template.
    pub(super) is_unterminated: bool,
    pub(super) utf16: Option<ByteOrder>,
}

/// The next `length` bytes of a part's verbatim text go after `row` of its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Insertion {
    pub row: u32,
    pub length: u32,
}

impl Part {
    pub(super) fn row_range(&self) -> Range<usize> {
        self.first_row..self.first_row + self.rows
    }

    /// Puts `text` after `row` rows, which are no fewer than for any earlier text.
    pub(super) fn insert(&mut self, row: usize, text: &[u8]) {
        self.verbatim.extend_from_slice(text);
        match self.insertions.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if last.row == row as u32 => last.length += text.len() as u32,
            _ => self.insertions.push(Insertion { row: row as u32, length: text.len() as u32 }),
        }
    }

    /// Each stretch of verbatim text, with the number of rows before it.
    pub(super) fn inserted(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.insertions.iter().scan(&self.verbatim[..], |rest, insertion| {
            Some((insertion.row as usize, rest.split_off(..insertion.length as usize)?))
        })
    }
}

/// What the user said about the labels, which queries need again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    pub(super) encoding: Option<Encoding>,
    pub(super) time_format: Option<TimeFormat>,
}

impl Reading {
    pub fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str> {
        encoding::to_utf8(label, self.encoding)
    }
}

impl Sheet {
    /// The earliest and the latest time, where that does not depend on how they are read.
    pub fn time_span(&self) -> Option<(&[u8], &[u8])> {
        self.reading.time_format.is_none().then(|| span_of(&self.table.times)).flatten()
    }

    /// Whether the two make one chunk within `limits`.
    pub fn can_join(&self, later: &Self, limits: BatchLimits) -> bool {
        let limits = limits.clamped();
        let rows = self.table.rows.len() + later.table.rows.len();
        let columns = self.value_columns().len().max(later.value_columns().len()) + 1;
        let formats = [self, later].map(|sheet| &sheet.reading.time_format);
        rows <= limits.rows
            && columns <= MAX_COLUMNS
            && rows * columns <= MAX_CELLS
            && self.parts.len() + later.parts.len() <= MAX_PARTS
            && self.stored_bytes() + later.stored_bytes() <= limits.bytes
            && self.weight() + later.weight() <= MAX_WEIGHT
            && self.reading.encoding == later.reading.encoding
            && (formats[0] == formats[1] || formats.contains(&&None))
    }

    /// The parts of `self`, then those of `later`. See [`Self::can_join`].
    pub fn join(self, later: Self) -> Self {
        let mut reading = self.reading.clone();
        reading.time_format = reading.time_format.or_else(|| later.reading.time_format.clone());
        let mut builder = Builder::default();
        builder.add_sheet(self);
        builder.add_sheet(later);
        builder.finish(reading, None)
    }

    /// The columns that hold fields.
    pub(super) fn value_columns(&self) -> &[Column] {
        let columns = &self.table.columns;
        &columns[..columns.len() - usize::from(self.has_template_column)]
    }

    pub(super) fn template_column(&self) -> Option<&Column> {
        self.table.columns.last().filter(|_| self.has_template_column)
    }

    fn stored_bytes(&self) -> usize {
        let Table { nodes, times, columns, .. } = &self.table;
        let tables = [nodes, times].into_iter().chain(columns.iter().map(|column| &column.values));
        let parts = self.parts.iter().map(|part| part.verbatim.len() + part.template.len());
        tables.map(Labels::byte_count).chain(parts).sum()
    }

    /// The verbatim text, plus the template, labels and values of every row, in bytes.
    pub(super) fn weight(&self) -> u64 {
        let rows = self.table.rows.len() as u64;
        let columns = self.table.columns.iter().map(|Column { values, cells }| match cells[..] {
            [] => rows * values.byte_count() as u64,
            _ => cells.iter().map(|cell| values.get(cell.index()).len() as u64).sum(),
        });
        self.weight_of_parts() + columns.sum::<u64>() + label_weight(&self.table)
    }

    /// Avoids the pass over all rows where the longest labels settle it.
    fn is_within_max_weight(&self) -> bool {
        let Table { nodes, times, columns, rows } = &self.table;
        let longest = |labels: &Labels| labels.iter().map(<[u8]>::len).max().unwrap_or(0) as u64;
        let values: u64 = columns.iter().map(|column| longest(&column.values)).sum();
        let widest_row = 2 * longest(nodes) + longest(times) + values;
        self.weight_of_parts() + rows.len() as u64 * widest_row <= MAX_WEIGHT
            || self.weight() <= MAX_WEIGHT
    }

    fn weight_of_parts(&self) -> u64 {
        let weight = |part: &Part| {
            part.verbatim.len() as u64 + part.rows as u64 * part.template.len() as u64
        };
        self.parts.iter().map(weight).sum()
    }
}

/// The bytes of the source, target and time of every row.
pub(super) fn label_weight(Table { nodes, times, rows, .. }: &Table) -> u64 {
    let lengths = rows.iter().map(|edge| {
        let ends = nodes.get(edge.source.index()).len() + nodes.get(edge.target.index()).len();
        (ends + times.get(edge.time.index()).len()) as u64
    });
    lengths.sum()
}
