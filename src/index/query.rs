//! The questions about one node, answered from its list and its blocks.

use std::ops::Range;

use super::blocks::StoredBlock;
use super::buffer::NodeBuffer;
use super::lists::{List, Lists, REFERENCES};
use super::region::Reader;
use super::sides::Sides;
use super::time_sets::{References, TimeSet, TimeSets};
use super::union::Union;
use super::{Direction, NodeQuery, TimedEdge};
use crate::graph::{NodeId, Shape, TimeId};
use crate::model::{Corrupt, with_best_instructions};

/// Through a list of up to this many bits an edge is found sooner than the other end's list is.
const SHORT_LIST_BITS: u64 = 256;

/// Buffers that queries reuse.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    pub sides: Sides,
    union: Union,
    nodes: NodeBuffer,
    times: Vec<TimeId>,
}

pub(super) struct Cursor<'a> {
    pub shape: Shape,
    /// The direction that gives the edges into a node; in a symmetric graph, that is out.
    pub incoming: Direction,
    /// By direction.
    pub lists: [Lists<'a>; 2],
    pub blocks: Reader<'a>,
    pub sets: TimeSets<'a>,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn list(&mut self, node: NodeId, direction: Direction) -> Result<List<'a>, Corrupt> {
        self.lists[direction as usize].find(node)
    }

    /// Starts to fetch the lists of the first few of `nodes`.
    #[inline(always)]
    pub fn warm(&self, direction: Direction, nodes: &[NodeId]) {
        self.lists[direction as usize].warm(nodes);
    }

    /// Adds the distinct neighbours, in ascending order.
    #[inline(always)]
    pub fn append_neighbours(
        &mut self,
        query @ &NodeQuery { node, direction, ref window }: &NodeQuery,
        found: &mut NodeBuffer,
        Scratch { union, sides, .. }: &mut Scratch,
    ) -> Result<(), Corrupt> {
        if window.is_empty() {
            return Ok(());
        }
        let is_all_time = window.len() == self.shape.times as usize;
        union.begin(found);
        let neighbours = self.list(node, direction)?.read(
            #[inline(always)]
            |number| {
                match sides.of_full_block(number, direction) {
                    Some(side) if is_all_time => found.extend(side)?,
                    _ => StoredBlock::read(self.blocks, number, self.shape)?
                        .append_neighbours(query, found, sides)?,
                }
                union.end_list(found);
                Ok(())
            },
        )?;
        if let Some(neighbours) = neighbours {
            neighbours.any_segment(
                0..self.shape.nodes,
                #[inline(always)]
                |mut segment| {
                    let start = found.len();
                    segment.append_to(found)?;
                    if !is_all_time {
                        let payload = segment.has_payload.then_some(segment.reader);
                        let kept = self.keep_within(window, &mut found[start..], payload)?;
                        found.set_len(start + kept);
                    }
                    Ok(false)
                },
            )?;
            union.end_list(found);
        }
        union.finish(found);
        Ok(())
    }

    /// Moves those of a segment's `neighbours` that have a time in `window` to the front, and counts them.
    #[inline(never)]
    fn keep_within(
        &self,
        window: &Range<u32>,
        neighbours: &mut [NodeId],
        payload: Option<Reader>,
    ) -> Result<usize, Corrupt> {
        let Some(mut payload) = payload else {
            return Ok(if window.start == 0 { neighbours.len() } else { 0 });
        };
        // Apart from its caller, this loop has the registers to itself.
        let (sets, window) = (self.sets, window.clone());
        with_best_instructions(
            #[inline(always)]
            move || {
                let (mut references, mut kept) = (References::new(REFERENCES), 0);
                let mut latest = (TimeSet::FIRST_TIME, window.start == 0);
                for position in 0..neighbours.len() {
                    let set = references.read(&mut payload);
                    if set != latest.0 {
                        latest = (set, sets.intersects(set, window.clone())?);
                    }
                    neighbours[kept] = neighbours[position];
                    kept += usize::from(latest.1);
                }
                Ok(kept)
            },
        )
    }

    /// Adds the distinct edges, by neighbour and then by time.
    pub fn append_edges(
        &mut self,
        query @ &NodeQuery { node, direction, ref window }: &NodeQuery,
        found: &mut Vec<TimedEdge>,
        Scratch { nodes, times, .. }: &mut Scratch,
    ) -> Result<(), Corrupt> {
        if window.is_empty() {
            return Ok(());
        }
        let start = found.len();
        let neighbours = self.list(node, direction)?.read(|number| {
            StoredBlock::read(self.blocks, number, self.shape)?.append_edges(
                query,
                found,
                (nodes, times),
            )
        })?;
        let has_blocks = found.len() > start;
        if let Some(neighbours) = neighbours {
            neighbours.any_segment(0..self.shape.nodes, |mut segment| {
                nodes.set_len(0);
                segment.append_to(nodes)?;
                let mut references = segment.has_payload.then(|| References::new(REFERENCES));
                for &neighbour in nodes.iter() {
                    let set = references.as_mut().map(|it| it.read(&mut segment.reader));
                    let make = |time, rows| TimedEdge { neighbour, time: TimeId(time), rows };
                    self.sets.append_to(
                        set.unwrap_or(TimeSet::FIRST_TIME),
                        window.clone(),
                        found,
                        make,
                    )?;
                }
                Ok(false)
            })?;
        }
        if has_blocks {
            sort_and_keep_distinct(found, start);
        }
        Ok(())
    }

    pub fn has_edge(
        &mut self,
        source: NodeId,
        target: NodeId,
        window: &Range<u32>,
    ) -> Result<bool, Corrupt> {
        if window.is_empty() {
            return Ok(false);
        }
        let (mut list, mut way) =
            (self.list(source, Direction::Out)?, (source, Direction::Out, target));
        if list.bits() > SHORT_LIST_BITS {
            let other = self.list(target, self.incoming)?;
            if other.bits() < list.bits() {
                (list, way) = (other, (target, self.incoming, source));
            }
        }
        let ((node, direction, neighbour), mut is_in_block) = (way, false);
        let query = NodeQuery { node, direction, window: window.clone() };
        let neighbours = list.read(|number| {
            is_in_block = is_in_block
                || StoredBlock::read(self.blocks, number, self.shape)?
                    .has_edge(&query, neighbour)?;
            Ok(())
        })?;
        let Some(neighbours) = neighbours.filter(|_| !is_in_block) else { return Ok(is_in_block) };
        let mut segment = neighbours.segment_of(neighbour.0)?;
        let first_rank = segment.rank;
        let Some((_, rank)) = segment.seek(neighbour.0)?.filter(|&(id, _)| id == neighbour.0)
        else {
            return Ok(false);
        };
        if !segment.has_payload || window.len() == self.shape.times as usize {
            return Ok(window.start == 0);
        }
        let (mut payload, mut references) = (segment.end()?, References::new(REFERENCES));
        for _ in first_rank..rank {
            references.read(&mut payload);
        }
        self.sets.intersects(references.read(&mut payload), window.clone())
    }
}

/// From `start` on. An edge of a block stands for one row, unless a list has it too, with more.
fn sort_and_keep_distinct(edges: &mut Vec<TimedEdge>, start: usize) {
    // The stable sort merges the sorted stretches that it finds.
    edges[start..].sort_by_key(|edge| u64::from(edge.neighbour.0) << 32 | u64::from(edge.time.0));
    let mut last = start;
    for position in start + 1..edges.len() {
        let edge = edges[position];
        last +=
            usize::from((edge.neighbour, edge.time) != (edges[last].neighbour, edges[last].time));
        // The list's edges were added after those of the blocks.
        edges[last] = edge;
    }
    edges.truncate(last + 1);
}
