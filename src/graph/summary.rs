//! A graph as blocks and two lists of corrections.

use super::{Block, Edge, Graph, NodeId, Shape, TimeId, stable_sort_by_id};

/// Graph = (union of `blocks` - `missing`) + `remaining`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub blocks: Vec<Block>,
    /// Cells of some block that are no edge; sorted and distinct.
    pub missing: Vec<Edge>,
    /// Edges in no block; sorted and distinct.
    pub remaining: Vec<Edge>,
}

impl Summary {
    pub fn of(graph: &Graph, blocks: Vec<Block>) -> Self {
        let (mut missing, mut remaining) = (Vec::new(), Vec::new());
        let mut edges = graph.edges.as_slice();
        visit_union(&blocks, graph.shape, |cell| {
            move_those_before(cell, &mut edges, &mut remaining);
            if !take_if_first(cell, &mut edges) {
                missing.push(cell);
            }
            Some(())
        });
        remaining.extend_from_slice(edges);
        Self { blocks, missing, remaining }
    }

    /// The graph described, or `None` if the parts contradict each other or `edge_count`.
    /// All ids must be within `shape`.
    pub fn expand(&self, shape: Shape, edge_count: usize) -> Option<Graph> {
        let union_size = (edge_count + self.missing.len()).checked_sub(self.remaining.len())?;
        if self.blocks.iter().any(|block| block.cell_count() > union_size as u64) {
            return None;
        }
        let (mut missing, mut remaining) = (self.missing.as_slice(), self.remaining.as_slice());
        let mut edges = Vec::new();
        visit_union(&self.blocks, shape, |cell| {
            move_those_before(cell, &mut remaining, &mut edges);
            if !take_if_first(cell, &mut missing) {
                edges.push(cell);
            }
            (remaining.first() != Some(&cell) && edges.len() <= edge_count).then_some(())
        })?;
        edges.extend_from_slice(remaining);
        (missing.is_empty() && edges.len() == edge_count).then_some(Graph { shape, edges })
    }
}

#[inline]
fn move_those_before(cell: Edge, from: &mut &[Edge], to: &mut Vec<Edge>) {
    while let [first, rest @ ..] = from
        && *first < cell
    {
        to.push(*first);
        *from = rest;
    }
}

#[inline]
fn take_if_first(cell: Edge, edges: &mut &[Edge]) -> bool {
    edges.first() == Some(&cell) && edges.split_off_first().is_some()
}

/// Visits each cell of the blocks once, in edge order, until `visit` returns `None`.
/// Memory follows the number of objects, not of cells.
fn visit_union(
    blocks: &[Block],
    shape: Shape,
    mut visit: impl FnMut(Edge) -> Option<()>,
) -> Option<()> {
    let block_times: Vec<(TimeId, u32)> = (blocks.iter().zip(0..))
        .flat_map(|(block, number)| block.times.iter().map(move |&time| (time, number)))
        .collect();
    let block_times = stable_sort_by_id(&block_times, shape.times, |(time, _)| time.0);
    let mut block_sources: Vec<(NodeId, u32)> = Vec::new();
    let mut targets: Vec<NodeId> = Vec::new();
    for at_time in block_times.chunk_by(|a, b| a.0 == b.0) {
        block_sources.clear();
        for &(_, number) in at_time {
            let sources = &blocks[number as usize].sources;
            block_sources.extend(sources.iter().map(|&source| (source, number)));
        }
        block_sources.sort_unstable_by_key(|&(source, _)| source);
        for at_source in block_sources.chunk_by(|a, b| a.0 == b.0) {
            targets.clear();
            for &(_, number) in at_source {
                targets.extend_from_slice(&blocks[number as usize].targets);
            }
            if at_source.len() > 1 {
                targets.sort();
                targets.dedup();
            }
            let (time, source) = (at_time[0].0, at_source[0].0);
            targets.iter().try_for_each(|&target| visit(Edge { time, source, target }))?;
        }
    }
    Some(())
}
