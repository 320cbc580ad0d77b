//! For the encoder: which columns of a sheet are stored as numbers, and which in dictionaries.
//!
//! That changes a column's list of values, of which a chain is made. So it is settled before the sheet is a base.

use std::sync::Arc;

use rayon::prelude::*;

use super::{ColumnBuilder, Field, FieldContent, Sheet};
use crate::chunk::TableSettings;
use crate::codec::fields::Rows;
use crate::codec::paged::choose_notation;
use crate::codec::{Effort, cells, labels, paged};
use crate::graph::limits::MAX_NUMBERS;
use crate::graph::{Column, NumberForm, Table, TimeId, are_mostly_distinct};

/// With fewer numbers, a dictionary takes no time to speak of. A fuzzer's inputs are all smaller.
pub(crate) const LEAST_NUMBERS: usize = if cfg!(fuzzing) { 4 } else { 1 << 10 };

impl Sheet {
    /// Replaces a value column, or else the times.
    pub fn set_field(&mut self, content: FieldContent, field: Column) {
        let Some(column) = content.column() else {
            let times = field.cells.iter().map(|cell| TimeId(cell.0));
            self.table.rows.iter_mut().zip(times).for_each(|(edge, time)| edge.time = time);
            return self.table.times = field.values;
        };
        self.table.columns[column] = field;
    }

    /// Those for its table.
    pub fn settings(&self, settings: TableSettings) -> TableSettings {
        TableSettings { is_typed: self.reading.declaration.is_some(), ..settings }
    }

    /// A quick test of whether [`Self::choose_numbers`] has anything to look at.
    pub fn may_get_numbers(&self) -> bool {
        let is_declared = self.reading.declaration.is_some();
        self.value_columns().iter().any(|it| is_declared || it.values.len() >= LEAST_NUMBERS)
    }

    /// Copies the sheet only if it changes and is shared.
    pub fn choose_numbers(self: &mut Arc<Self>, settings: TableSettings) {
        let settings = &self.settings(settings);
        let declared = self.reading.declaration.as_ref().map(|declaration| {
            let schema = &declaration.schema;
            Vec::from_iter(schema.fields.iter().filter(|field| schema.axis_of(field).is_none()))
        });
        let choose = |(number, column): (usize, &Column)| {
            let field = declared.as_ref().and_then(|fields| fields.get(number).copied());
            better_column(column, field, &self.table, settings).map(|column| (number, column))
        };
        let changes: Vec<_> =
            self.value_columns().par_iter().enumerate().filter_map(choose).collect();
        let rows = self.table.rows.len();
        let count_of =
            |column: &Column| column.values.numbers().map_or(0, |it| rows * it.form.width());
        let mut count: usize = self.table.columns.iter().map(count_of).sum();
        for (number, column) in changes {
            if count + count_of(&column) <= MAX_NUMBERS {
                count += count_of(&column);
                Arc::make_mut(self).table.columns[number] = column;
            }
        }
    }

    /// The same, with every value spelled and listed once, as whatever is encoded anew must be.
    pub fn without_numbers(self: &Arc<Self>) -> Arc<Self> {
        if self.table.has_numbers() { Self::join(&[self]).into() } else { self.clone() }
    }
}

/// None if it is to stay as it is.
fn better_column(
    column: &Column,
    field: Option<&Field>,
    table: &Table,
    settings: &TableSettings,
) -> Option<Column> {
    let rows = table.rows.len();
    if let Some(numbers) = column.values.numbers() {
        let is_worse = !are_numbers_better(column, numbers.form, table, settings);
        return is_worse.then(|| ColumnBuilder::dictionary_of(column, rows));
    }
    let (values, width) = (&*column.values, field.map_or(1, |it| it.data_type.width()));
    (values.len() * width >= LEAST_NUMBERS).then_some(())?;
    let mut uses = vec![0; values.len()];
    column.cells.iter().for_each(|cell| uses[cell.index()] += 1);
    // However often a value is missing, the numbers may be distinct.
    let other_rows = rows + 1 - uses.into_iter().max()?;
    are_mostly_distinct(values.len(), other_rows).then_some(())?;
    let form = match field {
        Some(field) => field.number_form()?,
        None => NumberForm::scalar(choose_notation(
            rows,
            |row| values.get(column.id_at(row).index()),
            settings.effort(),
        )?),
    };
    let is_better = are_numbers_better(column, form, table, settings);
    let numbers = is_better.then(|| column.to_numbers(form, rows)).flatten()?;
    let is_mostly_spelled =
        are_mostly_distinct(numbers.values.numbers()?.count(), numbers.values.len());
    is_mostly_spelled.then_some(numbers)
}

/// Whether a model would gain too little for its time.
fn are_numbers_better(
    column: &Column,
    form: NumberForm,
    table: &Table,
    settings: &TableSettings,
) -> bool {
    let (rows, effort) = (table.rows.len(), settings.effort());
    let length = match effort {
        Effort::Fast => return true,
        // A dictionary of lists is text, on which no model does as well as pages.
        _ if form.list_length.is_some() => return true,
        Effort::Balanced => table.trial_rows().min(rows),
        Effort::Best => rows,
    };
    let range = (rows - length) / 2..(rows + length) / 2;
    let sample = table.excerpt(range, std::slice::from_ref(column));
    let dictionary = ColumnBuilder::dictionary_of(&sample.columns[0], length);
    let Some(numbers) = dictionary.to_numbers(form, length) else {
        return column.values.numbers().is_some();
    };
    let edges = Rows::new(&sample.rows, sample.shape(), [], &[]);
    let size_of_cells = |ids: &[_], count: usize| match ids {
        [] => 0,
        _ => cells::encode(ids, count as u32, &edges, &[], effort).bytes.len(),
    };
    let modelled = labels::encode(&dictionary.values, effort).bytes.len()
        + size_of_cells(&dictionary.cells, dictionary.values.len());
    let paged = numbers.values.numbers().and_then(|it| {
        Some(
            paged::encode(it, effort)?.bytes.len()
                + size_of_cells(&numbers.marks(it), it.others.len() + 1),
        )
    });
    paged.is_some_and(|paged| settings.allowance().admits(paged, modelled))
}
