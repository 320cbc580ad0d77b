//! The members of the blocks.
//!
//! Each axis is a series of sets, one for each block, as the sources are with one for each time.
//! Coding them alike gives members shared with earlier blocks, popular nodes and runs of times.

use super::lists::{RoleModel, Tree};
use super::steps::{Found, Given, Plan, Role, Sets, Streams};
use crate::graph::{Axis, Block, NodeId, Shape, TimeId};
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Coder, Corrupt, Decoder, Encoder};

/// Blocks are more than half full, and this leaves them room to overlap.
pub(crate) fn max_cells(edge_count: usize) -> u64 {
    4 * edge_count as u64
}

pub(crate) fn encode(shape: Shape, blocks: &[Block]) -> Vec<u8> {
    let mut streams = Streams::<Encoder>::default();
    for axis in Axis::ALL {
        let wanted = |number: usize| match (axis, &blocks[number]) {
            (Axis::Source, block) => block.sources.clone(),
            (Axis::Target, block) => block.targets.clone(),
            (Axis::Time, block) => block.times.iter().map(|time| NodeId(time.0)).collect(),
        };
        let outcome = code_sets(&mut streams, shape.on(axis), blocks.len(), u64::MAX, wanted);
        debug_assert!(outcome.is_ok());
    }
    let mut bytes = Vec::new();
    write_number(&mut bytes, blocks.len() as u64);
    bytes.extend(streams.remaining.finish());
    bytes
}

pub(crate) fn decode(shape: Shape, edge_count: usize, bytes: &[u8]) -> Result<Vec<Block>, Corrupt> {
    let mut fields = FieldReader::new(bytes);
    let count = fields.count("the count of blocks", edge_count)?;
    let mut streams =
        Streams { missing: Decoder::new(&[]), remaining: Decoder::new(fields.rest()) };
    let limit = max_cells(edge_count);
    let mut read = |axis| code_sets(&mut streams, shape.on(axis), count, limit, |_| Vec::new());
    let axes = [read(Axis::Source)?, read(Axis::Target)?, read(Axis::Time)?];
    let blocks: Vec<Block> = (0..count as u32)
        .map(|number| {
            let [sources, targets, times] =
                axes.each_ref().map(|sets| sets.members(sets.get(number)));
            let times = times.iter().map(|time| TimeId(time.0)).collect();
            Block { sources: sources.to_vec(), targets: targets.to_vec(), times }
        })
        .collect();
    let cells = blocks.iter().map(Block::cell_count).fold(0, u64::saturating_add);
    Corrupt::bounded("the count of cells in blocks", cells, limit as usize)?;
    Ok(blocks)
}

/// Codes `count` sets of ids below `id_count`, with `limit` members together at most.
fn code_sets<C: Coder>(
    streams: &mut Streams<C>,
    id_count: u32,
    count: usize,
    limit: u64,
    wanted: impl Fn(usize) -> Vec<NodeId>,
) -> Result<Sets, Corrupt> {
    let (mut model, mut tree) =
        (RoleModel::new(Role::Source, id_count, Plan::SETS), Tree::new(id_count));
    let mut sets = Sets::new(id_count);
    for number in 0..count {
        let time = number as u32 + 1;
        let given = Given { wanted: &wanted(number), ..Given::of_sources(&sets, time) };
        let mut found = Found::default();
        model.code_set(streams, &mut tree, &given, &mut found)?;
        tree.end_step();
        found.members.sort_unstable();
        sets.push(NodeId(0), time, &found.members);
        Corrupt::unless(sets.member_count() as u64 <= limit, "blocks have too many members")?;
        streams.remaining.check()?;
    }
    Ok(sets)
}
