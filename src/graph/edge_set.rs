//! A graph, as its sorted edges.

use super::{Axis, Edge, Shape, sort_edges};

/// A set of edges. Some ids of its shape may have no edge.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Graph {
    pub shape: Shape,
    /// Sorted, distinct, and within `shape`.
    pub edges: Vec<Edge>,
}

impl Graph {
    /// The graph of `rows`, which may repeat and come in any order.
    pub fn from_rows(shape: Shape, mut rows: Vec<Edge>) -> Self {
        sort_edges(&mut rows, shape);
        rows.dedup();
        Self { shape, edges: rows }
    }

    /// For each id of `axis`, whether an edge has it there.
    pub fn used_ids(&self, axis: Axis) -> Vec<bool> {
        let mut is_used = vec![false; self.shape.on(axis) as usize];
        self.edges.iter().for_each(|edge| is_used[edge.on(axis) as usize] = true);
        is_used
    }

    /// How many distinct sources, targets and times the edges have.
    pub fn used_id_counts(&self) -> [usize; 3] {
        Axis::ALL.map(|axis| self.used_ids(axis).into_iter().filter(|&is_used| is_used).count())
    }
}
