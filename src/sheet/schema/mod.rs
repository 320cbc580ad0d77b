//! The one schema of an archive's columns, for every reader.
//!
//! A typed table is stored as the sheet that its CSV would give, with a [`Declaration`] of the types
//! that turn the spellings back into values. The types of text follow from its values. The writer sums
//! those up, with the names, in a [`Synopsis`] of each chunk, and [`Columns`] joins all synopses.

mod bound;
mod columns;
mod data_type;
mod declaration;
mod field;
mod numbers;
mod spelling;
mod synopsis;
#[cfg(test)]
mod tests;
mod traits;
mod values;

pub(crate) use bound::{Binding, BoundFields};
pub(crate) use columns::{CategoryKeys, Columns, Described};
pub use data_type::{DataType, TimeUnit};
pub(crate) use declaration::{Declaration, MAX_CATEGORIES, MAX_SCHEMA_BYTES};
#[cfg(feature = "arrow")]
pub(crate) use field::VALUES_NOTE;
pub use field::{Categories, ColumnError, Field, Metadata, Schema};
pub(crate) use spelling::{DELIMITER, from_stored, read_integer, read_value, spell, to_stored};
pub(crate) use synopsis::{PartFields, Synopsis};
pub(crate) use traits::Traits;
pub use values::{Lists, Strings, Values};
