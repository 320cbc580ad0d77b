//! Takes a row apart into its template and the values of its other columns.

use std::borrow::Cow;
use std::ops::Range;

use crate::graph::Axis;
use crate::input::detect::Dialect;
use crate::input::syntax::{Field, Record};
use crate::sheet::{ColumnBuilder, Escapes, Quoting, Slot, TemplateWriter, needs_quotes};

pub(super) struct Speller<'a> {
    dialect: &'a Dialect,
    /// For each field.
    roles: Vec<(Option<Axis>, Option<usize>)>,
    /// The fields of the current record as they are written.
    order: Vec<usize>,
    template: TemplateWriter,
}

impl<'a> Speller<'a> {
    pub fn new(dialect: &'a Dialect) -> Self {
        let role = |field| (dialect.axes.at(field), dialect.columns.binary_search(&field).ok());
        let roles = (0..dialect.width).map(role).collect();
        Self { dialect, roles, order: Vec::new(), template: TemplateWriter::default() }
    }

    /// Sets `row` in all `columns`, and gives its template, with `ending` after the record.
    pub fn spell(
        &mut self,
        text: &[u8],
        record: &Record,
        ending: &[u8],
        columns: &mut [ColumnBuilder],
        row: usize,
    ) -> &[u8] {
        let Self { dialect, roles, order, template } = self;
        let keys = &dialect.syntax.keys;
        let mut set = |column: usize, value: &[u8]| {
            let id = columns[column].values.intern(value);
            columns[column].set(row, id);
        };
        order.clear();
        for (index, &(axis, column)) in roles.iter().enumerate() {
            match record.fields.get(index) {
                Some(field) if keys.names.is_empty() || !field.is_absent() => order.push(index),
                // No slot writes it, so the column can hold what the row stands for.
                _ => column.into_iter().for_each(|it| {
                    set(it, if axis.is_some() { b"" } else { keys.default_of(index) })
                }),
            }
        }
        if !keys.names.is_empty() {
            order.sort_by_key(|&field| record.fields[field].raw.start);
        }
        let mut literal_start = record.start;
        template.start(dialect.separator[0]);
        for &index in order.iter() {
            let (field, (axis, column)) = (&record.fields[index], roles[index]);
            let (span, slot) =
                match (axis.and_then(|axis| label_slot(dialect, axis, field, text)), column) {
                    (Some(label), _) => {
                        column.into_iter().for_each(|column| set(column, b""));
                        label
                    }
                    (None, Some(column)) => {
                        set(column, &text[field.raw.clone()]);
                        (field.raw.clone(), Slot::Column(column))
                    }
                    (None, None) => continue,
                };
            template.slot(&text[literal_start..span.start], slot);
            literal_start = span.end;
        }
        match (&text[literal_start..record.end], ending) {
            (rest, []) => template.finish(rest),
            (rest, _) => template.finish(&[rest, ending].concat()),
        }
    }
}

/// What a slot writes of a label's field, and which slot. None if the label has escapes that no
/// slot knows.
fn label_slot(
    dialect: &Dialect,
    axis: Axis,
    field: &Field,
    text: &[u8],
) -> Option<(Range<usize>, Slot)> {
    let label = field.label(text);
    let is_as_written = matches!(label, Cow::Borrowed(_));
    let is_like_csv = field.escapes == Escapes::Doubled(b'"')
        || is_as_written && !field.is_quoted && dialect.syntax.delimited().is_some();
    if !is_like_csv {
        return is_as_written.then(|| (field.inner(), Slot::Label(axis, Quoting::Never)));
    }
    // Of the ways that give the field back, the one that the other rows most likely share.
    let quoting = match (field.is_quoted, needs_quotes(&label, dialect.separator[0])) {
        (true, true) if !dialect.quotes_always[axis.index()] => Quoting::AsNeeded,
        (true, _) => Quoting::Always,
        (false, true) => Quoting::Never,
        (false, false) => Quoting::AsNeeded,
    };
    Some((field.trimmed.clone(), Slot::Label(axis, quoting)))
}
