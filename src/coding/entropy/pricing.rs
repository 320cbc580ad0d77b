//! Runs the search for blocks in the bits of the entropy coder.

use super::members::max_cells;
use crate::graph::{Axis, Block, Graph};
use crate::search::{BIT, CostModel, EdgePrices, Price, SearchOptions, find_blocks};

/// What edges are taken to cost, in 8ths of their measured price. A block also helps the models
/// with the edges around it, so where blocks pay at true prices, more of them are tried.
pub(super) const OPTIMISM: [u32; 2] = [8, 11];

/// An edge in a block still costs its answer.
const CELL: Price = BIT / 8;

struct EntropyCost {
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
    prices: &[Price],
    optimism: u32,
    options: &SearchOptions,
) -> Vec<Block> {
    let spared = |price: &Price| (price.saturating_mul(optimism) / 8).saturating_sub(CELL);
    // One of about eight members of a set.
    let objects = Axis::ALL.map(|axis| ((graph.shape.on(axis) / 4 + 1).ilog2() + 1) * BIT);
    let cost = EntropyCost { edges: prices.iter().map(spared).collect(), objects };
    let mut blocks = find_blocks(graph, &cost, options);
    let mut room = max_cells(graph.edges.len());
    blocks.retain(|block| room.checked_sub(block.cell_count()).map(|left| room = left).is_some());
    // Neighbours in this order share the most members.
    blocks.sort_unstable_by(|a, b| {
        (&a.times, &a.targets, &a.sources).cmp(&(&b.times, &b.targets, &b.sources))
    });
    blocks
}
