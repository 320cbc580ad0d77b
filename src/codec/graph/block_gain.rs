//! For the encoder: whether a search for blocks is likely to pay, told from one cut and no peeling.
//!
//! The models already copy from sets that are near or recent. Blocks pay where sources that are far
//! apart have the same dear targets, as the pages of one site or drugs of one family have. A cut by
//! min-hash brings such sets together, and what they share is the most that a block could spare.

use hashbrown::HashMap;

use super::pricing::Attempt;
use crate::graph::{Edge, GOLDEN_64, Graph};
use crate::search::{BIT, Price};

/// A set must share this much, beyond naming its source, to count.
const MARGIN: u64 = 24 * BIT as u64;

/// Of the price of all edges. On real graphs, blocks have saved about what similar sets share.
const LEAST_SHARED_PERCENT: u64 = 2;

/// From here on, blocks are so many that a search at true prices finds nearly all.
const RICH_SHARED_PERCENT: u64 = 15;

/// Below this, the search takes a few milliseconds and the margin hides what short sets share.
const LEAST_ESTIMATED_EDGES: usize = 1 << 14;

/// The searches that are worth their time.
pub(crate) fn attempts(graph: &Graph, prices: &[Price]) -> &'static [Attempt] {
    if graph.edges.len() < LEAST_ESTIMATED_EDGES {
        return Attempt::THOROUGH;
    }
    let total: u64 = prices.iter().copied().map(u64::from).sum();
    match 100 * shared_price(graph, prices) / total.max(1) {
        ..LEAST_SHARED_PERCENT => &[],
        RICH_SHARED_PERCENT.. => &[Attempt::BOLD_AND_QUICK],
        _ => &[Attempt::CAUTIOUS],
    }
}

/// What sets share with an earlier one in their partition, at the `prices` of their edges.
fn shared_price(graph: &Graph, prices: &[Price]) -> u64 {
    let naming = u64::from(graph.shape.nodes.max(1).ilog2() * BIT);
    let mut latest_sets: HashMap<u64, &[Edge]> = HashMap::new();
    let (mut prices, mut total) = (prices, 0);
    for set in graph.edges.chunk_by(|a, b| (a.time, a.source) == (b.time, b.source)) {
        let prices = prices.split_off(..set.len()).unwrap_or_default();
        if prices.iter().copied().map(u64::from).sum::<u64>() <= naming + MARGIN {
            continue;
        }
        let dear = set.iter().zip(prices).filter(|&(_, &price)| price >= BIT);
        let hashes = dear.map(|(edge, _)| (u64::from(edge.target.0) + 1).wrapping_mul(GOLDEN_64));
        let earlier = hashes.min().and_then(|signature| latest_sets.insert(signature, set));
        let shared = earlier.map_or(0, |earlier| price_of_common(set, prices, earlier));
        total += shared.saturating_sub(naming + MARGIN);
    }
    total
}

/// Of the edges of `set` whose targets `other` has.
fn price_of_common(set: &[Edge], prices: &[Price], mut other: &[Edge]) -> u64 {
    let is_common = |edge: &Edge| {
        while other.first().is_some_and(|it| it.target < edge.target) {
            other = &other[1..];
        }
        other.first().is_some_and(|it| it.target == edge.target)
    };
    set.iter()
        .map(is_common)
        .zip(prices)
        .map(|(is_common, &price)| u64::from(is_common) * u64::from(price))
        .sum()
}
