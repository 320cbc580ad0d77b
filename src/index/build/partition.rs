//! Consecutive sources as a graph of their own, with what each edge costs in no block.

use rayon::prelude::*;

use super::prices::{id_prices, number_price, set_price, time_price};
use super::shared_sets::{OWN_REFERENCES, SharedSets};
use crate::graph::{Edge, Graph, Shape, stable_sort_by_id};
use crate::search::{BIT, Price};
use crate::spill::{Record, unpack};

/// The edges of a pair are not searched if they cost less than this each.
const LEAST_SEARCHED_PRICE: u64 = BIT as u64;

/// Some edges under ids of their own, so that the search takes no memory for the other nodes.
pub(super) struct Partition {
    pub graph: Graph,
    /// For each of its edges: what it costs in no block, and its position among the records.
    pub prices: Vec<Price>,
    pub positions: Vec<u32>,
    /// For each axis, the global id of each of its ids.
    pub global_ids: [Vec<u32>; 3],
}

impl Partition {
    pub fn of(edges: &[Record], time_count: u32, shared: &SharedSets) -> Self {
        let mut pairs: Vec<Pair> = Vec::new();
        for pair in edges.chunk_by(|left, right| left >> u64::BITS == right >> u64::BITS) {
            let [source, target, ..] = unpack(pair[0]);
            let start = pairs.last().map_or(0, |last| last.start + last.edge_count);
            let price = times_price(pair, time_count, shared);
            pairs.push(Pair {
                global: [source, target],
                ends: [0; 2],
                start,
                edge_count: pair.len() as u32,
                price,
            });
        }
        let sources = price_and_renumber(&mut pairs, 0);
        let targets = price_and_renumber(&mut pairs, 1);
        let mut times: Vec<u32> = edges.iter().map(|&edge| unpack(edge)[2]).collect();
        times.par_sort_unstable();
        times.dedup();
        times.shrink_to_fit();

        let has_all_times = times.len() == time_count as usize;
        let mut searched = Vec::new();
        for Pair { ends: [source, target], start, edge_count, price, .. } in pairs {
            let price = price / u64::from(edge_count);
            for position in (start..start + edge_count)
                .filter(|_| edge_count == 1 || price >= LEAST_SEARCHED_PRICE)
            {
                let [.., time, rows] = unpack(edges[position as usize]);
                let time = if has_all_times {
                    time
                } else {
                    times.partition_point(|&it| it < time) as u32
                };
                // A list must have an edge with several rows anyway.
                searched.push((
                    Edge::new(source, target, time),
                    if rows == 1 { price as Price } else { 0 },
                    position,
                ));
            }
        }
        if times.len() > 1 {
            searched = stable_sort_by_id(&searched, times.len() as u32, |(edge, ..)| edge.time.0);
        }
        let shape =
            Shape { nodes: sources.len().max(targets.len()) as u32, times: times.len() as u32 };
        let (edges, prices, positions) = searched.into_iter().collect();
        Self {
            graph: Graph { shape, edges },
            prices,
            positions,
            global_ids: [sources, targets, times],
        }
    }
}

struct Pair {
    /// Its source and target, in the whole graph and in the partition.
    global: [u32; 2],
    ends: [u32; 2],
    /// The position of its first edge.
    start: u32,
    edge_count: u32,
    price: u64,
}

fn times_price(pair: &[Record], time_count: u32, shared: &SharedSets) -> u64 {
    match pair {
        [_] if time_count == 1 => 0,
        [_] => 2 * u64::from(time_price(time_count)),
        _ => match shared.number_of(pair) {
            Some(number) => 2 * u64::from(number_price(number)),
            None => set_price(pair) + u64::from(OWN_REFERENCES),
        },
    }
}

/// Adds what each pair costs in the list of one `end`, and numbers the nodes at that end from 0. Gives
/// their old ids.
fn price_and_renumber(pairs: &mut [Pair], end: usize) -> Vec<u32> {
    let key = |(pair, position): (&Pair, u64)| u64::from(pair.global[end]) << u32::BITS | position;
    let mut keys: Vec<u64> = pairs.iter().zip(0..).map(key).collect();
    keys.par_sort_unstable();
    let (mut old_ids, mut prices) = (Vec::new(), Vec::new());
    for list in keys.chunk_by(|left, right| left >> u32::BITS == right >> u32::BITS) {
        let node = (list[0] >> u32::BITS) as u32;
        prices.clear();
        prices.extend(id_prices(
            list.iter().map(|&key| pairs[key as u32 as usize].global[1 - end]),
            node,
        ));
        for (position, &key) in list.iter().enumerate() {
            // Without a neighbour, the gaps on both its sides would be one.
            let after = prices.get(position + 1).unwrap_or(&prices[position]);
            let pair = &mut pairs[key as u32 as usize];
            pair.price += u64::from(prices[position].midpoint(*after));
            pair.ends[end] = old_ids.len() as u32;
        }
        old_ids.push(node);
    }
    old_ids
}
