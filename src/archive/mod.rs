//! Archives: files in, chunks on disk, files and edges out.
//!
//! `intake` cuts input into batches. `write` turns each into a chunk on a [`pipeline`] of threads, and
//! frames the chunks as `container` lays down. `read` goes the other way.

mod blocks;
mod budget;
mod checksum;
mod container;
mod content;
mod disk;
mod error;
mod history;
mod indexing;
mod intake;
mod loader;
mod meter;
mod name;
mod options;
mod pipeline;
mod questions;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use blocks::{BlockSet, NearBiclique, TimeStep, find_blocks};
pub use checksum::{Checksum, Inspection, inspect};
pub use container::{MAGIC, Parity};
pub use disk::{Access, InputFile, Temporaries, Temporary, on_wait};
pub use error::{Damage, Error, Result};
pub use indexing::IndexOptions;
pub use intake::Notice;
pub use loader::{Indexed, Loader};
pub use name::{natural_order, unpacked_name, unwrapped_name};
pub use options::{CompressOptions, Existing, Resources};
pub use questions::{Archives, ArchivesError, Pair};
#[cfg(feature = "arrow")]
pub(crate) use read::Stream;
pub use read::{
    ArchiveReader, Change, Cost, Destination, Info, Network, Query, Reader as TableReader, Row,
    Selection, Snapshot, TableInfo, View, decompress,
};
pub use write::{
    ArchiveWriter, Merger, Repair, WhenLost, Writer as TableWriter, compress, remove, repack,
    repair,
};
