//! Batches of typed columns to the sheets of chunks.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::dictionary::{Dictionary, Gathered};
use super::{Batch, Column, ColumnError, Field, Schema, Values};
use crate::graph::limits::{MAX_LABEL_BYTES, MAX_NUMBERS};
use crate::graph::{Axis, Edge, Interner};
use crate::input::{InputBatch, InputOptions, Keep, Origin, TableRows};
use crate::sheet::{
    BatchLimits, Builder, DELIMITER, Declaration, FieldContent, MAX_CATEGORIES, MAX_SCHEMA_BYTES,
    Part, Quoting, Reading, Slot, TemplateWriter, spell, to_stored,
};

/// Rows are added this many at a time, and fewer if their strings are long.
const STEP_ROWS: usize = 1 << 16;
const STEPS_OF_STRINGS: usize = 16;

/// What a number or a time may take as text.
const MAX_NUMBER_BYTES: usize = 32;

/// Of the strings of one row. Twice this, and a full chunk before it, are within the format's limits.
const MAX_ROW_BYTES: usize = 64 << 20;

/// What a table is to be in its archive.
#[derive(Clone, Debug)]
pub(crate) enum FileKind {
    OnlyFile,
    /// With the time of its rows, unless they have their own.
    Snapshot(Vec<u8>),
}

pub(crate) struct SheetBuilder {
    declaration: Declaration,
    kind: FileKind,
    limits: BatchLimits,
    keep: Keep,
    /// Empty once it has been stored.
    header: Vec<u8>,
    is_first: bool,
    /// Those of the nodes, then of the times if there are any, then of the other columns.
    dictionaries: Vec<Dictionary>,
    rows: usize,
    /// How many items a row has.
    width: usize,
    categories: Vec<KnownCategories>,
}

#[derive(Default)]
struct KnownCategories {
    spellings: Interner,
    /// How many of them earlier chunks hold.
    stored: usize,
    latest: Option<Arc<Values>>,
}

impl SheetBuilder {
    /// Of the `options`, only the header and what is kept apply.
    pub fn new(
        schema: &Schema,
        kind: FileKind,
        options: &InputOptions,
        limits: BatchLimits,
    ) -> Result<Self, ColumnError> {
        schema.check()?;
        let declaration = Declaration::new(schema);
        if declaration.schema_bytes().len() > MAX_SCHEMA_BYTES {
            return Err(ColumnError::new(&schema.source, "is in a schema of more than 16 MiB"));
        }
        let names = schema.fields.iter().map(|field| to_stored(field.name.as_bytes(), None));
        let mut header = Vec::from_iter(names).join(&DELIMITER);
        header.push(b'\n');
        let time_bytes = if let FileKind::Snapshot(time) = &kind { time.len() } else { 0 };
        let width: usize = schema.fields.iter().map(|field| field.data_type.width()).sum();
        let mut builder = Self {
            declaration,
            kind,
            limits: limits.clamped().narrowed(width - 2, time_bytes),
            keep: options.keep,
            header: if options.header == Some(false) { Vec::new() } else { header },
            is_first: true,
            dictionaries: Vec::new(),
            rows: 0,
            width,
            categories: schema.fields.iter().map(|_| KnownCategories::default()).collect(),
        };
        builder.dictionaries = builder.new_dictionaries();
        for (position, field) in schema.fields.iter().enumerate() {
            field.categories.iter().try_for_each(|it| builder.add_values(position, &it.values))?;
        }
        Ok(builder)
    }

