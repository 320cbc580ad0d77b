//! The content of one chunk: a table, plus the templates and verbatim text that spell it. A [`Builder`]
//! makes a [`Sheet`], a [`Renderer`] writes its text, and [`schema`] says what the columns are.

mod builder;
mod digest;
mod encoding;
mod escapes;
mod excerpt;
mod field;
mod join;
mod layout;
mod limits;
mod names;
mod numbers;
mod reading;
mod render;
mod row_list;
mod schema;
mod spelled;
mod template;
mod utf16;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::chunk::arrange;
use crate::graph::{Axis, Column, Edge, Labels, LazyLabels, Table};
pub(crate) use builder::{Builder, ColumnBuilder};
pub(crate) use digest::RowsDigest;
pub use encoding::Encoding;
pub(crate) use encoding::{BYTE_ORDER_MARK, is_shift_jis_lead, to_utf8};
pub(crate) use escapes::{CDATA, Escapes};
pub(crate) use excerpt::{PartList, Stretch};
pub(super) use field::{FieldContent, NamedField, Naming, Unquoting};
pub(crate) use join::JoinedSize;
pub(crate) use layout::{decode_parts, decode_verbatim};
pub(crate) use limits::{BatchLimits, MAX_RECORD_BYTES};
pub(crate) use numbers::LEAST_NUMBERS;
pub(crate) use reading::Reading;
pub(crate) use render::Renderer;
pub(crate) use row_list::RowList;
#[cfg(feature = "arrow")]
pub(crate) use schema::VALUES_NOTE;
pub(crate) use schema::{
    Binding, BoundFields, CategoryKeys, Columns, DELIMITER, Declaration, Described, MAX_CATEGORIES,
    MAX_SCHEMA_BYTES, PartFields, Synopsis, Traits, from_stored, read_integer, read_value, spell,
    to_stored,
};
pub use schema::{
    Categories, ColumnError, DataType, Field, Lists, Metadata, Schema, Strings, TimeUnit, Values,
};
pub(crate) use template::{Quoting, Slot, Template, TemplateWriter, needs_quotes};
pub(crate) use utf16::{ByteOrder, Narrowing, Restoring, is_continuation, narrow};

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
    /// None if its templates and its first text show them.
    pub(super) fields: Option<Arc<[NamedField]>>,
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
        // A later piece has all the keys of an earlier one.
        self.fields = later.fields.clone().or(self.fields.take());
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

impl Sheet {
    /// See [`Reading::time_span`].
    pub fn time_span(&self) -> Option<[Vec<u8>; 2]> {
        let times = &self.table.times;
        // A writer's numbers are sorted.
        let ends = times.numbers().map(|_| [0, times.len() - 1].map(|id| times.label(id)));
        let ends = ends.map(Labels::from_iter);
        let (first, last) = self.reading.time_span(ends.as_ref().unwrap_or_else(|| times))?;
        Some([first.to_vec(), last.to_vec()])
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
    pub(super) fn labels_of(&self, content: FieldContent) -> Option<&Labels> {
        match content {
            FieldContent::Label(Axis::Source | Axis::Target) => Some(&self.table.nodes),
            _ => self.lazy_labels_of(content).map(|labels| &**labels),
        }
    }

    /// None for nodes too.
    pub(super) fn lazy_labels_of(&self, content: FieldContent) -> Option<&LazyLabels> {
        match content {
            FieldContent::Label(axis) => (axis == Axis::Time).then_some(&self.table.times),
            FieldContent::Value { column } => self.value_columns().get(column).map(|it| &it.values),
        }
    }

    /// Among [`Self::labels_of`], which are there.
    #[inline]
    pub(super) fn id_of(&self, content: FieldContent, row: usize) -> usize {
        match content {
            FieldContent::Label(axis) => self.table.rows[row].on(axis) as usize,
            FieldContent::Value { column } => self.table.columns[column].id_at(row).index(),
        }
    }

    pub(super) fn template_column(&self) -> Option<&Column> {
        self.table.columns.last().filter(|_| self.has_template_column)
    }

    /// Unquoted, and in UTF-8.
    pub fn text_of(&self, field: &NamedField, row: usize) -> Cow<'_, str> {
        let id = || self.id_of(field.content, row);
        let written = match self.lazy_labels_of(field.content) {
            Some(labels) => labels.label(id()),
            None => self.labels_of(field.content).map_or(&[][..], |it| it.get(id())).into(),
        };
        let value = match (written, field.content.column()) {
            (Cow::Borrowed(written), Some(_)) => field.unquoting.undo(written),
            (Cow::Owned(written), Some(_)) => field.unquoting.undo(&written).into_owned().into(),
            (label, None) => label,
        };
        match value {
            Cow::Borrowed(value) => self.reading.to_utf8(value),
            Cow::Owned(value) => self.reading.to_utf8(&value).into_owned().into(),
        }
    }

    /// The bytes of its labels, numbers, templates and verbatim text.
    pub fn stored_bytes(&self) -> usize {
        let Table { nodes, times, columns, .. } = &self.table;
        let lists = columns.iter().map(|column| &column.values).chain([times]);
        let parts = self.parts.iter().map(|part| part.verbatim.len() + part.template.len());
        nodes.byte_count() + lists.map(LazyLabels::stored_bytes).chain(parts).sum::<usize>()
    }

    /// The verbatim text, plus the template, labels and values of every row, in bytes. Numbers weigh nothing.
    pub(super) fn weight(&self) -> u64 {
        let Table { nodes, times, columns, rows } = &self.table;
        let columns = columns.iter().map(|Column { values, cells }| match cells[..] {
            [] => rows.len() as u64 * values.as_text().byte_count() as u64,
            _ => cells.iter().map(|cell| values.text_length(cell.index()) as u64).sum(),
        });
        let of_edge = |&Edge { source, target, time }: &Edge| {
            let ends = nodes.get(source.index()).len() + nodes.get(target.index()).len();
            (ends + times.text_length(time.index())) as u64
        };
        self.weight_of_parts() + columns.chain(rows.iter().map(of_edge)).sum::<u64>()
    }

    /// Avoids the pass over all rows where the longest labels settle it.
    fn is_within_max_weight(&self) -> bool {
        let Table { nodes, times, columns, rows } = &self.table;
        let longest = |labels: &Labels| labels.iter().map(<[u8]>::len).max().unwrap_or(0) as u64;
        let values: u64 = columns.iter().map(|column| longest(column.values.as_text())).sum();
        let widest_row = 2 * longest(nodes) + longest(times.as_text()) + values;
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
