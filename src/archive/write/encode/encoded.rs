//! What the job of one chunk gives.

use crate::archive::container::{Catalog, Chunk, Contents, Differences};
use crate::input::Origin;

/// A chunk that lacks only its catalog.
pub(in crate::archive) struct Encoded {
    pub chunk: Chunk<'static>,
    pub contents: Contents,
    /// What a difference chunk must read as.
    pub differences: Option<Differences>,
    /// The files of the stored chunk that this one replaces.
    pub earlier: Catalog,
    pub parts: Vec<EncodedPart>,
    /// The input that counts towards the progress once this chunk is written.
    pub input_bytes: u64,
}

#[derive(Clone)]
pub(in crate::archive) struct EncodedPart {
    pub origin: Origin,
    pub rows: u64,
    pub length: u64,
}
