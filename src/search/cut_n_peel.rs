//! CutNPeel, and plain Peel as its baseline.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::SearchOptions;
use super::cost::{Prices, Saving};
use super::cut::{Slice, Slices};
use super::members::{Members, point_of};
use super::peel::Peeler;
use super::pool::ScratchPool;
use crate::graph::{Axis, Graph};

/// Partitions go to the threads in runs of about this many edges.
const EDGES_PER_JOB: usize = 2048;

/// The first threshold: it refuses everything, so the first iteration only measures.
const INFINITE: Saving = Saving::MAX;

/// How CutNPeel decides which blocks to take and which partitions to look at.
#[derive(Clone, Copy, Debug)]
pub(super) enum Policy {
    /// Takes every block that saves anything.
    Greedy,
    /// Takes the blocks that reach the iteration's threshold.
    Thresholds,
    /// The same, but leaves a partition alone when it costs over `patience` times the threshold.
    /// This bounds the work per edge, and leaves small blocks to the local search.
    Impatient { patience: Saving },
}

/// What the partitions of one job gave.
#[derive(Default)]
struct Harvest {
    blocks: Vec<Members>,
    taken: Vec<u32>,
    best_refused: Saving,
}

/// Peels the whole graph until no block saves anything. Takes quadratic time.
pub(super) fn peel(graph: &Graph, prices: &Prices) -> Vec<Members> {
    let mut peeler = Peeler::new(graph.shape);
    peeler.load(graph.edges.iter().copied().map(point_of).zip(0..), prices);
    let mut harvest = Harvest::default();
    harvest.gather(&mut peeler, prices, 1, Policy::Greedy);
    harvest.blocks
}

pub(super) fn cut_n_peel(
    graph: &Graph,
    prices: &Prices,
    options: &SearchOptions,
    policy: Policy,
) -> Vec<Members> {
    if options.iterations == 0 {
        return Vec::new();
    }
    let mut random = Pcg64Mcg::seed_from_u64(options.seed);
    let mut axes = Axis::ALL.map(|axis| Slices::new(graph, axis, prices));
    let peelers = ScratchPool::new(|| Peeler::new(graph.shape));
    let mut taken = vec![false; graph.edges.len()];
    let mut blocks = Vec::new();
    let mut threshold = if matches!(policy, Policy::Greedy) { 1 } else { INFINITE };
    for _ in 0..options.iterations {
        let (mut best_refused, blocks_before) = (0, blocks.len());
        for axis in 0..3 {
            axes[axis].cut(&taken, prices, &mut random);
            for harvest in peel_partitions(&axes[axis], &peelers, prices, threshold, policy) {
                best_refused = best_refused.max(harvest.best_refused);
                harvest.taken.iter().for_each(|&index| taken[index as usize] = true);
                for block in harvest.blocks {
                    axes.iter_mut().zip(&block.0).for_each(|(slices, ids)| slices.mark_stale(ids));
                    blocks.push(block);
                }
            }
        }
        let goes_on = match policy {
            Policy::Greedy => blocks.len() > blocks_before,
            _ => best_refused > 0,
        };
        if !goes_on {
            break;
        }
        threshold = ((best_refused as f64 * options.alpha) as Saving).clamp(1, threshold);
    }
    blocks
}

/// Partitions of one cut share no edge, so they are peeled side by side.
fn peel_partitions(
    slices: &Slices,
    peelers: &ScratchPool<Peeler>,
    prices: &Prices,
    threshold: Saving,
    policy: Policy,
) -> Vec<Harvest> {
    let mut skipped = Harvest::default();
    let mut jobs: Vec<Vec<&[Slice]>> = Vec::new();
    let mut edges_in_job = EDGES_PER_JOB;
    for partition in slices.partitions() {
        let edge_count: usize = partition.iter().map(|slice| slice.edge_count as usize).sum();
        let price: Saving = partition.iter().map(|slice| slice.price).sum();
        let bound = saving_bound(edge_count, price, prices);
        if bound <= 0 || policy.leaves(price, threshold) {
            continue;
        }
        if bound < threshold && threshold != INFINITE {
            skipped.best_refused = skipped.best_refused.max(bound);
            continue;
        }
        if edges_in_job >= EDGES_PER_JOB {
            jobs.push(Vec::new());
            edges_in_job = 0;
        }
        edges_in_job += edge_count;
        jobs.last_mut().into_iter().for_each(|job| job.push(partition));
    }
    let mut harvests = peelers.map(&jobs, |peeler, partitions| {
        let mut harvest = Harvest::default();
        for partition in partitions {
            peeler.load(slices.edges(partition), prices);
            harvest.gather(peeler, prices, threshold, policy);
        }
        harvest
    });
    harvests.push(skipped);
    harvests
}

/// No block of `edge_count` edges that cost `price` together saves more than this.
fn saving_bound(edge_count: usize, price: Saving, prices: &Prices) -> Saving {
    if (edge_count as u64) < prices.min_edges {
        return 0;
    }
    price - prices.description([1; 3])
}

impl Policy {
    fn leaves(self, partition_price: Saving, threshold: Saving) -> bool {
        matches!(self, Self::Impatient { patience } if partition_price / patience > threshold)
    }
}

impl Harvest {
    /// Takes blocks from the loaded partition for as long as they reach `threshold`.
    fn gather(&mut self, peeler: &mut Peeler, prices: &Prices, threshold: Saving, _: Policy) {
        while let Some(peeled) = peeler.peel(prices) {
            if peeled.saving < threshold {
                self.best_refused = self.best_refused.max(peeled.saving);
                break;
            }
            self.blocks.push(peeler.take(peeled, &mut self.taken));
        }
    }
}
