//! The sections of the packed coding.

#[cfg(test)]
mod tests;

use super::{Section, SectionKind};
use crate::codec::Coded;
use crate::codec::graph::packed::{self, Packed};
use crate::codec::numbers::ONLY_CODEC;
use crate::graph::{Block, Graph, Shape, Summary};
use crate::model::Corrupt;

/// Roles, then those of Blocks, Missing and Remaining that are not empty.
pub(super) fn encode(shape: Shape, summary: &Summary) -> Vec<Section<'static>> {
    let Packed { roles, blocks, missing, remaining } = packed::encode(shape, summary);
    let parts = [
        (SectionKind::Roles, Some(roles)),
        (SectionKind::Blocks, blocks),
        (SectionKind::Missing, missing),
        (SectionKind::Remaining, remaining),
    ];
    let section = |(kind, bytes): (_, Option<_>)| {
        Some(Coded { codec: ONLY_CODEC, bytes: bytes? }.into_section(kind))
    };
    parts.into_iter().filter_map(section).collect()
}

pub(super) fn decode(
    shape: Shape,
    edge_count: usize,
    sections: &[Section],
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let bytes_of = |kind| Section::bytes_of(sections, kind, ONLY_CODEC);
    let packed = Packed {
        roles: bytes_of(SectionKind::Roles)?.unwrap_or_default(),
        blocks: bytes_of(SectionKind::Blocks)?,
        missing: bytes_of(SectionKind::Missing)?,
        remaining: bytes_of(SectionKind::Remaining)?,
    };
    packed::decode(shape, edge_count, &packed)
}
