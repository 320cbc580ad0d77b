//! Typed columns to sheets and back.
//!
//! A table is stored as the sheet that its CSV would give, so every codec and command works on it.
//! No row is parsed: each distinct value is spelled once, and the rest is ids. A [`Declaration`] in
//! each chunk names the types that turn the spellings back into values.
//!
//! Text has no declaration. Its types follow from its values, which a [`Synopsis`] of each chunk
//! sums up, so that an [`Overview`] of all chunks is had without decoding them.

mod batch;
mod builder;
mod data_type;
mod declaration;
mod dictionary;
mod extract;
mod overview;
mod schema;
mod spelling;
mod synopsis;
#[cfg(test)]
mod tests;
mod traits;

pub use batch::{Batch, Column, Strings, Values};
pub(crate) use builder::{FileKind, SheetBuilder};
pub use data_type::{DataType, TimeUnit};
pub(crate) use declaration::Declaration;
pub(crate) use extract::Extraction;
pub(crate) use overview::{Described, Overview};
#[cfg(feature = "arrow")]
pub(crate) use schema::VALUES_NOTE;
pub use schema::{Categories, ColumnError, Field, Metadata, Schema};
pub(crate) use synopsis::{Span, Synopsis};
