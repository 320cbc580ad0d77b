//! The packed coding: every id at the width that the paper's cost model charges for it.

mod radix;
mod roles;
#[cfg(test)]
mod tests;

use super::varint::{FieldReader, write_number};
use super::{Coded, Corrupt, Section, SectionKind};
use crate::graph::limits::{MAX_BLOCK_CELLS, MAX_ROWS};
use crate::graph::{Block, Edge, Graph, Shape, Summary, TimeId};
use roles::Roles;

/// The codec number of every section written here.
const CODEC: u8 = 0;

/// Roles, then those of Blocks, Missing and Remaining that are not empty.
pub(crate) fn encode(shape: Shape, summary: &Summary) -> Vec<Section<'static>> {
    let roles = Roles::of(shape, summary);
    let radices = roles.radices();
    let [source_ranks, target_ranks] = roles.ranks();
    let edge_digits = |edges: &[Edge]| -> Vec<u32> {
        let digits = |edge: &Edge| {
            [source_ranks[edge.source.index()], target_ranks[edge.target.index()], edge.time.0]
        };
        edges.iter().flat_map(digits).collect()
    };

    // Blocks number their objects in one range: sources, then targets, then times.
    let (first_target, first_time) = (radices[0], radices[0] + radices[1]);
    let mut block_digits = Vec::new();
    for Block { sources, targets, times } in &summary.blocks {
        block_digits.push((sources.len() + targets.len() + times.len()) as u32 - 1);
        block_digits.extend(sources.iter().map(|node| source_ranks[node.index()]));
        block_digits.extend(targets.iter().map(|node| first_target + target_ranks[node.index()]));
        block_digits.extend(times.iter().map(|time| first_time + time.0));
    }

    let roles = Coded { codec: CODEC, bytes: roles.to_bytes() }.into_section(SectionKind::Roles);
    let parts = [
        write_digits(SectionKind::Blocks, &block_digits, &[radices.iter().sum()]),
        write_digits(SectionKind::Missing, &edge_digits(&summary.missing), &radices),
        write_digits(SectionKind::Remaining, &edge_digits(&summary.remaining), &radices),
    ];
    std::iter::once(roles).chain(parts.into_iter().flatten()).collect()
}

pub(crate) fn decode(
    shape: Shape,
    edge_count: usize,
    sections: &[Section],
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let roles = packed_bytes(sections, SectionKind::Roles)?.unwrap_or_default();
    let roles = Roles::from_bytes(shape, roles)?;
    let summary = Summary {
        blocks: read_blocks(sections, &roles)?,
        missing: read_edges(sections, SectionKind::Missing, &roles)?,
        remaining: read_edges(sections, SectionKind::Remaining, &roles)?,
    };
    let graph = summary.expand(shape, edge_count);
    let graph = graph.ok_or(Corrupt::Invalid("the blocks and their corrections do not add up"))?;
    Ok((graph, summary.blocks))
}

fn packed_bytes<'a>(
    sections: &'a [Section],
    kind: SectionKind,
) -> Result<Option<&'a [u8]>, Corrupt> {
    match Section::find(sections, kind) {
        Some(section) if section.codec != CODEC => Err(Corrupt::UnknownCodec(section.codec)),
        section => Ok(section.map(|section| &*section.bytes)),
    }
}

fn write_digits(kind: SectionKind, digits: &[u32], radices: &[u32]) -> Option<Section<'static>> {
    let mut bytes = Vec::new();
    write_number(&mut bytes, (digits.len() / radices.len()) as u64);
    radix::pack(digits, radices, &mut bytes);
    (!digits.is_empty()).then(|| Coded { codec: CODEC, bytes }.into_section(kind))
}

fn read_digits(
    sections: &[Section],
    kind: SectionKind,
    radices: &[u32],
) -> Result<Vec<u32>, Corrupt> {
    let Some(bytes) = packed_bytes(sections, kind)? else { return Ok(Vec::new()) };
    let mut fields = FieldReader::new(bytes);
    // Only the single cell of a 1 x 1 x 1 graph takes less than a bit.
    let limit = fields.rest().len().saturating_mul(8).max(1);
    let count = fields.count("the number of packed items", limit)?;
    radix::unpack(fields.rest(), radices, count.saturating_mul(radices.len()))
}

fn read_edges(
    sections: &[Section],
    kind: SectionKind,
    roles: &Roles,
) -> Result<Vec<Edge>, Corrupt> {
    let digits = read_digits(sections, kind, &roles.radices())?;
    let edges: Vec<Edge> = (digits.as_chunks().0.iter())
        .map(|&[source, target, time]| Edge {
            time: TimeId(time),
            source: roles.sources[source as usize],
            target: roles.targets[target as usize],
        })
        .collect();
    Corrupt::unless(edges.is_sorted_by(|a, b| a < b), "packed edges are out of order")?;
    Ok(edges)
}

fn read_blocks(sections: &[Section], roles: &Roles) -> Result<Vec<Block>, Corrupt> {
    let radices = roles.radices();
    let (first_target, first_time) = (radices[0], radices[0] + radices[1]);
    let digits = read_digits(sections, SectionKind::Blocks, &[radices.iter().sum()])?;
    let mut digits = digits.as_slice();
    let (mut blocks, mut cell_count) = (Vec::new(), 0u64);
    while let Some(&last) = digits.split_off_first() {
        let objects = digits.split_off(..=last as usize).ok_or(Corrupt::Truncated)?;
        Corrupt::unless(objects.is_sorted_by(|a, b| a < b), "a block's objects are out of order")?;
        let (nodes, times) = objects.split_at(objects.partition_point(|&id| id < first_time));
        let (sources, targets) = nodes.split_at(nodes.partition_point(|&id| id < first_target));
        let block = Block {
            sources: sources.iter().map(|&id| roles.sources[id as usize]).collect(),
            targets: targets.iter().map(|id| roles.targets[(id - first_target) as usize]).collect(),
            times: times.iter().map(|id| TimeId(id - first_time)).collect(),
        };
        Corrupt::unless(block.cell_count() > 0, "a block has no cells")?;
        cell_count = cell_count.saturating_add(block.cell_count());
        Corrupt::bounded("the number of cells in blocks", cell_count, MAX_BLOCK_CELLS as usize)?;
        blocks.push(block);
        Corrupt::bounded("the number of blocks", blocks.len() as u64, MAX_ROWS)?;
    }
    Ok(blocks)
}
