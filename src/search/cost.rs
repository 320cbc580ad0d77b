//! What edges and blocks cost. Prices are integers, so that every platform finds the same blocks.

use crate::graph::{Axis, Graph};

/// A cost in units of 1 / [`BIT`] bit.
pub(crate) type Price = u32;

/// The price of one bit.
pub(crate) const BIT: Price = 256;

/// Higher prices of an edge or an empty cell count as this, which keeps sums within 64 bits.
const MAX_CELL_PRICE: Price = u16::MAX as Price;

/// A difference of costs, in the unit of [`Price`].
pub(super) type Saving = i64;

/// What an edge costs when no block holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum EdgePrices<'a> {
    Same(Price),
    /// One price for each edge of the graph, in its order.
    Each(&'a [Price]),
}

/// The bits of the coder that will store the blocks.
///
/// A block saves the prices of the edges that no other block holds, and pays for its empty cells,
/// its objects and itself.
pub(crate) trait CostModel {
    fn edges(&self) -> EdgePrices<'_>;

    /// A cell of a block that is no edge.
    fn empty_cell(&self) -> Price;

    /// Naming one source, target or time of a block.
    fn object(&self, axis: Axis) -> Price;

    /// A block, apart from its objects and cells.
    fn block(&self) -> Price;
}

/// The paper's model: every id at a fixed, fractional width.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PaperCost {
    /// The distinct sources, targets and times.
    counts: [u64; 3],
}

impl PaperCost {
    pub fn of(graph: &Graph) -> Self {
        Self::of_counts(graph.used_id_counts())
    }

    pub fn of_counts(used_ids: [usize; 3]) -> Self {
        Self { counts: used_ids.map(|count| count.max(1) as u64) }
    }

    /// The exact width of an edge, for reports.
    pub fn edge_bits(&self) -> f64 {
        self.counts.iter().map(|&count| (count as f64).log2()).sum()
    }

    /// The exact width of a block's object, for reports.
    pub fn object_bits(&self) -> f64 {
        (self.counts.iter().sum::<u64>() as f64).log2()
    }
}

impl CostModel for PaperCost {
    fn edges(&self) -> EdgePrices<'_> {
        EdgePrices::Same(self.empty_cell())
    }

    fn empty_cell(&self) -> Price {
        self.counts.into_iter().map(price_of_choice).sum()
    }

    fn object(&self, _: Axis) -> Price {
        self.block()
    }

    fn block(&self) -> Price {
        price_of_choice(self.counts.iter().sum())
    }
}

/// log2 of a positive `count`, rounded, by repeated squaring: `f64::log2` differs by platform.
pub(super) fn price_of_choice(count: u64) -> Price {
    let mut logarithm = count.ilog2();
    let mut mantissa = u128::from(count) << (63 - logarithm);
    for _ in 0..=BIT.ilog2() {
        mantissa = (mantissa * mantissa) >> 63;
        let carry = (mantissa >> 64) as u32;
        mantissa >>= carry;
        logarithm = 2 * logarithm + carry;
    }
    logarithm.div_ceil(2)
}

/// A cost model, read once into the form that the inner loops use.
pub(super) struct Prices<'a> {
    edges: EdgePrices<'a>,
    pub mean_edge: Saving,
    pub empty_cell: Saving,
    pub object: [Saving; 3],
    /// Includes the least saving that a block must make.
    pub block: Saving,
    pub min_edges: u64,
}

impl<'a> Prices<'a> {
    pub fn new(model: &'a impl CostModel, min_saving: Price, min_edges: u32) -> Self {
        let capped = |price: Price| Saving::from(price.min(MAX_CELL_PRICE));
        let edges = model.edges();
        let mean_edge = match edges {
            EdgePrices::Same(price) => capped(price),
            EdgePrices::Each(prices) => {
                prices.iter().copied().map(capped).sum::<Saving>() / prices.len().max(1) as Saving
            }
        };
        Self {
            edges,
            mean_edge,
            empty_cell: capped(model.empty_cell()),
            object: Axis::ALL.map(|axis| model.object(axis).into()),
            block: Saving::from(model.block()) + Saving::from(min_saving),
            min_edges: min_edges.into(),
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self.edges, EdgePrices::Same(_))
    }

    /// The price of the edge at `index` in the graph.
    #[inline]
    pub fn edge(&self, index: u32) -> Saving {
        match self.edges {
            EdgePrices::Same(_) => self.mean_edge,
            EdgePrices::Each(prices) => prices[index as usize].min(MAX_CELL_PRICE).into(),
        }
    }

    /// What it costs to name a block with these numbers of objects.
    #[inline]
    pub fn description(&self, sizes: [u64; 3]) -> Saving {
        self.block + (0..3).map(|axis| sizes[axis] as Saving * self.object[axis]).sum::<Saving>()
    }

    /// The saving of a block that holds `edge_count` edges, and spares `spared` of their prices.
    #[inline]
    pub fn raw_saving(&self, sizes: [u64; 3], edge_count: u64, spared: Saving) -> Saving {
        let empty_count = sizes.iter().product::<u64>() - edge_count;
        spared - empty_count as Saving * self.empty_cell - self.description(sizes)
    }

    /// The same, unless the block is too small or not more than half full.
    #[inline]
    pub fn saving(&self, sizes: [u64; 3], edge_count: u64, spared: Saving) -> Option<Saving> {
        self.allows(sizes, edge_count).then(|| self.raw_saving(sizes, edge_count, spared))
    }

    #[inline]
    pub fn allows(&self, sizes: [u64; 3], edge_count: u64) -> bool {
        let cell_count = (sizes[0] * sizes[1]).saturating_mul(sizes[2]);
        2 * edge_count > cell_count && edge_count >= self.min_edges
    }
}
