//! Finds blocks, in partitions of consecutive sources that fit into memory.

use std::io::BufRead;

use rayon::prelude::*;

use super::appraise::{Appraiser, Chosen, Memberships, Saving};
use super::prices::{IndexCost, id_prices, number_price, set_price, time_price};
use super::shared_sets::{OWN_REFERENCES, SharedSets};
use super::{BuildSettings, LEAST_GAIN_SHARE, LoadedGraph, RECORDS_SHARE, REGION_SHARE};
use crate::graph::{Edge, Graph, Shape, stable_sort_by_id};
use crate::index::BuildError;
use crate::index::blocks::{Cells, NewBlock};
use crate::search::{BIT, Price, find_blocks};
use crate::spill::{Record, Records, Spool, read_number, read_string, unpack};

/// A partition has one edge for this many bytes of memory. The search takes under half of those.
const MEMORY_PER_EDGE: u64 = 640;

/// The search counts in 32 bits.
const MAX_PARTITION_EDGES: u64 = 1 << 26;

/// The share of a build's time that is spent here.
const SHARE_OF_WORK: f64 = 0.8;

/// The edges of a pair are not searched if they cost less than this each.
const LEAST_SEARCHED_PRICE: u64 = BIT as u64;

/// While the blocks of one partition after another save under half of what all must, ever more
/// partitions are passed over between them, up to this many.
const MOST_PASSED_OVER: u64 = 4;

pub(super) struct Found {
    blocks: Spool,
    pub block_count: u32,
    /// The edges that are in no block, or stand for several rows.
    pub remaining: Records,
}

impl Found {
    pub fn nothing() -> Self {
        Self { blocks: Spool::new(0), block_count: 0, remaining: Records::new(0) }
    }

    fn add_block(&mut self, NewBlock { sources, targets, times, cells }: &NewBlock) {
        for ids in [sources, targets, times] {
            self.blocks.write_string(bytemuck::cast_slice(ids));
        }
        self.blocks.write_number(matches!(cells, Cells::AllButLoops).into());
        self.blocks.write_string(if let Cells::Marked(marks) = cells { marks } else { &[] });
        self.block_count += 1;
    }

    pub fn for_each_block(&self, mut visit: impl FnMut(u32, &NewBlock)) -> Result<(), BuildError> {
        fn read_ids(input: &mut impl BufRead) -> std::io::Result<Vec<u32>> {
            let mut ids = vec![0; read_number(input)? as usize / size_of::<u32>()];
            input.read_exact(bytemuck::cast_slice_mut(&mut ids)).map(|()| ids)
        }
        let input = &mut self.blocks.read_all();
        for number in 0..self.block_count {
            let (sources, targets, times) = (read_ids(input)?, read_ids(input)?, read_ids(input)?);
            let (lacks_loops, mut marks) = (read_number(input)? == 1, Vec::new());
            read_string(input, &mut marks)?;
            let cells = match (lacks_loops, marks.is_empty()) {
                (true, _) => Cells::AllButLoops,
                (_, true) => Cells::All,
                _ => Cells::Marked(marks),
            };
            visit(number, &NewBlock { sources, targets, times, cells });
        }
        Ok(())
    }
}

pub(super) fn find_all_blocks(
    graph: &LoadedGraph,
    shared: &SharedSets,
    settings: &BuildSettings,
) -> Result<Found, BuildError> {
    let edge_count = graph.edges.len();
    if settings.search.iterations == 0 || edge_count == 0 {
        return Ok(Found::nothing());
    }
    let memory = settings.memory;
    let partition_count =
        edge_count.div_ceil((memory / MEMORY_PER_EDGE).clamp(1, MAX_PARTITION_EDGES));
    let partition_edges = edge_count.div_ceil(partition_count) as usize;
    let (blocks, remaining) =
        (Spool::new(memory / REGION_SHARE), Records::new(memory / RECORDS_SHARE));
    let mut found = Found { blocks, block_count: 0, remaining };
    let mut memberships = Memberships::new(graph.nodes.len(), memory / RECORDS_SHARE);
    let mut unread = graph.edges.iter();
    let (mut next_searched, mut misses) = (0, 0);
    for number in 0..partition_count {
        settings.report(SHARE_OF_WORK * number as f64 / partition_count as f64)?;
        let edges: Vec<Record> = unread.by_ref().take(partition_edges).collect::<Result<_, _>>()?;
        if number < next_searched {
            edges.into_iter().for_each(|edge| found.remaining.push(edge));
            found.remaining.check()?;
            continue;
        }
        let partition = Partition::of(&edges, graph.times.len(), shared);
        let Chosen { mut blocks, is_taken, saving } = partition.search(settings, &mut memberships);
        let price: u64 = partition.prices.iter().copied().map(u64::from).sum();
        misses = if saving < (price / (2 * LEAST_GAIN_SHARE)) as Saving { misses + 1 } else { 0 };
        next_searched = number + misses.clamp(1, MOST_PASSED_OVER + 1);
        if blocks.len() as u64 + u64::from(found.block_count) > u32::MAX.into() {
            return Err(BuildError::TooLarge("there would be 2^32 blocks"));
        }
        blocks.sort_by(|left, right| {
            (&left.sources, &left.targets).cmp(&(&right.sources, &right.targets))
        });
        blocks.iter().for_each(|block| found.add_block(block));
        let mut is_remaining = vec![true; edges.len()];
        for (&position, is_taken) in partition.positions.iter().zip(is_taken) {
            is_remaining[position as usize] = !is_taken || edges[position as usize] as u32 > 1;
        }
        let remaining =
            edges.into_iter().zip(is_remaining).filter(|&(_, is_remaining)| is_remaining);
        remaining.for_each(|(edge, _)| found.remaining.push(edge));
        found.remaining.check()?;
    }
    Ok(found)
}

/// Some edges under ids of their own, so that the search takes no memory for the other nodes.
pub(super) struct Partition {
    pub graph: Graph,
    /// For each of its edges: what it costs in no block, and its position among the records.
    pub prices: Vec<Price>,
    positions: Vec<u32>,
    /// For each axis, the global id of each of its ids.
    pub global_ids: [Vec<u32>; 3],
}

impl Partition {
    fn of(edges: &[Record], time_count: u32, shared: &SharedSets) -> Self {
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

    fn search(&self, settings: &BuildSettings, memberships: &mut Memberships) -> Chosen {
        let cost = IndexCost::new(&self.prices, self.graph.shape.times);
        let blocks = find_blocks(&self.graph, &cost, &settings.search);
        drop(cost);
        Appraiser::new(self, memberships).choose(blocks)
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
