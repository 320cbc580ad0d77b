//! The search for blocks: CutNPeel under a cost model, then a local search.

mod cost;
mod cut;
mod cut_n_peel;
mod members;
mod options;
mod peel;
mod pool;

pub(crate) use cost::{BIT, CostModel, EdgePrices, PaperCost, Price};
pub use options::SearchOptions;

use crate::graph::{Block, Graph};
use cost::Prices;
use cut_n_peel::{Policy, cut_n_peel};
use members::Members;

/// Blocks that make `graph` cheaper under `model`. Each is more than half full.
pub(crate) fn find_blocks(
    graph: &Graph,
    model: &impl CostModel,
    options: &SearchOptions,
) -> Vec<Block> {
    let prices = Prices::new(model, options.min_saving, options.min_edges);
    let blocks = cut_n_peel(graph, &prices, options, Policy::Impatient { patience: 64 });
    blocks.into_iter().map(Members::into_block).collect()
}
