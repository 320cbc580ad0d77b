//! The first stage of a set: a yes or no for each node that its owner has had before.

use bytemuck::zeroed_vec;

use super::count_features::COUNT_VARIANCES;
use super::member_features::CANDIDATE_VARIANCES;
use super::state::{Candidate, Current};
use crate::codec::graph::steps::{Given, Streams};
use crate::graph::NodeId;
use crate::model::mixing::Regression;
use crate::model::{Coder, Probability};

/// A hit buys this many misses, up to [`MAX_PATIENCE`].
const PATIENCE: u8 = 16;
const MAX_PATIENCE: u8 = 64;

/// That of a node that is listed only for a block or a reverse edge.
const LEADER_PATIENCE: u8 = 2;

/// Missing a candidate that had this chance costs no patience.
const WORTH_ASKING: Probability = 300;

/// No candidate outlives this many sets without a hit, which bounds the questions per edge.
const MAX_AGE: u8 = 250;

/// How many candidates stay besides a set's members where questions stop early, for each role.
const SPARE_CANDIDATES: [usize; 2] = [32, 128];

pub(super) struct Candidates {
    stops_early: bool,
    /// The candidates of the current set; those in blocks lead.
    pub listed: Vec<Candidate>,
    /// Those that are no members and stay.
    pub kept: Vec<Candidate>,
    /// Where a node is in `listed`, if it leads it. Other entries are stale.
    places: Vec<u32>,
    model: Regression,
    any_more: Regression,
}

impl Candidates {
    pub fn new(nodes: u32, stops_early: bool) -> Self {
        Self {
            stops_early,
            listed: Vec::new(),
            kept: Vec::new(),
            places: zeroed_vec(nodes as usize),
            model: Regression::new(CANDIDATE_VARIANCES),
            any_more: Regression::new(COUNT_VARIANCES),
        }
    }

    /// Lists the nodes in blocks, then those of reverse edges, and moves in the owner's `own`.
    pub fn list(&mut self, given: &Given, own: &mut Vec<Candidate>) {
        self.listed.clear();
        let in_blocks = given.in_blocks.iter().map(|&node| (node, 0));
        for (node, reverse_time) in in_blocks.chain(given.reversed.iter().copied()) {
            let leader = Candidate {
                node,
                reverse_time,
                reverse_hits: u8::from(reverse_time > 0),
                patience: LEADER_PATIENCE,
                ..Candidate::default()
            };
            self.merge(leader);
        }
        own.drain(..).for_each(|candidate| self.merge(candidate));
    }

    /// Lists a candidate, or lets it replace the listed one of its node.
    #[inline(always)]
    fn merge(&mut self, candidate: Candidate) {
        let place = &mut self.places[candidate.node.index()];
        match self.listed.get_mut(*place as usize) {
            Some(listed) if listed.node == candidate.node => {
                *listed = Candidate {
                    reverse_time: candidate.reverse_time.max(listed.reverse_time),
                    reverse_hits: candidate.reverse_hits.saturating_add(listed.reverse_hits),
                    ..candidate
                };
            }
            _ => {
                *place = self.listed.len() as u32;
                self.listed.push(candidate);
            }
        }
    }

    /// Settles every listed candidate, and puts the hits in `own` and in `members`.
    pub fn ask<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        current: &mut Current,
        own: &mut Vec<Candidate>,
        members: &mut Vec<NodeId>,
    ) {
        let last_wanted = if C::DECODING {
            None
        } else {
            self.listed.iter().rposition(|candidate| current.wants(candidate.node))
        };
        let (mut is_promised, mut has_stopped, mut last_hit) = (false, false, Candidate::default());
        self.kept.clear();
        for (index, &candidate) in self.listed.iter().enumerate() {
            let (node, in_block) = (candidate.node, index < current.given.in_blocks.len());
            if self.stops_early && !(in_block || is_promised || has_stopped) {
                let features = current.about_any_more(&candidate, &last_hit);
                (is_promised, _) = self.any_more.code(
                    &mut streams.remaining,
                    last_wanted >= Some(index),
                    &features,
                );
                has_stopped = !is_promised;
            }
            let mut next =
                Candidate { history: candidate.history << 1, age: candidate.age + 1, ..candidate };
            if has_stopped {
                current.settle(node);
            } else {
                let features = current.about_candidate(&candidate, in_block, is_promised);
                let coder = if in_block { &mut streams.missing } else { &mut streams.remaining };
                let (hit, chance) = self.model.code(coder, current.wants(node), &features);
                current.record(node, hit, chance);
                let answers = &mut current.nodes[node.index()].answers;
                *answers = (*answers << 2) | ((candidate.history & 1) << 1) | u32::from(hit);
                if hit {
                    own.push(with_hit(next, current.given.time));
                    members.push(node);
                    (is_promised, last_hit) = (false, candidate);
                    continue;
                }
                next.patience -= u8::from(chance < WORTH_ASKING);
            }
            if next.patience > 0 && next.age < MAX_AGE {
                self.kept.push(next);
            }
        }
    }

    /// Completes the owner's list: after the hits come the newcomers, then the others.
    pub fn hand_back(&self, given: &Given, newcomers: &[NodeId], own: &mut Vec<Candidate>) {
        own.extend(
            newcomers
                .iter()
                .map(|&node| with_hit(Candidate { node, ..Candidate::default() }, given.time)),
        );
        let spare =
            if self.stops_early { SPARE_CANDIDATES[given.role as usize] } else { usize::MAX };
        own.extend(self.kept.iter().take(spare));
    }
}

fn with_hit(candidate: Candidate, time: u32) -> Candidate {
    Candidate {
        history: candidate.history | 1,
        last_time: time,
        hits: candidate.hits.saturating_add(1),
        age: 0,
        patience: (candidate.patience + PATIENCE).min(MAX_PATIENCE),
        ..candidate
    }
}
