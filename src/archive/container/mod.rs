//! The bytes of an archive: a header, one record per chunk, and a record with the directory.

mod catalog;
mod chunk;
mod description;
mod differences;
mod directory;
pub(super) mod journal;
mod outline;
mod parity;
mod record;
mod scan;
mod stream;
mod tail;
mod writer;

pub(super) use catalog::{Catalog, Entry};
pub(super) use chunk::{Chunk, Content, Unreadable};
pub(super) use description::Description;
pub(super) use differences::{
    Differences, Link, MAX_BASE_PARTS, PartId, Predecessor, Reference, Step, StoredPart,
};
pub(super) use directory::{Contents, DirectoryEntry, Place};
pub(super) use outline::{OUTLINED_BYTES, Outline};
pub use parity::Parity;
pub(super) use parity::{ParityEncoder, StoredParity, Stripes, holds_parity};
pub use record::MAGIC;
pub(super) use record::{HEADER, VERSION};
pub(super) use scan::{Layout, Leftover, Located, is_after_the_content};
pub(super) use stream::{ChunkRecord, Fault, ListedPart, RecordReader};
pub(super) use writer::RecordWriter;
