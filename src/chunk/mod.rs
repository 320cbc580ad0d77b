//! A table to the sections of a chunk and back. This is where codecs are chosen.

mod counts;
mod decode;
mod encode;
mod entropy;
mod layers;
mod packed;
mod section;
mod settings;
mod stream;

pub(crate) use counts::{Counts, decode_counts};
pub(crate) use decode::{StoredGraph, decode_blocks, decode_labels_only, decode_table};
pub(crate) use encode::encode_table;
pub(crate) use layers::{Request, arrange, decode_last_values};
pub(crate) use section::{Section, SectionKind};
pub use settings::Coding;
pub(crate) use settings::TableSettings;
