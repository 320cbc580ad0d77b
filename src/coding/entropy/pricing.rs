//! Runs CutNPeel in the bits of the entropy coder.

use super::members::max_cells;
use crate::graph::{Axis, Block, Graph};
use crate::search::{BIT, CostModel, EdgePrices, Price, SearchOptions, find_blocks};

struct EntropyCost {
    /// What each edge cost without blocks, less what it is likely to cost in one.
    edges: Vec<Price>,
    objects: [Price; 3],
}

impl CostModel for EntropyCost {
    fn edges(&self) -> EdgePrices<'_> {
        EdgePrices::Each(&self.edges)
    }

    fn empty_cell(&self) -> Price {
        4 * BIT
    }

    fn object(&self, axis: Axis) -> Price {
        self.objects[axis.index()]
    }

    fn block(&self) -> Price {
        24 * BIT
    }
}

/// The blocks that promise to pay, given what each edge cost in an encoding without any.
pub(super) fn promising_blocks(
    graph: &Graph,
    mut prices: Vec<Price>,
    options: &SearchOptions,
) -> Vec<Block> {
    prices.iter_mut().for_each(|price| *price = price.saturating_sub(32));
    // A member of a set of about eight.
    let objects = Axis::ALL.map(|axis| ((graph.shape.on(axis) / 4 + 1).ilog2() + 1) * BIT);
    let mut options = *options;
    options.iterations = options.iterations.min(6);
    let mut blocks = find_blocks(graph, &EntropyCost { edges: prices, objects }, &options);
    let mut room = max_cells(graph.edges.len());
    blocks.retain(|block| room.checked_sub(block.cell_count()).map(|left| room = left).is_some());
    blocks.sort_unstable_by(|a, b| {
        (&a.times, &a.targets, &a.sources).cmp(&(&b.times, &b.targets, &b.sources))
    });
    blocks
}
