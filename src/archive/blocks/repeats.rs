//! Floods outside all blocks. The search sees an edge once, however many rows it has.

use std::cmp::Reverse;

use crate::graph::{Block, Edge, Graph};

pub(super) const REPEATED_PAIRS: usize = 1000;

/// Each with its `remaining` edges. In a symmetric graph, one is left out if its reverse is there.
pub(super) fn most_repeated_pairs(
    graph: &Graph,
    rows: &[u32],
    remaining: &[Edge],
    is_symmetric: bool,
) -> Vec<Block> {
    if rows.iter().all(|&count| count == 1) {
        return Vec::new();
    }
    let is_mirror = |edge: &Edge| {
        is_symmetric
            && edge.source > edge.target
            && remaining.binary_search(&edge.reversed()).is_ok()
    };
    let mut edges = Vec::from_iter(remaining.iter().filter(|edge| !is_mirror(edge)));
    edges.sort_by_key(|edge| (edge.source, edge.target));
    let repeats_of =
        |edge: &&Edge| graph.edges.binary_search(edge).map_or(0, |it| u64::from(rows[it]) - 1);
    let pairs = edges.chunk_by(|one, next| (one.source, one.target) == (next.source, next.target));
    let counted = pairs.map(|pair| (pair.iter().map(repeats_of).sum::<u64>(), pair));
    let mut counted = Vec::from_iter(counted.filter(|(repeats, _)| *repeats > 0));
    counted.sort_by_key(|(repeats, _)| Reverse(*repeats));
    let as_block = |(_, pair): (u64, &[&Edge])| Block {
        sources: vec![pair[0].source],
        targets: vec![pair[0].target],
        times: pair.iter().map(|edge| edge.time).collect(),
    };
    counted.into_iter().take(REPEATED_PAIRS).map(as_block).collect()
}
