//! The packed coding: every id at the width that the paper's cost model charges for it.
//!
//! Nothing is predicted. A graph is its blocks, less their missing edges, plus the remaining edges.
//! With 1000 sources, 1000 targets and 100 times, an edge costs log2(1000 * 1000 * 100) = 26.6 bits,
//! and each member of a block log2(2100) = 11.0. So a full block of 10 x 10 x 5 takes 287 bits, its
//! size included, in place of 13,288.

pub(crate) mod radix;
mod roles;

use crate::graph::limits::{MAX_BLOCK_CELLS, MAX_ROWS};
use crate::graph::{Block, Edge, Graph, Shape, Summary, TimeId};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};
use roles::Roles;

/// The parts of a packed graph. A list that is empty has no bytes at all.
pub(crate) struct Packed<Bytes> {
    pub roles: Bytes,
    pub blocks: Option<Bytes>,
    pub missing: Option<Bytes>,
    pub remaining: Option<Bytes>,
}

pub(crate) fn encode(shape: Shape, summary: &Summary) -> Packed<Vec<u8>> {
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

    Packed {
        roles: roles.to_bytes(),
        blocks: write_digits(&block_digits, &[radices.iter().sum()]),
        missing: write_digits(&edge_digits(&summary.missing), &radices),
        remaining: write_digits(&edge_digits(&summary.remaining), &radices),
    }
}

pub(crate) fn decode(
    shape: Shape,
    edge_count: usize,
    packed: &Packed<&[u8]>,
) -> Result<(Graph, Vec<Block>), Corrupt> {
    let roles = Roles::from_bytes(shape, packed.roles)?;
    let summary = Summary {
        blocks: read_blocks(packed.blocks, &roles)?,
        missing: read_edges(packed.missing, &roles)?,
        remaining: read_edges(packed.remaining, &roles)?,
    };
    let graph = summary.expand(shape, edge_count);
    let graph = graph.ok_or(Corrupt::Invalid("the blocks and their corrections do not add up"))?;
    Ok((graph, summary.blocks))
}

fn write_digits(digits: &[u32], radices: &[u32]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    write_number(&mut bytes, (digits.len() / radices.len()) as u64);
    radix::pack(digits, radices, &mut bytes);
    (!digits.is_empty()).then_some(bytes)
}

fn read_digits(bytes: Option<&[u8]>, radices: &[u32]) -> Result<Vec<u32>, Corrupt> {
    let Some(bytes) = bytes else { return Ok(Vec::new()) };
    let mut fields = FieldReader::new(bytes);
    // Only the single cell of a 1 x 1 x 1 graph takes less than a bit.
    let limit = fields.rest().len().saturating_mul(8).max(1);
    let count = fields.count("the number of packed items", limit)?;
    radix::unpack(fields.rest(), radices, count.saturating_mul(radices.len()))
}

fn read_edges(bytes: Option<&[u8]>, roles: &Roles) -> Result<Vec<Edge>, Corrupt> {
    let digits = read_digits(bytes, &roles.radices())?;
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

fn read_blocks(bytes: Option<&[u8]>, roles: &Roles) -> Result<Vec<Block>, Corrupt> {
    let radices = roles.radices();
    let (first_target, first_time) = (radices[0], radices[0] + radices[1]);
    let digits = read_digits(bytes, &[radices.iter().sum()])?;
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
