//! The rows of a sheet to typed columns. Each label that they use is read once, and numbers are taken as they are.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Column, ColumnError, DataType, Field, Schema, Values};
use crate::graph::limits::MAX_CELLS;
use crate::graph::{Axis, Labels, Numbers, excerpt};
use crate::sheet::{
    Binding, BoundFields, CategoryKeys, Columns, FieldContent, NamedField, RowList, Sheet, Strings,
    from_stored, read_integer, read_value,
};

/// Up to this many, reading every label costs less than finding out which are used.
const LABELS_PER_ROW_READ_WHOLE: usize = 4;

/// Some columns of an archive.
#[derive(Debug)]
pub(crate) struct Extraction {
    pub columns: Arc<Columns>,
    /// In the archive's schema.
    positions: Vec<usize>,
}

impl Extraction {
    /// Of the columns with these `names`, or of all if there are none.
    pub fn new(columns: Arc<Columns>, names: &[String]) -> Result<Self, ColumnError> {
        let position = |name: &String| columns.schema.find(name);
        let positions = match names {
            [] => (0..columns.schema.fields.len()).collect(),
            _ => names.iter().map(position).collect::<Result<_, _>>()?,
        };
        Ok(Self { columns, positions })
    }

    pub fn schema(&self) -> Schema {
        let all = &self.columns.schema;
        Schema {
            fields: self.positions.iter().map(|&it| all.fields[it].clone()).collect(),
            ..all.clone()
        }
    }

    /// What it needs of parts with these `fields`.
    pub fn contents_in(&self, fields: &BoundFields) -> Vec<FieldContent> {
        let needed =
            fields.bindings.iter().filter(|(position, _)| self.positions.contains(position));
        needed.map(|(_, binding)| binding.content).collect()
    }

    /// For each of its columns besides source, target and time, the field that holds it in such parts.
    pub fn values_in(&self, fields: &BoundFields) -> Vec<Option<NamedField>> {
        let of_column = |position: &usize| {
            let &(_, Binding { content, unquoting }) =
                fields.bindings.iter().find(|it| it.0 == *position)?;
            content.column().map(|_| NamedField {
                name: String::new(),
                content,
                unquoting: unquoting.unwrap_or_default(),
            })
        };
        let schema = &self.columns.schema;
        let is_value = |position: &&usize| schema.axis_of(&schema.fields[**position]).is_none();
        self.positions.iter().filter(is_value).map(of_column).collect()
    }

    /// Some `rows` of `sheet`, which have these `fields`, with each column passed through `convert`.
    pub fn batch<C: Send>(
        &self,
        sheet: &Sheet,
        fields: &BoundFields,
        rows: &RowList,
        convert: &(impl Fn(usize, Column) -> Result<C, ColumnError> + Sync + ?Sized),
    ) -> Result<Vec<C>, ColumnError> {
        let column = |(number, &position): (usize, &usize)| {
            let binding = fields.bindings.iter().find(|it| it.0 == position).map(|it| it.1);
            convert(number, self.column(position, sheet, binding, rows)?)
        };
        // Collected first, so that the error does not depend on the threads.
        let columns: Vec<_> =
            self.positions.par_iter().enumerate().with_max_len(1).map(column).collect();
        columns.into_iter().collect()
    }

