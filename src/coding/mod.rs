//! Tables to sections of bytes and back. An encoder sits beside its decoder.

mod corrupt;
mod counts;
pub(crate) mod entropy;
pub(crate) mod general;
pub(crate) mod labels;
mod layers;
pub(crate) mod model;
pub(crate) mod packed;
mod section;
mod table;
pub(crate) mod varint;

pub(crate) use corrupt::Corrupt;
pub(crate) use counts::{Counts, decode_counts};
pub(crate) use layers::arrange;
pub(crate) use section::{Coded, Effort, Section, SectionKind};
pub use table::Coding;
pub(crate) use table::{
    StoredGraph, TableSettings, decode_blocks, decode_labels_only, decode_table, encode_table,
};
