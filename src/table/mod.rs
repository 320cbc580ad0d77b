//! Tables of typed columns, written and read with no text in between.
//!
//! A [`Writer`] takes a [`Schema`] and [`Batch`]es, and a [`Reader`] gives them back to the bit. It
//! also reads any archive of text as a table. To all else, an archive of a table is one of its CSV.
//!
//! ```
//! use cgz::table::{Batch, Column, DataType, Field, Reader, Schema, Strings, Values, Writer};
//!
//! let fields = [("from", DataType::Int64), ("to", DataType::Int64), ("kind", DataType::String)];
//! let schema = Schema::new(fields.map(|(name, it)| Field::new(name, it)).into(), "from", "to", None);
//! let mut writer = Writer::new(Vec::new(), &schema, &Default::default())?;
//! writer.write(&Batch::new(vec![
//!     Column::plain(Values::Integers(vec![1, 1, 2])),
//!     Column::plain(Values::Integers(vec![2, 3, 3])),
//!     Column::keyed(Values::Strings(Strings::from_iter(["call"])), vec![0, Column::NULL, 0]),
//! ]))?;
//! let archive = cgz::ArchiveReader::from_seekable(std::io::Cursor::new(writer.finish()?))?;
//!
//! let mut csv = Vec::new();
//! archive.restore(None, &mut csv)?;
//! assert_eq!(csv, b"from,to,kind\n1,2,call\n1,3,\n2,3,call\n");
//!
//! let (info, mut query) = (archive.table_info()?, cgz::Query::default());
//! (query.source, query.columns) = (Some("1".into()), vec!["kind".into()]);
//! for batch in Reader::new(archive, &info, &query)? {
//!     assert_eq!(batch?.columns[0].keys(), Some(&[0, Column::NULL][..]));
//! }
//! # Ok::<(), cgz::Error>(())
//! ```

#[cfg(feature = "arrow")]
pub mod arrow;
mod batch;
mod builder;
mod describe;
mod dictionary;
mod extract;
mod numbers;

pub use crate::archive::{TableInfo as Info, TableReader as Reader, TableWriter as Writer, View};
pub use crate::sheet::{
    Categories, ColumnError, DataType, Field, Lists, Metadata, Schema, Strings, TimeUnit, Values,
};
pub use batch::{Batch, Column};
pub(crate) use builder::{FileKind, SheetBuilder};
pub(crate) use extract::Extraction;
