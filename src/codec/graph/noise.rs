//! For the encoder: recognises large graphs that look uniformly random, which no model would shrink.

use crate::graph::{Axis, Graph};
use crate::model::Encoder;
use crate::model::quantize::logarithm;

/// Smaller graphs are quickly modelled anyway.
const LEAST_EDGES: usize = 1 << 19;

/// The squares of the degrees may exceed those of chance by a part in this many.
const TOLERANCE: u64 = 16;

/// The binary logarithm of e, in 256ths.
const LOG_E: u64 = 369;

/// Whether the degrees on every axis vary no more than chance makes them.
pub(crate) fn has_even_degrees(graph: &Graph) -> bool {
    let edge_count = graph.edges.len() as u64;
    let is_even = |axis: Axis| {
        let mut degrees = vec![0u32; graph.shape.on(axis) as usize];
        graph.edges.iter().for_each(|edge| degrees[edge.on(axis) as usize] += 1);
        let squares: u64 = degrees.iter().map(|&degree| u64::from(degree).pow(2)).sum();
        let by_chance = edge_count * edge_count / degrees.len() as u64 + edge_count;
        squares <= by_chance + by_chance / TOLERANCE
    };
    graph.edges.len() >= LEAST_EDGES && Axis::ALL.into_iter().all(is_even)
}

/// The bytes that a uniformly random graph of this shape and size needs.
pub(crate) fn size_of_noise(graph: &Graph) -> usize {
    let (nodes, edge_count) = (u64::from(graph.shape.nodes), graph.edges.len() as u64);
    let cells_per_edge = nodes * nodes / (edge_count / u64::from(graph.shape.times)).max(1);
    (edge_count * (logarithm(cells_per_edge) as u64 + LOG_E) / Encoder::BYTE) as usize
}
