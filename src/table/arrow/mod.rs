//! Tables as Arrow record batches.
//!
//! Flat types and fixed-size lists of numbers come back as they were written, except for intervals and decimals
//! of other than 128 bits, which are refused like other nested ones. The dictionaries of a column are joined into one.
//!
//! ```
//! use std::sync::Arc;
//!
//! use arrow_array::{ArrayRef, Int32Array, RecordBatch};
//! use cgz::table::{Writer, arrow};
//!
//! let column = |values: [i32; 2]| Arc::new(Int32Array::from_iter_values(values)) as ArrayRef;
//! let rows = RecordBatch::try_from_iter([("from", column([1, 2])), ("to", column([2, 3]))])?;
//! let schema = arrow::import_schema(&rows.schema(), "from", "to", None)?;
//! let mut writer = Writer::new(Vec::new(), &schema, &Default::default())?;
//! writer.write(&arrow::import_batch(&rows)?)?;
//!
//! let archive = cgz::ArchiveReader::from_reader(&writer.finish()?[..])?;
//! let info = archive.table_info()?;
//! let back: cgz::Result<Vec<_>> = arrow::Reader::new(archive, &info, &Default::default())?.collect();
//! assert_eq!(back?, [rows]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod export;
mod import;
mod types;

use std::path::Path;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::SchemaRef;

use super::{Column, ColumnError, DataType, Info, Schema, Values};
use crate::archive::{Stream, View};
use crate::graph::Axis;
use crate::{ArchiveReader, Change, Query, Result};
use export::Exporter;
pub use import::import_batch;
pub use types::{export_schema, import_schema};

/// Like [`table::Reader`](super::Reader). Where there are categories and no rows, it gives one empty batch.
#[derive(Debug)]
pub struct Reader {
    stream: Stream<ArrayRef>,
    schema: SchemaRef,
    /// What is given if nothing else is.
    empty: Option<Vec<ArrayRef>>,
}

impl Reader {
    /// `info` is that of `archive`, from [`ArchiveReader::table_info`].
    pub fn new(archive: impl Into<Arc<ArchiveReader>>, info: &Info, query: &Query) -> Result<Self> {
        Self::with_view(archive, info, query, View::Rows)
    }

    /// As [`table::Reader::with_view`](super::Reader::with_view).
    pub fn with_view(
        archive: impl Into<Arc<ArchiveReader>>,
        info: &Info,
        query: &Query,
        view: View,
    ) -> Result<Self> {
        let (mut empty, has_all_rows) = (None, view == View::Rows);
        let stream = Stream::start(archive.into(), info, query, view, |schema| {
            let exporters: Vec<_> =
                schema.fields.iter().map(Exporter::new).collect::<Result<_, _>>()?;
            empty = empty_columns(schema, &exporters)?.filter(|_| has_all_rows);
            Ok(Arc::new(move |position, column| exporters[position].export(column)))
        })?;
        Ok(Self { schema: export_schema(&stream.schema).into(), stream, empty })
    }

    /// Like [`new`](Self::new), but each batch has its sources, its targets and any times that are text as
    /// dictionaries of its own.
    #[doc(hidden)]
    pub fn with_keyed_labels(
        archive: Arc<ArchiveReader>,
        info: &Info,
        query: &Query,
    ) -> Result<Self> {
        let mut fields = Vec::new();
        let stream = Stream::start(archive, info, query, View::Rows, |schema| {
            let mut exporters = Vec::new();
            for (field, plain) in schema.fields.iter().zip(export_schema(schema).fields()) {
                let exporter = Exporter::new(field)?;
                let is_text = field.data_type == DataType::String;
                let is_keyed =
                    schema.axis_of(field).is_some_and(|axis| axis != Axis::Time || is_text);
                let keyed = || arrow_schema::Field::new(&field.name, exporter.keyed_type(), true);
                fields.push(if is_keyed { keyed().into() } else { plain.clone() });
                exporters.push((exporter, is_keyed));
            }
            Ok(Arc::new(move |position, column| match &exporters[position] {
                (exporter, true) => exporter.export_keyed(column),
                (exporter, false) => exporter.export(column),
            }))
        })?;
        Ok(Self { schema: arrow_schema::Schema::new(fields).into(), stream, empty: None })
    }

    /// As [`table::Reader::snapshot`](super::Reader::snapshot).
    pub fn snapshot(&self) -> Option<&Path> {
        self.stream.latest.snapshot.as_deref()
    }

    /// As [`table::Reader::change`](super::Reader::change).
    pub fn change(&self) -> Option<Change> {
        self.stream.latest.change
    }

    /// That of its batches.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

impl Iterator for Reader {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let empty = self.empty.take();
        let batch = self.stream.next().or(empty.map(Ok))?.and_then(|columns| {
            let refusal = |error| {
                ColumnError::new(&self.stream.schema.source, format!("is in a bad batch: {error}"))
            };
            Ok(RecordBatch::try_new(self.schema.clone(), columns).map_err(refusal)?)
        });
        Some(batch)
    }
}

/// Some labels of the source, the target or the time, whose column has this `name`, as a reader gives those.
#[doc(hidden)]
pub fn export_labels(info: &Info, name: &str, labels: &[impl AsRef<str>]) -> Result<ArrayRef> {
    let position = info.schema().find(name)?;
    let column = super::extract::column_of_labels(info.columns(), position, labels)?;
    Ok(Exporter::new(&info.schema().fields[position])?.export(column)?)
}

/// None unless there are categories to show.
fn empty_columns(
    schema: &Schema,
    exporters: &[Exporter],
) -> Result<Option<Vec<ArrayRef>>, ColumnError> {
    let columns = schema.fields.iter().zip(exporters).map(|(field, exporter)| {
        let none = || Values::empty(&field.data_type).into();
        let values = field.categories.as_ref().map_or_else(none, |it| it.values.clone());
        exporter.export(Column::keyed(values, Vec::new()))
    });
    schema
        .fields
        .iter()
        .any(|field| field.categories.is_some())
        .then(|| columns.collect())
        .transpose()
}