    fn column(
        &self,
        position: usize,
        sheet: &Sheet,
        binding: Option<Binding>,
        rows: &RowList,
    ) -> Result<Column, ColumnError> {
        let field = &self.columns.schema.fields[position];
        let mut dictionary = ReadValues::new(field, &self.columns.category_keys[position]);
        // No writer puts so many into a chunk, and even a null takes the room of its items.
        if rows.len().saturating_mul(field.data_type.width()) > MAX_CELLS {
            return Err(ColumnError::new(&field.name, "has more lists than a chunk may have"));
        }
        let Some(binding) = binding
            .filter(|it| it.content.column().is_none_or(|it| it < sheet.value_columns().len()))
        else {
            return Ok(Column::keyed(dictionary.into_values(), rows.map(|_| Column::NULL)));
        };
        let lazy = sheet.lazy_labels_of(binding.content);
        let numbers = lazy.and_then(|labels| labels.numbers());
        let plain = numbers.filter(|it| it.others.is_empty()).and_then(|numbers| {
            match (rows, binding.content) {
                (RowList::Range(rows), FieldContent::Value { .. }) => {
                    values_of(numbers, rows.clone(), field)
                }
                _ => {
                    let ids = rows.map(|row| sheet.id_of(binding.content, row) as u32);
                    values_of(numbers, ids.into_iter().map(|id| id as usize), field)
                }
            }
        });
        if let Some(values) = plain {
            return Ok(Column::plain(values));
        }
        let mut keys = match binding.content {
            FieldContent::Label(axis) => rows.map(|row| sheet.table.rows[row].on(axis)),
            FieldContent::Value { column } => {
                let column = &sheet.value_columns()[column];
                rows.map(|row| column.id_at(row).0)
            }
        };
        let labels = lazy.map_or(&sheet.table.nodes, |labels| labels.as_text());
        if numbers.is_none()
            && labels.len() <= keys.len().saturating_mul(LABELS_PER_ROW_READ_WHOLE)
            && let Some(values) = all_as_integers(labels, field)
                .or_else(|| all_as_text(labels, field, binding, sheet))
        {
            return Ok(Column::keyed(values, keys));
        }
        let count = numbers.map_or(0, Numbers::count);
        let mut is_used = vec![false; count + labels.len()];
        keys.iter().for_each(|&id| is_used[id as usize] = true);
        let used = (0..count).filter(|&id| is_used[id]);
        let taken = numbers.and_then(|numbers| values_of(numbers, used, field));
        let mut taken_keys = 0..taken.as_ref().map_or(0, Values::len) as u32;
        taken.into_iter().for_each(|values| dictionary.values = Cow::Owned(values));
        let key_of = |(id, is_used): (usize, bool)| {
            if let Some(key) = if is_used { taken_keys.next() } else { Some(Column::NULL) } {
                return Ok(key);
            }
            let label = lazy.map_or_else(|| labels.get(id).into(), |labels| labels.label(id));
            dictionary.add(spelling_of(&label, binding, &field.data_type, sheet).as_deref())
        };
        let keys_of_ids: Vec<u32> =
            is_used.into_iter().enumerate().map(key_of).collect::<Result<_, _>>()?;
        if !keys_of_ids.iter().copied().eq(0..keys_of_ids.len() as u32) {
            keys.iter_mut().for_each(|id| *id = keys_of_ids[*id as usize]);
        }
        Ok(Column::keyed(dictionary.into_values(), keys))
    }
}

/// A row for each of `labels`, which are those of the source, the target or the time at `position`.
#[cfg(feature = "arrow")]
pub(crate) fn column_of_labels(
    columns: &Columns,
    position: usize,
    labels: &[impl AsRef<str>],
) -> Result<Column, ColumnError> {
    let field = &columns.schema.fields[position];
    let (axis, is_declared) = (columns.schema.axis_of(field), columns.are_declared[position]);
    let mut values = ReadValues::new(field, &columns.category_keys[position]);
    let key_of = |label: &[u8]| {
        let is_null =
            label.is_empty() && (axis == Some(Axis::Time) || field.data_type != DataType::String);
        let spelling =
            if is_declared { from_stored(label, axis) } else { (!is_null).then_some(label.into()) };
        values.add(spelling.as_deref())
    };
    let keys =
        labels.iter().map(|it| it.as_ref().as_bytes()).map(key_of).collect::<Result<_, _>>()?;
    Ok(Column::keyed(values.into_values(), keys))
}

