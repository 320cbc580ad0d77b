//! Archives: files in, chunks on disk, files and edges out.
//!
//! `write` cuts input into batches, turns each into a chunk on a [`pipeline`] of threads, and
//! frames the chunks as `container` lays down. `read` goes the other way.

mod blocks;
mod container;
mod content;
mod error;
mod history;
mod mapping;
mod name;
mod options;
mod pipeline;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use blocks::{BlockSet, NearBiclique, TimeStep, find_blocks};
pub use container::MAGIC;
pub use error::{Damage, Error, Result};
pub use mapping::InputFile;
pub use name::{natural_order, unwrapped_name};
pub use options::{CompressOptions, Resources};
pub use read::{ArchiveReader, Cost, Destination, Info, Query, Row, Snapshot, decompress};
pub use write::{ArchiveWriter, Merger, Notice, compress};
