//! The search for blocks under a cost model: CutNPeel takes the large ones, single fibres cover
//! the rest, and a local search improves the whole.

mod appraise;
mod cost;
mod cover;
mod cut;
mod cut_n_peel;
mod fibres;
#[cfg(feature = "internals")]
pub(crate) mod internals;
mod members;
mod offers;
mod options;
mod peel;
mod placed;
mod pool;
mod propose;
mod refine;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use cost::{BIT, CostModel, EdgePrices, PaperCost, Price};
pub use options::{SearchMethod, SearchOptions};

use cost::{Prices, Saving};
use cover::Cover;
use cut_n_peel::{Policy, cut_n_peel};
use fibres::FibreIndex;
use members::Members;

use crate::graph::limits::{MAX_BLOCK_CELLS, MAX_ROWS};
use crate::graph::{Block, Graph};

/// CutNPeel skips partitions that cost over this many times its threshold.
const PATIENCE: Saving = 8;

/// CutNPeel leaves blocks that save the price of fewer edges to the local search.
const LEAST_EDGES_PEELED: Saving = 128;

/// Blocks that make `graph` cheaper under `model`, in ascending order. Each is more than half full.
pub(crate) fn find_blocks(
    graph: &Graph,
    model: &impl CostModel,
    options: &SearchOptions,
) -> Vec<Block> {
    if options.iterations == 0 {
        return Vec::new();
    }
    let prices = Prices::new(model, options.min_saving, options.min_edges);
    let least_saving = (LEAST_EDGES_PEELED * prices.mean_edge).max(1);
    let policy = Policy::Impatient { patience: PATIENCE, least_saving };
    let (peeled, index) =
        rayon::join(|| cut_n_peel(graph, &prices, options, policy), || FibreIndex::new(graph));

    let mut cover = Cover::new(graph, &prices, &index);
    let mut cells = Vec::new();
    for members in peeled {
        index.list_block(&members, &mut cells);
        cover.add(members, &cells);
    }
    sweep::cover_with_fibres(&mut cover);
    refine::refine(&mut cover, options);
    cover.prune_all();

    // Only graphs that are never stored have more edges than a chunk.
    let cell_limit = MAX_BLOCK_CELLS * graph.edges.len().div_ceil(MAX_ROWS) as u64;
    let mut blocks = best_within(cover, cell_limit);
    blocks.sort_unstable();
    blocks
}

/// The blocks that `method` finds under the paper's cost.
pub(crate) fn find_blocks_by(
    method: SearchMethod,
    graph: &Graph,
    options: &SearchOptions,
) -> Vec<Block> {
    let model = PaperCost::of(graph);
    let prices = Prices::new(&model, options.min_saving, options.min_edges);
    let blocks = match method {
        SearchMethod::Level(level) => return find_blocks(graph, &model, &options.at_level(level)),
        SearchMethod::CutNPeel => cut_n_peel(graph, &prices, options, Policy::Thresholds),
        SearchMethod::CutNPeelWithoutThresholds => {
            cut_n_peel(graph, &prices, options, Policy::Greedy)
        }
        SearchMethod::Peel => cut_n_peel::peel(graph, &prices),
    };
    blocks.into_iter().map(Members::into_block).collect()
}

/// The blocks of `cover`; if they have too many cells, those that save most for each.
fn best_within(cover: Cover, cell_limit: u64) -> Vec<Block> {
    let mut blocks: Vec<_> = cover.blocks.into_iter().filter(|block| !block.is_free()).collect();
    let mut cell_count: u64 = blocks.iter().map(|block| block.members.cell_count()).sum();
    if cell_count > cell_limit {
        blocks.sort_by_key(|block| -block.saving(cover.prices) / block.members.cell_count() as i64);
        while let Some(block) = blocks.pop_if(|_| cell_count > cell_limit) {
            cell_count -= block.members.cell_count();
        }
    }
    blocks.into_iter().map(|block| block.members.into_block()).collect()
}
