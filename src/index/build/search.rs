//! Finds blocks, in partitions of consecutive sources that fit into memory.

use std::io::BufRead;

use super::appraise::{Appraiser, Chosen, Memberships, Saving};
use super::given::{BuildSettings, LEAST_GAIN_SHARE, LoadedGraph, RECORDS_SHARE, REGION_SHARE};
use super::partition::Partition;
use super::prices::IndexCost;
use super::shared_sets::SharedSets;
use crate::index::BuildError;
use crate::index::blocks::{Cells, NewBlock};
use crate::search::find_blocks;
use crate::spill::{Record, Records, Spool, read_number, read_string};

/// A partition has one edge for this many bytes of memory. The search takes under half of those.
const MEMORY_PER_EDGE: u64 = 640;

/// The search counts in 32 bits.
const MAX_PARTITION_EDGES: u64 = 1 << 26;

/// The share of a build's time that is spent here.
const SHARE_OF_WORK: f64 = 0.8;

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

impl Partition {
    fn search(&self, settings: &BuildSettings, memberships: &mut Memberships) -> Chosen {
        let cost = IndexCost::new(&self.prices, self.graph.shape.times);
        let blocks = find_blocks(&self.graph, &cost, &settings.search);
        drop(cost);
        Appraiser::new(self, memberships).choose(blocks)
    }
}
