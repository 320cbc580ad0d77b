//! The items of `cgz::table::arrow`.

use std::fmt::Debug;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use cgz::table::arrow::{Reader, export_schema, import_batch, import_schema};
use cgz::table::{Batch, Info, Schema};
use cgz::{ArchiveReader, Query, Result};

functions! {
    export_schema(schema: &Schema) -> arrow_schema::Schema;
    import_batch(batch: &RecordBatch) -> Result<Batch>;
    import_schema(
        schema: &arrow_schema::Schema, source: &str, target: &str, time: Option<&str>,
    ) -> Result<Schema>;
}

methods! { Reader:
    fn new(archive: impl Into<Arc<ArchiveReader>>, info: &Info, query: &Query) -> Result<Self>;
    fn schema(self: &Self) -> SchemaRef;
}

traits! {
    Reader: Send, Unpin, Debug, Iterator<Item = Result<RecordBatch>>;
}
