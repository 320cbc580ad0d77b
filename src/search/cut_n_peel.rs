//! CutNPeel, and plain Peel as its baseline.

use std::ops::Range;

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
    /// The same at a bounded cost per edge, leaving small blocks to the local search.
    Impatient {
        /// A partition whose edges cost more than this many thresholds is left alone.
        patience: Saving,
        /// Lower savings count as none.
        least_saving: Saving,
    },
}

/// What the partitions of one job gave.
#[derive(Default)]
struct Peeled {
    blocks: Vec<Members>,
    taken: Vec<u32>,
    /// For each partition, the saving of the block at which peeling stopped.
    refusals: Vec<(Range<usize>, Saving)>,
}

impl Peeled {
    /// Takes blocks from the loaded partition while they reach `threshold`; returns the next saving.
    fn gather(&mut self, peeler: &mut Peeler, prices: &Prices, threshold: Saving) -> Saving {
        while let Some(peeled) = peeler.peel(prices) {
            if peeled.saving < threshold {
                return peeled.saving;
            }
            self.blocks.push(peeler.take(peeled, &mut self.taken));
        }
        0
    }
}

/// Peels the whole graph until no block saves anything. Takes quadratic time.
pub(super) fn peel(graph: &Graph, prices: &Prices) -> Vec<Members> {
    let mut peeler = Peeler::new(graph.shape);
    peeler.load(graph.edges.iter().copied().map(point_of).zip(0..), prices);
    let mut peeled = Peeled::default();
    peeled.gather(&mut peeler, prices, 1);
    peeled.blocks
}

pub(super) fn cut_n_peel(
    graph: &Graph,
    prices: &Prices,
    options: &SearchOptions,
    policy: Policy,
) -> Vec<Members> {
    let mut random = Pcg64Mcg::seed_from_u64(options.seed);
    let mut search = CutNPeel {
        prices,
        policy,
        axes: Axis::ALL.map(|axis| Slices::new(graph, axis, prices)),
        peelers: ScratchPool::new(|| Peeler::new(graph.shape)),
        taken: vec![false; graph.edges.len()],
        blocks: Vec::new(),
        threshold: if matches!(policy, Policy::Greedy) { 1 } else { INFINITE },
    };
    for _ in 0..options.iterations {
        let (mut best_refused, blocks_before) = (0, search.blocks.len());
        for axis in 0..3 {
            search.axes[axis].cut(&search.taken, prices, &mut random);
            best_refused = search.peel_partitions(axis, best_refused);
        }
        let goes_on = match policy {
            Policy::Greedy => search.blocks.len() > blocks_before,
            _ => best_refused >= policy.least_saving(),
        };
        if !goes_on {
            break;
        }
        let lowered = (best_refused as f64 * options.alpha) as Saving;
        search.threshold = lowered.min(search.threshold).max(policy.least_saving());
    }
    search.blocks
}

struct CutNPeel<'a> {
    prices: &'a Prices<'a>,
    policy: Policy,
    axes: [Slices; 3],
    peelers: ScratchPool<'a, Peeler>,
    taken: Vec<bool>,
    blocks: Vec<Members>,
    threshold: Saving,
}

impl CutNPeel<'_> {
    /// Takes blocks from the last cut along `axis`, and raises `best_refused` to match.
    /// Partitions of one cut share no edge, so they are peeled side by side.
    fn peel_partitions(&mut self, axis: usize, mut best_refused: Saving) -> Saving {
        let jobs = self.plan_jobs(axis, &mut best_refused);
        let all_peeled = self.peelers.map(&jobs, |peeler, partitions| {
            let mut peeled = Peeled::default();
            for partition in partitions {
                peeler.load(self.axes[axis].edges(partition.clone()), self.prices);
                let refused = peeled.gather(peeler, self.prices, self.threshold);
                peeled.refusals.push((partition.clone(), refused));
            }
            peeled
        });
        for Peeled { blocks, taken, refusals } in all_peeled {
            taken.into_iter().for_each(|index| self.taken[index as usize] = true);
            for (partition, saving) in refusals {
                best_refused = best_refused.max(saving);
                self.axes[axis].note_best_saving(partition, saving);
            }
            for block in blocks {
                self.axes.iter_mut().zip(&block.0).for_each(|(slices, ids)| slices.mark_stale(ids));
                self.blocks.push(block);
            }
        }
        best_refused
    }

    /// The partitions worth peeling now: those that could reach the threshold or set the next one.
    fn plan_jobs(&self, axis: usize, best_refused: &mut Saving) -> Vec<Vec<Range<usize>>> {
        let (mut jobs, mut job, mut edges_in_job) = (Vec::new(), Vec::new(), 0);
        let trusts_bounds =
            matches!(self.policy, Policy::Impatient { .. }) && self.threshold != INFINITE;
        for (span, partition) in self.axes[axis].partitions() {
            let edge_count: usize = partition.iter().map(|slice| slice.edge_count as usize).sum();
            let bound = self.saving_bound(partition);
            if bound < self.policy.least_saving() || (edge_count as u64) < self.prices.min_edges {
                continue;
            }
            if bound < self.threshold && (trusts_bounds || bound <= *best_refused) {
                *best_refused = bound.max(*best_refused);
                continue;
            }
            job.push(span);
            edges_in_job += edge_count;
            if edges_in_job >= EDGES_PER_JOB {
                jobs.push(std::mem::take(&mut job));
                edges_in_job = 0;
            }
        }
        jobs.push(job);
        jobs
    }

    /// The most that a block of `partition` can save. An impatient search guesses lower from what
    /// its slices gave when peeled alone.
    fn saving_bound(&self, partition: &[Slice]) -> Saving {
        let price: Saving = partition.iter().map(|slice| slice.price).sum();
        let least_description = self.prices.description([1; 3]);
        let Policy::Impatient { patience, .. } = self.policy else {
            return price - least_description;
        };
        if price / patience > self.threshold {
            return 0;
        }
        // In company, a slice shares the cost of its objects, which is about half of what it spares.
        let share = |slice: &Slice| match slice.best_saving {
            Some(saving) if partition.len() == 1 => slice.price.min(saving + least_description),
            Some(saving) => slice.price.min(2 * saving + least_description),
            None => slice.price,
        };
        partition.iter().map(share).sum::<Saving>() - least_description
    }
}

impl Policy {
    fn least_saving(self) -> Saving {
        match self {
            Self::Impatient { least_saving, .. } => least_saving,
            _ => 1,
        }
    }
}
