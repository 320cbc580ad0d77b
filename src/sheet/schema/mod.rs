//! Typed columns to sheets and back.
//!
//! A table is stored as the sheet that its CSV would give, so every codec and command works on it.
//! No row is parsed: each distinct value is spelled once, and the rest is ids. A [`Declaration`] in
//! each chunk names the types that turn the spellings back into values.
//!
//! Text has no declaration. Its types follow from its values, which a [`Synopsis`] of each chunk
//! sums up, so that an [`Columns`] of all chunks is had without decoding them.

mod bound;
mod columns;
mod data_type;
mod declaration;
mod field;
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
pub(crate) use field::VALUES_NOTE;
pub use field::{Categories, ColumnError, Field, Metadata, Schema};
pub(crate) use spelling::{
    DELIMITER, Float, from_stored, read_integer, read_value, spell, to_stored,
};
pub(crate) use synopsis::{PartFields, StoredField, Synopsis};
pub(crate) use traits::Traits;
pub use values::{Strings, Values};
