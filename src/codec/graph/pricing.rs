//! For the encoder: runs the search for blocks in the bits of the entropy coder.

use std::cmp::Reverse;

use bitvec::vec::BitVec;

use super::members::max_cells;
use crate::graph::{Axis, Block, Graph};
use crate::search::{BIT, CostModel, EdgePrices, Price, SearchOptions, find_blocks};

/// One way to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Attempt {
    /// What edges are taken to cost, in 8ths of their measured price. A block also helps the models
    /// with the edges around it, and the more so the more blocks there are.
    optimism: u32,
    /// Whether a second search sees all edges at one price.
    seeks_shapes: bool,
}

impl Attempt {
    pub const CAUTIOUS: Self = Self { optimism: 10, seeks_shapes: true };
    pub const BOLD: Self = Self { optimism: 14, seeks_shapes: true };
    pub const BOLD_AND_QUICK: Self = Self { seeks_shapes: false, ..Self::BOLD };

    /// Each is made if the one before paid well.
    pub const THOROUGH: &[Self] = &[Self::CAUTIOUS, Self::BOLD];
}

/// An edge in a block still costs its answer.
const CELL: Price = BIT / 8;

/// What a missing edge and the sizes of a block cost, roughly.
const EMPTY_CELL: Price = 4 * BIT;
const BLOCK: Price = 24 * BIT;

/// Dear edges are few if they are under a part in this many.
const DEAR_SHARE: usize = 8;

/// Estimates are rough, so a block must promise to save this much.
const MARGIN: i64 = 24 * BIT as i64;

/// The search for shapes prices edges at this multiple of their mean. Above the second number, it
/// would take chance for a pattern.
const SHAPE_PRICE_FACTOR: u64 = 3;
const MAX_SHAPE_PRICE: u64 = 10 * BIT as u64;

struct EntropyCost<'a> {
    edges: EdgePrices<'a>,
    objects: [Price; 3],
}

impl CostModel for EntropyCost<'_> {
    fn edges(&self) -> EdgePrices<'_> {
        self.edges
    }

    fn empty_cell(&self) -> Price {
        EMPTY_CELL
    }

    fn object(&self, axis: Axis) -> Price {
        self.objects[axis.index()]
    }

    fn block(&self) -> Price {
        BLOCK
    }
}

/// The blocks that promise to pay, given what each edge cost in an encoding without any.
///
/// The models make the first edges of a block dear and the later ones cheap, which hides its shape
/// from a search at true prices. So a second search may see all edges at one price, and the
/// true prices choose among the blocks of both.
pub(crate) fn promising_blocks(
    graph: &Graph,
    prices: &[Price],
    Attempt { optimism, seeks_shapes }: Attempt,
    options: &SearchOptions,
) -> Vec<Block> {
    let spared = |price: &Price| (price.saturating_mul(optimism) / 8).saturating_sub(CELL);
    let prices: Vec<Price> = prices.iter().map(spared).collect();
    // One of about eight members of a set.
    let objects = Axis::ALL.map(|axis| ((graph.shape.on(axis) / 4 + 1).ilog2() + 1) * BIT);
    let cost = |edges| EntropyCost { edges, objects };
    let dear = dear_part(graph, &prices);
    let (searched, searched_prices) =
        dear.as_ref().map_or((graph, &prices), |(graph, prices)| (graph, prices));
    let total: u64 = searched_prices.iter().copied().map(u64::from).sum();
    let shape_price =
        (SHAPE_PRICE_FACTOR * total / searched_prices.len().max(1) as u64).min(MAX_SHAPE_PRICE);
    let search = |edges| find_blocks(searched, &cost(edges), options);
    let (priced, shaped) = rayon::join(
        || search(EdgePrices::Each(searched_prices)),
        || if seeks_shapes { search(EdgePrices::Same(shape_price as Price)) } else { Vec::new() },
    );

    let mut appraiser = Appraiser {
        graph,
        prices: &prices,
        cost: cost(EdgePrices::Each(&prices)),
        taken: BitVec::repeat(false, prices.len()),
    };
    let mut offers: Vec<_> =
        priced.into_iter().chain(shaped).map(|block| (appraiser.saving(&block), block)).collect();
    offers.sort_by_key(|&(saving, _)| Reverse(saving));
    let mut room = max_cells(graph.edges.len());
    let mut blocks = Vec::new();
    for (_, block) in offers.into_iter().take_while(|&(saving, _)| saving > MARGIN) {
        if block.cell_count() <= room && appraiser.saving(&block) > MARGIN {
            room -= block.cell_count();
            appraiser.take(&block);
            blocks.push(block);
        }
    }
    // Neighbours in this order share the most members.
    blocks.sort_unstable_by(|a, b| {
        (&a.times, &a.targets, &a.sources).cmp(&(&b.times, &b.targets, &b.sources))
    });
    blocks
}

/// The edges that cost a bit or more with their prices, if they are few. Searching the many that
/// are nearly free already would take most of the time, for nothing.
fn dear_part(graph: &Graph, prices: &[Price]) -> Option<(Graph, Vec<Price>)> {
    let dear = || graph.edges.iter().zip(prices).filter(|&(_, &price)| price >= BIT);
    (DEAR_SHARE * dear().count() < prices.len()).then(|| {
        let (edges, prices) = dear().unzip();
        (Graph { shape: graph.shape, edges }, prices)
    })
}

/// Values blocks at true prices, counting each edge for the first block that takes it.
struct Appraiser<'a> {
    graph: &'a Graph,
    prices: &'a [Price],
    cost: EntropyCost<'a>,
    taken: BitVec,
}

impl Appraiser<'_> {
    fn saving(&self, block: &Block) -> i64 {
        let sizes = [block.sources.len(), block.targets.len(), block.times.len()];
        let naming = |axis: Axis| sizes[axis.index()] as i64 * i64::from(self.cost.object(axis));
        let of_cell = |place: Option<usize>| match place {
            Some(place) if self.taken[place] => 0,
            Some(place) => i64::from(self.prices[place]),
            None => -i64::from(self.cost.empty_cell()),
        };
        let description =
            i64::from(self.cost.block()) + Axis::ALL.into_iter().map(naming).sum::<i64>();
        self.graph.places(block).map(of_cell).sum::<i64>() - description
    }

    fn take(&mut self, block: &Block) {
        self.graph.places(block).flatten().for_each(|place| self.taken.set(place, true));
    }
}
