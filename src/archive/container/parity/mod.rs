//! Reed-Solomon parity over the bytes of an archive, in its last chunk.
//!
//! The bytes are cut into stripes, and a stripe into shards. Each shard has a checksum, which tells
//! which are damaged, and as many can be rebuilt as the stripe has sound recovery shards. A stripe's
//! checksums stand both before and after its recovery shards, so one bad sector cannot take them all,
//! and they can be found without any other part of the archive.

mod encode;
mod rebuild;
mod share;
mod table;

pub(in crate::archive) use encode::ParityEncoder;
pub(in crate::archive) use rebuild::Stripes;
pub use share::Parity;
use table::ShardTable;

use super::Chunk;
use super::record::{Head, MAX_HEAD_BYTES, RecordKind};
use crate::archive::disk::ArchiveBytes;
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::ONLY_CODEC;
use crate::model::Corrupt;

/// The content's length and checksum, as they start the body of a parity chunk.
const CONTENT_BYTES: usize = 9;
pub(in crate::archive) const PARITY_START_BYTES: usize = MAX_HEAD_BYTES + CONTENT_BYTES + 1;

/// Whether `record`, of which [`PARITY_START_BYTES`] are enough, says that it is a parity chunk.
pub(in crate::archive) fn holds_parity(record: &[u8]) -> bool {
    let body = Head::read(record).filter(|head| head.kind == RecordKind::Chunk);
    let body =
        body.and_then(|head| record.get(head.head_length..=head.head_length + CONTENT_BYTES));
    matches!(body, Some([0, .., kind]) if *kind == SectionKind::Parity as u8)
}

/// The section of a sound parity chunk.
pub(in crate::archive) struct StoredParity {
    pub share: Parity,
    payload: ArchiveBytes,
}

impl StoredParity {
    pub fn of(chunk: &Chunk) -> Result<Self, Corrupt> {
        let bytes = Section::bytes_of(&chunk.sections, SectionKind::Parity, ONLY_CODEC)?;
        let payload = ArchiveBytes::Held(bytes.unwrap_or_default().to_vec());
        let (first, _) =
            ShardTable::read(&payload, 0).ok_or(Corrupt::Invalid("it has no table"))?;
        Ok(Self { share: first.share, payload })
    }
}
