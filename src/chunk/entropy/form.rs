//! How the coded graph differs from the real one.

use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};

/// The modelled codecs keep some 200 bytes for each node, so larger graphs are stored as runs.
pub(super) const MAX_MODELLED_NODES: u32 = 1 << 21;

#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    /// How many edges are left out as mirror images of others.
    pub mirrored: usize,
    /// Whether targets are stored as offsets from their sources.
    pub has_offsets: bool,
}

impl Form {
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_number(&mut bytes, 2 * self.mirrored as u64 + u64::from(self.has_offsets));
        bytes
    }

    pub fn read(fields: &mut FieldReader, edge_count: usize) -> Result<Self, Corrupt> {
        let number = fields.number()?;
        let mirrored = Corrupt::bounded("the count of mirrored edges", number / 2, edge_count / 2)?;
        Ok(Self { mirrored, has_offsets: number % 2 == 1 })
    }
}
