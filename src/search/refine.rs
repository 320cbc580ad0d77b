//! The local search: blocks and fibres are grown into blocks that lower the cost.
//!
//! Seeds fall into classes by kind and size. Each class has an account of work, which its gains
//! refill, and rests for good when that is empty. So effort goes where it pays on this graph, and
//! a graph with nothing to find is left after a sample.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::SearchOptions;
use super::appraise::Appraiser;
use super::cost::Saving;
use super::cover::Cover;
use super::pool::ScratchPool;
use super::propose::{Proposer, Seed, Work};

/// One for each power of two, for blocks and for fibres.
const CLASS_COUNT: usize = 2 * u64::BITS as usize;

/// Seeds grown side by side cannot see each other's blocks, so a batch is kept small.
const CELLS_PER_BATCH: u64 = 4096;
const SEEDS_PER_BATCH: usize = 256;
const SEEDS_OF_A_FIRST_BATCH: usize = 16;
const JOBS_PER_BATCH: usize = 8;

/// A full account holds what saving one edge in this many would earn.
const EDGES_PER_ACCOUNT: Work = 4096;

/// Small graphs get the accounts of a graph this large, or their samples would be too few.
const LEAST_ACCOUNT_EDGES: Work = 8192;

/// A round must earn this much to be followed by another, for listing seeds and renewing bids.
const ROUND_WORK_PER_EDGE: Work = 100;

pub(super) fn refine(cover: &mut Cover, options: &SearchOptions) {
    let shape = cover.graph.shape;
    let work_per_edge_saved = Work::from(options.work_per_edge_saved);
    let full_account = (cover.graph.edges.len() as Work).max(LEAST_ACCOUNT_EDGES)
        * work_per_edge_saved
        / EDGES_PER_ACCOUNT;
    let mut search = LocalSearch {
        cover,
        proposers: ScratchPool::new(move || Proposer::new(shape)),
        appraiser: Appraiser::default(),
        random: Pcg64Mcg::seed_from_u64(!options.seed),
        accounts: [full_account; CLASS_COUNT],
        full_account,
        work_per_edge_saved,
    };
    for round in 0..options.rounds {
        if round > 0 {
            search.cover.prune_all();
            search.cover.refresh_all_bids();
        }
        if !search.run_round() {
            break;
        }
    }
}

struct LocalSearch<'a, 'cover> {
    cover: &'a mut Cover<'cover>,
    proposers: ScratchPool<'a, Proposer>,
    appraiser: Appraiser,
    random: Pcg64Mcg,
    accounts: [Work; CLASS_COUNT],
    full_account: Work,
    work_per_edge_saved: Work,
}

impl LocalSearch<'_, '_> {
    /// Tries every seed whose class is not at rest. Says whether that went well enough to go on.
    fn run_round(&mut self) -> bool {
        let mut gain = 0;
        for (class, mut seeds) in self.list_seeds().into_iter().enumerate().rev() {
            let batch_size = ((CELLS_PER_BATCH >> (class / 2)) as usize).clamp(2, SEEDS_PER_BATCH);
            let mut size = batch_size.min(SEEDS_OF_A_FIRST_BATCH);
            while !seeds.is_empty() && self.accounts[class] > 0 {
                let batch = self.draw(&mut seeds, size);
                let (batch_gain, work) = self.try_seeds(&batch);
                let balance = self.accounts[class] + self.earnings(batch_gain) - work;
                self.accounts[class] = balance.min(self.full_account);
                gain += batch_gain;
                size = batch_size.min(2 * size);
            }
        }
        self.earnings(gain) > ROUND_WORK_PER_EDGE * self.cover.graph.edges.len() as Work
    }

    fn earnings(&self, gain: Saving) -> Work {
        gain.max(0).saturating_mul(self.work_per_edge_saved) / self.cover.prices.mean_edge.max(1)
    }

    fn list_seeds(&self) -> Vec<Vec<Seed>> {
        let mut classes = vec![Vec::new(); CLASS_COUNT];
        for (block, id) in self.cover.blocks.iter().zip(0..).filter(|(block, _)| !block.is_free()) {
            classes[2 * block.whole.edge_count.ilog2() as usize + 1].push(Seed::Block(id));
        }
        for axis in 0..3 {
            let fibres = &self.cover.index.0[axis];
            for fibre in (0..fibres.count()).filter(|&fibre| fibres.get(fibre).len() > 1) {
                let count = self.cover.wanted(axis, fibre).count();
                if count > 1 {
                    classes[2 * count.ilog2() as usize]
                        .push(Seed::Fibre { axis: axis as u8, fibre });
                }
            }
        }
        classes
    }

    /// Takes up to `count` seeds at random.
    fn draw(&mut self, seeds: &mut Vec<Seed>, count: usize) -> Vec<Seed> {
        let count = count.min(seeds.len());
        let draw_one = |_| {
            let position = (u64::from(self.random.next_u32()) * seeds.len() as u64) >> u32::BITS;
            seeds.swap_remove(position as usize)
        };
        (0..count).map(draw_one).collect()
    }

    /// Grows the seeds side by side against the cover as it is, then adds the blocks that still gain.
    fn try_seeds(&mut self, seeds: &[Seed]) -> (Saving, Work) {
        let jobs = seeds.chunks(seeds.len().div_ceil(JOBS_PER_BATCH));
        let jobs: Vec<_> = jobs.map(|seeds| (seeds, self.random.next_u64())).collect();
        let cover = &*self.cover;
        let (proposals, work): (Vec<_>, Vec<_>) = self
            .proposers
            .map(&jobs, |proposer, &(seeds, salt)| {
                let mut random = Pcg64Mcg::seed_from_u64(salt);
                let propose = |&seed| proposer.propose(cover, seed, &mut random);
                (seeds.iter().filter_map(propose).collect::<Vec<_>>(), proposer.take_work())
            })
            .into_iter()
            .unzip();
        let mut proposals: Vec<_> = proposals.into_iter().flatten().collect();
        proposals.sort_by_key(|proposal| -proposal.gain);
        let (mut total_gain, mut work) = (0, work.into_iter().sum());
        for proposal in proposals {
            work += proposal.work();
            // A block that lost half its gain to an earlier one waits for a better proposal.
            if let Some(gain) = self.appraiser.gain(self.cover, &proposal.members, &proposal.cells)
                && gain >= proposal.gain / 2
            {
                total_gain += gain;
                self.cover.add(proposal.members, &proposal.cells);
            }
        }
        (total_gain, work)
    }
}