/// Those with these `ids`. None unless their bits are values of `field`.
fn values_of(numbers: &Numbers, ids: impl Iterator<Item = usize>, field: &Field) -> Option<Values> {
    let (own, stored) = (field.number_form()?, numbers.form);
    (own.list_length == stored.list_length && own.notation.counts_like(stored.notation))
        .then_some(())?;
    Values::of_bits(numbers.bits_of(ids), &field.data_type)
}

/// None if any label is a null, or needs more care.
fn all_as_integers(labels: &Labels, field: &Field) -> Option<Values> {
    let Values::Integers(mut integers) = Values::empty(&field.data_type) else { return None };
    field.categories.is_none().then(|| integers.reserve_exact(labels.len()))?;
    for label in labels.iter() {
        integers.push(read_integer(label, &field.data_type)?);
    }
    Some(Values::Integers(integers))
}

/// None unless the labels are those of nodes, and can be taken as they are.
fn all_as_text(labels: &Labels, field: &Field, binding: Binding, sheet: &Sheet) -> Option<Values> {
    let is_plain = matches!(binding.content, FieldContent::Label(Axis::Source | Axis::Target))
        && (field.data_type == DataType::String && field.categories.is_none())
        && (sheet.reading.encoding.is_none() && labels.as_bytes().is_ascii());
    is_plain.then(|| Values::Strings(Strings::of_labels(labels)))
}

/// None for a null. In text, that is an empty number or time, and what JSON leaves out or calls null.
fn spelling_of<'a>(
    stored: &'a [u8],
    Binding { content, unquoting }: Binding,
    data_type: &DataType,
    sheet: &Sheet,
) -> Option<Cow<'a, [u8]>> {
    let axis = if let FieldContent::Label(axis) = content { Some(axis) } else { None };
    let text = match (unquoting, axis) {
        (None, _) => from_stored(stored, axis)?,
        (Some(_), Some(Axis::Time)) if stored.is_empty() => return None,
        (Some(_), Some(_)) => stored.into(),
        (Some(unquoting), None) if unquoting.is_null(stored) => return None,
        (Some(unquoting), None) => unquoting.undo(stored),
    };
    match (data_type, text) {
        (DataType::String, Cow::Borrowed(text)) => Some(match sheet.reading.to_utf8(text) {
            Cow::Borrowed(text) => text.as_bytes().into(),
            Cow::Owned(text) => text.into_bytes().into(),
        }),
        (DataType::String, Cow::Owned(text)) => {
            Some(sheet.reading.to_utf8(&text).as_bytes().to_vec().into())
        }
        (DataType::Binary, text) if unquoting.is_none() => Some(text),
        (_, text) => (!text.is_empty()).then_some(text),
    }
}

/// The values of a column in the making.
struct ReadValues<'a> {
    field: &'a Field,
    /// Borrowed while they are the field's categories.
    values: Cow<'a, Values>,
    categories: &'a CategoryKeys,
}

impl<'a> ReadValues<'a> {
    fn new(field: &'a Field, categories: &'a CategoryKeys) -> Self {
        let none = || Cow::Owned(Values::empty(&field.data_type));
        let values = field.categories.as_ref().map_or_else(none, |it| Cow::Borrowed(&*it.values));
        Self { field, values, categories }
    }

    fn into_values(self) -> Arc<Values> {
        match (self.values, &self.field.categories) {
            (Cow::Borrowed(_), Some(categories)) => categories.values.clone(),
            (values, _) => values.into_owned().into(),
        }
    }

    /// Gives the key. A value that is no known category, since its chunk has been lost, becomes one.
    fn add(&mut self, spelling: Option<&[u8]>) -> Result<u32, ColumnError> {
        let Some(spelling) = spelling else { return Ok(Column::NULL) };
        if let Some(&key) = self.categories.get(spelling) {
            return Ok(key);
        }
        let (Field { name, data_type, .. }, key) = (self.field, self.values.len() as u32);
        read_value(spelling, data_type, self.values.to_mut()).map(|()| key).ok_or_else(|| {
            let value = excerpt(spelling);
            ColumnError::new(name, format!("holds {value:?}, which is no {data_type}"))
        })
    }
}