    /// Hands each chunk that `batch` fills to `emit`. An error spoils the builder.
    pub fn add<E: From<ColumnError>>(
        &mut self,
        batch: &Batch,
        emit: &mut impl FnMut(InputBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        let (Schema { fields, .. }, rows) = (&self.declaration.schema, batch.rows());
        if batch.columns.len() != fields.len() {
            let Field { name, .. } = &fields[batch.columns.len().min(fields.len() - 1)];
            let cause =
                format!("is one of {}, but a batch has {}", fields.len(), batch.columns.len());
            return Err(ColumnError::new(name, cause).into());
        }
        if let Some(position) = batch.columns.iter().position(|column| column.rows() != rows) {
            return Err(
                ColumnError::new(&fields[position].name, "is not as long as the first").into()
            );
        }
        let mut start = 0;
        loop {
            // A chunk is cut only once more rows have come, so that the last one is never empty.
            if start < rows && (self.room() == 0 || self.text_bytes() >= self.limits.bytes) {
                emit(self.cut(false)?)?;
            }
            for (position, column) in batch.columns.iter().enumerate() {
                self.add_values(position, column.values())?;
            }
            let step = self.next_step(&batch.columns, start..rows)?;
            self.add_rows(&batch.columns, step.clone())?;
            start = step.end;
            if start == rows {
                return Ok(());
            }
        }
    }

    pub fn finish(mut self) -> Result<InputBatch, ColumnError> {
        self.cut(true)
    }

    /// How many more rows the chunk may have.
    fn room(&self) -> usize {
        let numbers: usize = self.dictionaries.iter().map(Dictionary::width_as_numbers).sum();
        self.limits.rows.min(MAX_NUMBERS / numbers.max(1)) - self.rows
    }

    /// What the text of the chunk would take, roughly.
    fn text_bytes(&self) -> usize {
        let delimiters = self.rows * self.declaration.schema.fields.len();
        delimiters + self.dictionaries.iter().map(Dictionary::text_bytes).sum::<usize>()
    }

    /// Checks the values of a column, and notes them if they are categories.
    fn add_values(&mut self, position: usize, values: &Arc<Values>) -> Result<(), ColumnError> {
        let Field { name, data_type, categories, .. } = &self.declaration.schema.fields[position];
        let unsuited = || ColumnError::new(name, format!("has values that are no {data_type}"));
        values.suit(data_type).then_some(()).ok_or_else(unsuited)?;
        let is_known =
            self.categories[position].latest.as_ref().is_some_and(|it| Arc::ptr_eq(it, values));
        if categories.is_none() || is_known {
            return Ok(());
        }
        self.categories[position].latest = Some(values.clone());
        let lists = self.categories.iter().map(|known| known.spellings.labels());
        let (mut count, mut bytes) = lists
            .fold((0, 0), |(count, bytes), list| (count + list.len(), bytes + list.byte_count()));
        let (known, mut spelling) = (&mut self.categories[position].spellings, Vec::new());
        for index in 0..values.len() {
            spelling.clear();
            spell(values, index, data_type, &mut spelling).ok_or_else(unsuited)?;
            if known.find(&spelling).is_none() {
                (count, bytes) = (count + 1, bytes + spelling.len());
                if count > MAX_CATEGORIES || bytes > MAX_LABEL_BYTES {
                    return Err(ColumnError::new(
                        name,
                        "has more categories than a table may have",
                    ));
                }
                known.intern(&spelling);
            }
        }
        Ok(())
    }

    /// The first of `rows` that are added at once.
    fn next_step(
        &self,
        columns: &[Column],
        rows: Range<usize>,
    ) -> Result<Range<usize>, ColumnError> {
        let mut count = rows.len().min(STEP_ROWS).min(self.room());
        count = count.min((self.limits.bytes / MAX_NUMBER_BYTES / self.width).max(1));
        loop {
            let step = rows.start..rows.start + count;
            let bytes =
                Vec::from_iter(columns.iter().map(|column| string_bytes(column, step.clone())));
            match bytes.iter().sum::<usize>() {
                all if count > 1 && all > self.limits.bytes / STEPS_OF_STRINGS => count /= 2,
                all if all > MAX_ROW_BYTES => {
                    let longest = (0..bytes.len()).max_by_key(|&position| bytes[position]);
                    let name = &self.declaration.schema.fields[longest.unwrap_or(0)].name;
                    return Err(ColumnError::new(name, "makes a row of more than 64 MiB"));
                }
                _ => return Ok(step),
            }
        }
    }

    fn add_rows(&mut self, columns: &[Column], rows: Range<usize>) -> Result<(), ColumnError> {
        let fields = &self.declaration.schema.fields;
        let add = |dictionary: &mut Dictionary| dictionary.add(fields, columns, rows.clone());
        // Collected first, so that the error does not depend on the threads.
        let added: Vec<_> = self.dictionaries.par_iter_mut().map(add).collect();
        self.rows += rows.len();
        added.into_iter().collect()
    }

    fn cut(&mut self, is_last: bool) -> Result<InputBatch, ColumnError> {
        let (text_bytes, fresh) = (self.text_bytes(), self.new_dictionaries());
        let (schema, rows) = (&self.declaration.schema, std::mem::take(&mut self.rows));
        let dictionaries = std::mem::replace(&mut self.dictionaries, fresh).into_par_iter();
        let all: Vec<_> =
            dictionaries.map(|dictionary| dictionary.finish(&schema.fields)).collect();
        let mut all = all.into_iter().collect::<Result<Vec<Gathered>, _>>()?;
        let time = schema.time.as_ref().map(|_| FieldContent::Label(Axis::Time));
        let contents = time.into_iter().chain((0..).map(|column| FieldContent::Value { column }));
        let with_numbers = |(content, it): (_, &mut Gathered)| Some((content, it.numbers.take()?));
        let numbers = contents.zip(&mut all[1..]).filter_map(with_numbers).collect();
        let mut dictionaries = all.into_iter().map(|it| (it.labels, it.ids));
        let (nodes, ends) = dictionaries.next().unwrap_or_default();
        let own_times = time.and_then(|_| dictionaries.next());
        let mut part = Part { rows, ..Part::default() };
        let (times, time_ids) = own_times.unwrap_or_else(|| {
            let mut times = Interner::default();
            part.is_snapshot = matches!(self.kind, FileKind::Snapshot(_));
            times.intern(if let FileKind::Snapshot(time) = &self.kind { time } else { b"" });
            (times, Vec::new())
        });
        let time_of = |row: usize| time_ids.first().map_or(0, |ids| ids[row]);
        let edges =
            (0..rows).map(|row| Edge::new(ends[0][row], ends[1][row], time_of(row))).collect();
        part.insert(0, &std::mem::take(&mut self.header));
        let columns = dictionaries.map(|(values, mut ids)| (values, ids.pop().unwrap_or_default()));
        let builder = Builder::of_ids(nodes, times, edges, columns, &template_of(schema), part);
        let starts_file = std::mem::replace(&mut self.is_first, false);
        let origin = Origin::new(starts_file, is_last);
        let reading =
            Reading { declaration: Some(self.next_declaration().into()), ..Reading::default() };
        let keep = self.keep;
        Ok(InputBatch::of_table(TableRows { builder, numbers, reading, origin, keep, text_bytes }))
    }

    /// The only file lists each category once. The pieces of a snapshot all do, which lets them be joined.
    fn next_declaration(&mut self) -> Declaration {
        let mut declaration = self.declaration.clone();
        for (list, known) in declaration.categories.iter_mut().zip(&mut self.categories) {
            *list = known.spellings.labels().iter().skip(known.stored).collect();
            if matches!(self.kind, FileKind::OnlyFile) {
                known.stored += list.len();
            }
        }
        declaration
    }

    fn new_dictionaries(&self) -> Vec<Dictionary> {
        let schema = &self.declaration.schema;
        // Differences and a free order compare rows by their ids.
        let allows_numbers = matches!(self.kind, FileKind::OnlyFile) && self.keep == Keep::Bytes;
        let [source, target, time] = Axis::ALL.map(|axis| schema.position(schema.name_of(axis)?));
        let new = |axis, positions: &[usize]| {
            Dictionary::new(axis, positions, &schema.fields, allows_numbers)
        };
        let others =
            (0..schema.fields.len()).filter(|&it| ![source, target, time].contains(&Some(it)));
        [new(Some(Axis::Source), &Vec::from_iter(source.into_iter().chain(target)))]
            .into_iter()
            .chain(time.map(|time| new(Some(Axis::Time), &[time])))
            .chain(others.map(|position| new(None, &[position])))
            .collect()
    }
}

fn template_of(schema: &Schema) -> Vec<u8> {
    let slot = |field| schema.axis_of(field).map(|axis| Slot::Label(axis, Quoting::AsNeeded));
    TemplateWriter::plain(schema.fields.iter().map(slot), &[DELIMITER], b"\n")
}

fn string_bytes(column: &Column, rows: Range<usize>) -> usize {
    let Values::Strings(strings) = &**column.values() else { return 0 };
    rows.filter_map(|row| strings.get(column.position(row)?)).map(<[u8]>::len).sum()
}
