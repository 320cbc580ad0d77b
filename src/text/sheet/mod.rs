//! The content of one chunk: a table, and how to spell it.

mod digest;
mod excerpt;
mod fields;
mod layout;
mod outline;
mod render;
mod spelled;
pub(super) mod template;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use digest::RowsDigest;
pub(crate) use excerpt::{PartList, Stretch};
pub(crate) use fields::Fields;
pub(super) use outline::{Content, Naming, Unquoting};
pub(crate) use outline::{Header, Outline};
pub(crate) use render::Renderer;

use super::parse::Builder;
use super::time::span_of;
use super::typed::Declaration;
use super::utf16::ByteOrder;
use super::{BatchLimits, Encoding, TimeFormat, encoding};
use crate::chunk::arrange;
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS};
use crate::graph::{Axis, Column, Labels, Table};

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
    pub fn row_range(&self) -> Range<usize> {
        self.first_row..self.first_row + self.rows
    }

    /// The bytes of its verbatim text.
    pub fn text_bytes(&self) -> usize {
        self.verbatim.len()
    }

    /// Adds some `rows` of `later`, with the text before each, and that after its last.
    pub(super) fn extend(&mut self, later: &Self, rows: Range<usize>) {
        let has_end = rows.end == later.rows;
        for (row, text) in later.inserted() {
            if rows.contains(&row) || (has_end && row == rows.end) {
                self.insert(self.rows + row - rows.start, text);
            }
        }
        self.rows += rows.len();
        self.is_snapshot |= later.is_snapshot;
        (self.is_unterminated, self.utf16) = (has_end && later.is_unterminated, later.utf16);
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

    /// The text before its first row.
    pub(super) fn preamble(&self) -> &[u8] {
        self.inserted().next().filter(|&(row, _)| row == 0).map_or(&[], |(_, text)| text)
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
    /// Only a table that was written with its types has one.
    pub declaration: Option<Arc<Declaration>>,
}

impl Reading {
    pub fn time_format(&self) -> Option<&TimeFormat> {
        self.time_format.as_ref()
    }

    pub fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str> {
        encoding::to_utf8(label, self.encoding)
    }

    /// The earliest and the latest of `times`, where that does not depend on how they are read.
    pub fn time_span<'a>(&self, times: &'a Labels) -> Option<(&'a [u8], &'a [u8])> {
        let placed = times.iter().filter(|label| !self.is_null_time(label));
        self.time_format.is_none().then(|| span_of(placed)).flatten()
    }

    pub(super) fn is_null_time(&self, label: &[u8]) -> bool {
        label.is_empty() && self.declaration.as_ref().is_some_and(|it| it.schema.time.is_some())
    }
}

impl Sheet {
    /// See [`Reading::time_span`].
    pub fn time_span(&self) -> Option<(&[u8], &[u8])> {
        self.reading.time_span(&self.table.times)
    }

    /// Whether `sheets` make one within `limits`.
    pub fn can_join(sheets: &[&Self], limits: BatchLimits) -> bool {
        let mut size = Size::default();
        sheets.iter().all(|sheet| size.add(sheet, limits))
    }

    /// The parts of all `sheets`, in order. See [`Self::can_join`].
    pub fn join(sheets: &[&Self]) -> Self {
        let mut reading = sheets.first().map(|sheet| sheet.reading.clone()).unwrap_or_default();
        reading.time_format = sheets.iter().find_map(|sheet| sheet.reading.time_format.clone());
        let mut builder = Builder::default();
        sheets.iter().for_each(|sheet| builder.add_sheet(sheet));
        builder.finish(reading, None)
    }

    /// Puts the rows of each part that `is_free` into the order that is cheapest to store.
    pub fn arrange(&mut self, is_free: impl Fn(usize) -> bool) {
        let free = self.parts.iter().enumerate().filter(|&(number, _)| is_free(number));
        arrange(&mut self.table, free.map(|(_, part)| part.row_range()));
    }

    /// What it holds, roughly.
    pub fn memory(&self) -> usize {
        let Table { nodes, times, rows, columns } = &self.table;
        let ids = columns.iter().map(|column| column.cells.len() + column.values.len());
        let ids = ids.sum::<usize>() + nodes.len() + times.len();
        size_of_val(&rows[..]) + size_of::<u32>() * ids + self.stored_bytes()
    }

    /// The columns that hold fields.
    pub(super) fn value_columns(&self) -> &[Column] {
        let columns = &self.table.columns;
        &columns[..columns.len() - usize::from(self.has_template_column)]
    }

    /// None for a column that the table lacks.
    pub(super) fn labels_of(&self, content: Content) -> Option<&Labels> {
        match content {
            Content::Label(Axis::Time) => Some(&self.table.times),
            Content::Label(_) => Some(&self.table.nodes),
            Content::Value { column } => self.value_columns().get(column).map(|it| &it.values),
        }
    }

    /// Among [`Self::labels_of`], which are there.
    #[inline]
    pub(super) fn id_of(&self, content: Content, row: usize) -> usize {
        match content {
            Content::Label(axis) => self.table.rows[row].on(axis) as usize,
            Content::Value { column } => self.table.columns[column].id_at(row).index(),
        }
    }

    pub(super) fn template_column(&self) -> Option<&Column> {
        self.table.columns.last().filter(|_| self.has_template_column)
    }

    /// The bytes of its labels, templates and verbatim text.
    pub fn stored_bytes(&self) -> usize {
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

/// What some sheets would be if they were joined.
#[derive(Clone, Debug, Default)]
pub(crate) struct Size {
    rows: usize,
    columns: usize,
    parts: usize,
    stored_bytes: usize,
    weight: u64,
    reading: Option<Reading>,
}

impl Size {
    /// Adds `sheet`, and says whether all still make one sheet within `limits`.
    pub fn add(&mut self, sheet: &Sheet, limits: BatchLimits) -> bool {
        let limits = limits.clamped();
        self.rows += sheet.table.rows.len();
        self.columns = self.columns.max(sheet.value_columns().len() + 1);
        self.parts += sheet.parts.len();
        self.stored_bytes += sheet.stored_bytes();
        self.weight += sheet.weight();
        let (later, reading) =
            (&sheet.reading, self.reading.get_or_insert_with(|| sheet.reading.clone()));
        reading.time_format = reading.time_format.take().or_else(|| later.time_format.clone());
        self.rows <= limits.rows
            && self.columns <= MAX_COLUMNS
            && self.rows * self.columns <= MAX_CELLS
            && self.parts <= MAX_PARTS
            && self.stored_bytes <= limits.bytes
            && self.weight <= MAX_WEIGHT
            && reading.encoding == later.encoding
            && reading.declaration == later.declaration
            && (later.time_format.is_none() || later.time_format == reading.time_format)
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
