//! The bytes of an archive: a header, one record per chunk, and a record with the index.

mod catalog;
mod chunk;
mod differences;
mod index;
pub(super) mod journal;
mod record;
mod scan;
mod stream;

pub(super) use catalog::{Catalog, Entry};
pub(super) use chunk::{Chunk, Content, Unreadable};
pub(super) use differences::{
    Differences, Link, MAX_BASE_PARTS, PartId, Predecessor, Reference, Step, StoredPart,
};
pub(super) use index::{Contents, IndexEntry, Place};
pub use record::MAGIC;
pub(super) use record::{VERSION, checksum_holds};
pub(super) use scan::{Layout, Leftover, Located};
pub(super) use stream::{ChunkRecord, RecordReader, RecordWriter};
