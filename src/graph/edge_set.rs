//! A graph, as its sorted edges.

use super::{Axis, Block, Edge, Shape, sort_edges};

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

    /// How many rows each edge stands for. Each of `rows` is an edge, with a count.
    pub fn count_rows(&self, rows: impl IntoIterator<Item = (Edge, u32)>) -> Vec<u32> {
        let mut counts = vec![0u32; self.edges.len()];
        for (edge, count) in rows {
            if let Ok(place) = self.edges.binary_search(&edge) {
                counts[place] = counts[place].saturating_add(count);
            }
        }
        counts
    }

    /// For each cell of `block`, where it is among the edges.
    pub fn places(&self, block: &Block) -> impl Iterator<Item = Option<usize>> {
        let (edges, mut place) = (&self.edges, 0);
        block.cells().map(move |cell| {
            // The next cell is usually close, so the range to search grows from the last.
            let rest = &edges[place..];
            let mut reach = 1;
            while reach < rest.len() && rest[reach - 1] < cell {
                reach *= 2;
            }
            place += rest[..reach.min(rest.len())].partition_point(|&edge| edge < cell);
            (edges.get(place) == Some(&cell)).then_some(place)
        })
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
