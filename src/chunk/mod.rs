//! A table to the sections of a chunk and back. This is where codecs are chosen.

mod counts;
mod entropy;
mod layers;
mod packed;
mod section;
mod table;

pub(crate) use counts::{Counts, decode_counts};
pub(crate) use layers::{arrange, decode_last_values};
pub(crate) use section::{Section, SectionKind};
pub use table::Coding;
pub(crate) use table::{
    StoredGraph, TableSettings, decode_blocks, decode_labels_only, decode_table, encode_table,
};
