//! Blocks of a symmetric graph that are the reverse of others. The search finds both apart, and seldom to the cell.

use crate::graph::{Block, Graph};

/// Where the reverse of each edge is. None unless the graph is symmetric.
pub(super) fn reverses_of(graph: &Graph) -> Option<Vec<usize>> {
    graph.edges.iter().map(|edge| graph.edges.binary_search(&edge.reversed()).ok()).collect()
}

/// For each of the `ranked` blocks, whether earlier ones that are no mirrors have most of its edges in reverse.
pub(super) fn find_mirrors<'a>(
    graph: &Graph,
    reverses: &[usize],
    ranked: impl Iterator<Item = &'a Block>,
) -> Vec<bool> {
    let mut is_reversed = vec![false; reverses.len()];
    let is_mirror = |block| {
        let places = Vec::from_iter(graph.places(block).flatten());
        let is_mirror =
            2 * places.iter().filter(|&&place| is_reversed[place]).count() > places.len();
        if !is_mirror {
            places.into_iter().for_each(|place| is_reversed[reverses[place]] = true);
        }
        is_mirror
    };
    ranked.map(is_mirror).collect()
}
