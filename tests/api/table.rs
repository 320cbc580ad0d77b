//! The items of `cgz::table`.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use cgz::table::{
    Batch, Categories, Column, ColumnError, DataType, Field, Info, Metadata, Reader, Schema,
    Strings, TimeUnit, Values, Writer,
};
use cgz::{ArchiveReader, CompressOptions, Notice, Query, Result};

use crate::checks::Auto;

functions! {
    [W: Write + Send + 'static] Writer::new(
        output: W, schema: &Schema, options: &CompressOptions,
    ) -> Result<Writer<W>>;
    Writer::append(
        path: impl AsRef<Path>, name: impl AsRef<Path>, schema: &Schema, options: &CompressOptions,
    ) -> Result<Writer<Vec<Notice>>>;
    [T: Send + 'static] Writer::write(it: &mut Writer<T>, batch: &Batch) -> Result<()>;
    [T: Send + 'static] Writer::finish(it: Writer<T>) -> Result<T>;
}

methods! { Batch:
    fn new(columns: Vec<Column>) -> Self;
    fn rows(self: &Self) -> usize;
}

methods! { Categories:
    fn new(values: Values, is_ordered: bool) -> Self;
}

methods! { Column:
    fn plain(values: Values) -> Self;
    fn keyed(values: impl Into<Arc<Values>>, keys: Vec<u32>) -> Self;
    fn values(self: &Self) -> &Arc<Values>;
    fn keys(self: &Self) -> Option<&[u32]>;
    fn rows(self: &Self) -> usize;
    fn position(self: &Self, row: usize) -> Option<usize>;
}

methods! { Field:
    fn new(name: impl Into<String>, data_type: DataType) -> Self;
}

methods! { Info:
    fn schema(self: &Self) -> &Schema;
    fn has_days_as_times(self: &Self) -> bool;
    fn as_bytes(self: &Self) -> &[u8];
    fn from_bytes(bytes: &[u8]) -> Result<Self>;
}

methods! { Reader:
    fn new(archive: impl Into<Arc<ArchiveReader>>, info: &Info, query: &Query) -> Result<Self>;
    fn schema(self: &Self) -> &Schema;
}

methods! { Schema:
    fn new(fields: Vec<Field>, source: &str, target: &str, time: Option<&str>) -> Self;
    fn position(self: &Self, name: &str) -> Option<usize>;
}

methods! { Strings:
    fn push(self: &mut Self, string: &[u8]) -> ();
    fn get(self: &Self, position: usize) -> Option<&[u8]>;
    fn len(self: &Self) -> usize;
    fn is_empty(self: &Self) -> bool;
}

methods! { Values:
    fn empty(data_type: &DataType) -> Self;
    fn len(self: &Self) -> usize;
    fn is_empty(self: &Self) -> bool;
}

fields! {
    Batch { columns: Vec<Column> }
    Categories { values: Arc<Values>, is_ordered: bool }
    ColumnError { name: String, cause: String }
    Field {
        name: String, data_type: DataType, is_nullable: bool, categories: Option<Categories>,
        metadata: Metadata,
    }
    Schema {
        fields: Vec<Field>, source: String, target: String, time: Option<String>,
        metadata: Metadata,
    }
}

variants! {
    DataType {
        Null, Boolean, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Float32, Float64,
        Date, Time(TimeUnit), Timestamp(TimeUnit, Option<String>), Duration(TimeUnit), String,
        Binary,
    }
    TimeUnit { Second, Millisecond, Microsecond, Nanosecond }
    Values {
        Booleans(Vec<bool>), Integers(Vec<i64>), Unsigned(Vec<u64>), Singles(Vec<f32>),
        Doubles(Vec<f64>), Strings(Strings),
    }
}

traits! {
    Batch: Auto, Clone, Debug, Default, PartialEq;
    Categories: Auto, Clone, Debug, PartialEq;
    Column: Auto, Clone, Debug, PartialEq;
    ColumnError: Auto, Clone, Eq, StdError;
    DataType: Auto, Clone, Debug, Eq, Display;
    Field: Auto, Clone, Debug, PartialEq;
    Info: Auto, Clone, Debug;
    Reader: Send, Unpin, UnwindSafe, RefUnwindSafe, Debug, Iterator<Item = Result<Batch>>;
    Schema: Auto, Clone, Debug, PartialEq;
    Strings: Auto, Clone, Debug, Default, Eq;
    TimeUnit: Auto, Copy, Debug, Ord, Display;
    Values: Auto, Clone, Debug, PartialEq;
    Writer<T>: Unpin, Debug;
}

inherited_traits! {
    Writer: Send;
}

const _: () = assert!(Column::NULL == u32::MAX);
const _: fn(Metadata) -> BTreeMap<String, String> = |it| it;

/// `TimeUnit` is exhaustive, so it can gain no variant.
const _: () = {
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    let (Second | Millisecond | Microsecond | Nanosecond) = Second;
    let numbers = [Second as u8, Millisecond as u8, Microsecond as u8, Nanosecond as u8];
    assert!(matches!(numbers, [0, 1, 2, 3]));
};

fn strings_are_iterated(strings: &Strings) -> impl Iterator<Item = &[u8]> + Auto {
    strings.iter()
}

fn strings_are_collected(strings: impl Iterator<Item: AsRef<[u8]>>) -> Strings {
    strings.collect()
}
