//! Grows a seed, which is a fibre or a block of the cover, into a block worth adding.
//!
//! Along each axis in turn, the seed takes in the outsiders that pay or else one likely partner,
//! and the longer of the other axes is chosen again to suit them. The result may extend, merge or
//! split blocks of the cover: the appraisal and the pruning that follow treat all three alike.

use rand::Rng;

use super::appraise::Appraiser;
use super::cost::Saving;
use super::cover::{BlockId, Cover};
use super::fibres::Cell;
use super::members::{Members, other_axes};
use super::offers::Offers;
use crate::graph::Shape;

/// Effort in steps of a few nanoseconds. It is counted, not timed, to be the same everywhere.
pub(super) type Work = i64;

const WORK_PER_CALL: Work = 50;
const WORK_PER_FIBRE: Work = 12;
const WORK_PER_EDGE_WALKED: Work = 1;
const WORK_PER_EDGE_APPRAISED: Work = 20;

/// A walk may read this many edges for each cell of the seed, so that hubs cost nothing extra.
const REACH: usize = 128;

/// A seed counts as this much larger, so that the smallest can walk at all.
const SPARE_CELLS: usize = 8;

/// Bids are guesses, so each choice trusts them to a random degree.
const LEAST_TRUST: u32 = 10;
const TRUST_STEPS: u32 = 8;
const FULL_TRUST: Saving = 16;

/// A partner appeals up to a quarter more at random, so that later rounds try others.
const PLAIN_APPEAL: u32 = 1024;
const APPEAL_NOISE_BITS: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Seed {
    Fibre { axis: u8, fibre: u32 },
    Block(BlockId),
}

pub(super) struct Proposal {
    pub members: Members,
    pub cells: Vec<Cell>,
    pub gain: Saving,
}

impl Proposal {
    /// The work of appraising it again and adding it.
    pub fn work(&self) -> Work {
        4 * WORK_PER_CALL + 2 * WORK_PER_EDGE_APPRAISED * self.cells.len() as Work
    }
}

/// How a seed grew along one axis.
#[derive(PartialEq)]
enum Growth {
    Paying,
    Partner,
}

pub(super) struct Proposer {
    offers: Offers,
    appraiser: Appraiser,
    seed: Members,
    candidate: Members,
    chosen: Vec<u32>,
    cells: Vec<Cell>,
    best: Option<Proposal>,
    work: Work,
}

impl Proposer {
    pub fn new(shape: Shape) -> Self {
        Self {
            offers: Offers::new(shape),
            appraiser: Appraiser::default(),
            seed: Members::default(),
            candidate: Members::default(),
            chosen: Vec::new(),
            cells: Vec::new(),
            best: None,
            work: 0,
        }
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    /// The best block near `seed` that does not raise the cost. Equal ones keep the search moving.
    pub fn propose(
        &mut self,
        cover: &Cover,
        seed: Seed,
        random: &mut impl Rng,
    ) -> Option<Proposal> {
        self.work += 4 * WORK_PER_CALL;
        let mut axes = [true; 3];
        match seed {
            Seed::Block(id) => self.candidate.copy_from(&cover.blocks[id as usize].members),
            Seed::Fibre { axis, fibre } => {
                let axis = usize::from(axis);
                let wanted = cover.wanted(axis, fibre);
                Cell::list_fibre(cover.graph, axis, wanted, &mut self.candidate, &mut self.cells);
                self.appraise(cover);
                axes[axis] = false;
            }
        }
        self.seed.copy_from(&self.candidate);
        if self.seed.cell_count() > 1 {
            (0..3).filter(|&axis| axes[axis]).for_each(|axis| self.explore(cover, axis, random));
        }
        self.best.take()
    }

    fn explore(&mut self, cover: &Cover, axis: usize, random: &mut impl Rng) {
        self.candidate.copy_from(&self.seed);
        self.walk(cover, axis);
        let Some(growth) = self.grow(cover, axis, random) else { return };
        if growth == Growth::Paying {
            self.consider(cover);
        }
        let mut others = other_axes(axis);
        others.rotate_left(random.next_u32() as usize % 2);
        let length = |&other: &usize| self.candidate.0[other].len();
        let longer = others.into_iter().max_by_key(length).unwrap_or(axis);
        self.walk(cover, longer);
        if self.choose_again(cover, longer, random) {
            self.consider(cover);
        }
    }

    fn walk(&mut self, cover: &Cover, axis: usize) {
        let limit = REACH * (self.seed.cell_count() as usize + SPARE_CELLS);
        let walk = self.offers.walk(cover, &self.candidate, axis, limit);
        self.work += WORK_PER_CALL
            + WORK_PER_FIBRE * walk.fibre_count as Work
            + WORK_PER_EDGE_WALKED * walk.edge_count.unwrap_or(0) as Work;
    }

    /// Adds the outsiders that pay, or else one whose bids are about the highest.
    fn grow(&mut self, cover: &Cover, axis: usize, random: &mut impl Rng) -> Option<Growth> {
        let ids = &mut self.candidate.0[axis];
        let member_count = ids.len();
        let least_edges = self.offers.slice_size.min(2);
        let noise = random.next_u32() | 1;
        let (mut partner, mut best_appeal) = (None, 0);
        for &(id, offer) in &self.offers.met {
            if offer.edge_count() < least_edges {
                continue;
            }
            let pays = self.offers.margin(offer.edge_count(), offer.bids(), cover.prices).is_some();
            let luck = (id + 1).wrapping_mul(noise) >> (u32::BITS - APPEAL_NOISE_BITS);
            let appeal = offer.bids() * Saving::from(PLAIN_APPEAL + luck);
            if (pays || appeal > best_appeal) && ids[..member_count].binary_search(&id).is_err() {
                if pays {
                    ids.push(id);
                } else {
                    (partner, best_appeal) = (Some(id), appeal);
                }
            }
        }
        let growth = if ids.len() > member_count { Growth::Paying } else { Growth::Partner };
        if growth == Growth::Partner {
            ids.push(partner?);
        }
        ids.sort_unstable();
        Some(growth)
    }

    /// Makes the objects that pay the members on `axis`. Says whether that is a new block.
    fn choose_again(&mut self, cover: &Cover, axis: usize, random: &mut impl Rng) -> bool {
        let trust = Saving::from(LEAST_TRUST + random.next_u32() % TRUST_STEPS);
        self.chosen.clear();
        self.chosen.extend(self.offers.met.iter().filter_map(|&(id, offer)| {
            let bids = offer.bids() * trust / FULL_TRUST;
            self.offers.margin(offer.edge_count(), bids, cover.prices).map(|_| id)
        }));
        self.chosen.sort_unstable();
        std::mem::swap(&mut self.chosen, &mut self.candidate.0[axis]);
        !self.candidate.0[axis].is_empty() && self.chosen != self.candidate.0[axis]
    }

    fn consider(&mut self, cover: &Cover) {
        cover.index.list_block(&self.candidate, &mut self.cells);
        self.appraise(cover);
    }

    /// Keeps the candidate, whose edges are `self.cells`, if it is the best so far.
    fn appraise(&mut self, cover: &Cover) {
        let (members, cells) = (&self.candidate, &self.cells);
        let least_gain = self.best.as_ref().map_or(0, |best| best.gain + 1);
        self.work += WORK_PER_CALL + WORK_PER_EDGE_APPRAISED * cells.len() as Work;
        if let Some(gain) = self.appraiser.gain(cover, members, cells)
            && gain >= least_gain
            && !cover.has(members, cells)
        {
            self.best = Some(Proposal { members: members.clone(), cells: cells.clone(), gain });
        }
    }
}
