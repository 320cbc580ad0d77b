//! What things cost in an index, roughly, before its codes are known.

use crate::graph::Axis;
use crate::index::sequence::jump_to;
use crate::model::quantize::logarithm;
use crate::search::{BIT, CostModel, EdgePrices, Price};
use crate::spill::{Record, unpack};

/// The code word of a number, beyond its logarithm.
const TOKEN: Price = 5 * BIT / 2;

/// The first id that goes on from the one before starts a run, and later ones only lengthen it.
const RUN_START: Price = 3 * BIT;
const RUN_STEP: Price = BIT / 8;

/// A block's number in a node's list, and some three bits for the cache miss that it costs a query.
pub(super) const MEMBERSHIP: Price = 10 * BIT;

/// A block's entry and head, and what the head of one with marks has more.
pub(super) const BLOCK: Price = 50 * BIT;
pub(super) const SIZES: Price = 20 * BIT;

pub(super) const MARK: Price = BIT;

/// Over several times a pair can be in several blocks, and a query meets it in each.
pub(super) const PAIR_MET_AGAIN: Price = BIT / 2;

/// One time, written against another that is about an eighth of all times away.
pub(super) fn time_price(time_count: u32) -> Price {
    number_price(time_count / 8)
}

pub(super) fn number_price(number: u32) -> Price {
    TOKEN + logarithm(number.into()) as Price
}

/// What each of some ascending ids costs in a sequence.
pub(super) fn id_prices(
    ids: impl Iterator<Item = u32>,
    origin: u32,
) -> impl Iterator<Item = Price> {
    ids.scan((0, false), move |(floor, is_in_run), id| {
        let price = match (id == *floor, std::mem::replace(is_in_run, id == *floor)) {
            (true, true) => RUN_STEP,
            (true, false) => RUN_START,
            (false, _) => number_price(jump_to(id, *floor, origin).1),
        };
        *floor = id.saturating_add(1);
        Some(price)
    })
}

/// That of the times of `pair`, which is all its edges.
pub(super) fn set_price(pair: &[Record]) -> u64 {
    let times = id_prices(pair.iter().map(|&edge| unpack(edge)[2]), 0).map(u64::from).sum::<u64>();
    let rows = pair.iter().map(|&edge| unpack(edge)[3]).filter(|&rows| rows > 1);
    times
        + u64::from(number_price(pair.len() as u32))
        + rows.map(|rows| u64::from(number_price(rows))).sum::<u64>()
}

/// The model that the search runs under.
pub(super) struct IndexCost {
    edges: Vec<Price>,
    node: Price,
    time: Price,
}

impl IndexCost {
    /// `edges` are the prices of the edges in no block.
    pub fn new(edges: &[Price], time_count: u32) -> Self {
        let mean = edges.iter().copied().map(u64::from).sum::<u64>() / edges.len().max(1) as u64;
        Self {
            // About half of the blocks will have marks.
            edges: edges.iter().map(|price| price.saturating_sub(MARK / 2)).collect(),
            // A member's gap is one of the two that an edge has, and smaller, as members are close.
            node: MEMBERSHIP + 3 * mean as Price / 10,
            time: time_price(time_count),
        }
    }
}

impl CostModel for IndexCost {
    fn edges(&self) -> EdgePrices<'_> {
        EdgePrices::Each(&self.edges)
    }

    /// Its mark, and as much again for the time that a query spends on it.
    fn empty_cell(&self) -> Price {
        2 * MARK
    }

    fn object(&self, axis: Axis) -> Price {
        if axis == Axis::Time { self.time } else { self.node }
    }

    fn block(&self) -> Price {
        BLOCK
    }
}
