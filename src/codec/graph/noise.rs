//! Recognises large graphs that look uniformly random, on which modelling is time lost.

use super::classes::logarithm;
use crate::graph::{Axis, Graph};

/// Smaller graphs are quickly modelled anyway.
const LEAST_EDGES: usize = 1 << 19;

/// Whether the degrees on every axis vary no more than chance makes them.
pub(crate) fn has_even_degrees(graph: &Graph) -> bool {
    let edge_count = graph.edges.len() as u64;
    let is_even = |axis: Axis| {
        let mut degrees = vec![0u32; graph.shape.on(axis) as usize];
        graph.edges.iter().for_each(|edge| degrees[edge.on(axis) as usize] += 1);
        let squares: u64 = degrees.iter().map(|&degree| u64::from(degree).pow(2)).sum();
        let by_chance = edge_count * edge_count / degrees.len() as u64 + edge_count;
        squares <= by_chance + by_chance / 16
    };
    graph.edges.len() >= LEAST_EDGES && Axis::ALL.into_iter().all(is_even)
}

/// The bytes that a uniformly random graph of this shape and size needs.
pub(crate) fn size_of_noise(graph: &Graph) -> usize {
    let (nodes, edge_count) = (u64::from(graph.shape.nodes), graph.edges.len() as u64);
    let cells_per_edge = nodes * nodes / (edge_count / u64::from(graph.shape.times)).max(1);
    // In 256ths of a bit; 369 of those are the logarithm of e.
    (edge_count * (logarithm(cells_per_edge) as u64 + 369) / (8 * 256)) as usize
}
