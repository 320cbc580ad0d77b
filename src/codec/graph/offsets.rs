//! In meshes, roads and banded matrices, what repeats is how far a target is from its source.
//! Such a graph is stored with those offsets, modulo the number of nodes, in place of its targets.

use super::choices;
use crate::graph::{Graph, NodeId};

/// The graph of offsets, if most edges join close ids.
pub(crate) fn to_offsets(graph: &Graph) -> Option<Graph> {
    let nodes = graph.shape.nodes;
    let close = graph
        .edges
        .iter()
        .filter(|edge| edge.source.0.abs_diff(edge.target.0) < nodes / choices::CLOSE_SHARE);
    (2 * close.count() > graph.edges.len())
        .then(|| shifted(graph.clone(), |source| nodes - source.0))
}

pub(crate) fn from_offsets(graph: Graph) -> Graph {
    shifted(graph, |source| source.0)
}

fn shifted(mut graph: Graph, shift_of: impl Fn(NodeId) -> u32) -> Graph {
    let nodes = graph.shape.nodes;
    for set in graph.edges.chunk_by_mut(|a, b| (a.time, a.source) == (b.time, b.source)) {
        let shift = shift_of(set[0].source);
        // The targets that wrap around become the lowest.
        set.rotate_left(set.partition_point(|edge| edge.target.0 + shift < nodes));
        for edge in set {
            let target = edge.target.0 + shift;
            edge.target.0 = if target < nodes { target } else { target - nodes };
        }
    }
    graph
}
