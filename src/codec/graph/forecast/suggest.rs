//! Finds nodes that a set is likely to hold: the members of earlier sets that resemble it.

use std::cmp::Reverse;

use bytemuck::zeroed_vec;

use super::unfinished::Unfinished;
use crate::codec::graph::steps::Role;
use crate::graph::NodeId;

const LATEST_SETS: usize = 4;
const MAX_SEEDS: usize = 16;
const SETS_PER_SEED: usize = 8;
const MAX_SIMILAR_SETS: usize = 64;

/// What an earlier set scores for being recent, and for each seed that it holds or belongs to.
const LATEST_SET_WEIGHT: u32 = 2;
const MEMBER_WEIGHT: u32 = 4;
const CANDIDATE_WEIGHT: u32 = 1;

/// A similar set votes for its members by its score squared, over its size and this prior.
const SIZE_PRIOR: u32 = 8;
const VOTE_SCALE: u32 = 64;

/// The members that are read are bounded by the size of the set, so that time stays linear in the edges.
const LEAST_ALLOWANCE: u32 = 256;
const ALLOWANCE_PER_MEMBER: u32 = 32;

pub(super) struct Suggester {
    /// Zero between calls, as is `node_scores`.
    set_scores: Vec<u32>,
    node_scores: Vec<u32>,
    similar_sets: Vec<u32>,
    /// Nodes with their scores.
    pub suggestions: Vec<(NodeId, u32)>,
    /// The score of a node that every similar set holds.
    full_score: u32,
}

impl Suggester {
    pub fn new(nodes: u32) -> Self {
        Self {
            set_scores: Vec::new(),
            node_scores: zeroed_vec(nodes as usize),
            similar_sets: Vec::new(),
            suggestions: Vec::new(),
            full_score: 0,
        }
    }

    /// Fills `suggestions` for a set that is known to lack `lacking` more members.
    pub fn suggest(&mut self, set: &Unfinished, lacking: u32) {
        let Unfinished { current, activity, members, .. } = set;
        let given = current.given;
        self.find_similar_sets(set);
        let mut allowance =
            LEAST_ALLOWANCE + ALLOWANCE_PER_MEMBER * (members.len() as u32 + lacking);
        self.full_score = 0;
        self.suggestions.clear();
        for (rank, number) in self.similar_sets.drain(..).enumerate() {
            let (set, score) =
                (given.sets.get(number), std::mem::take(&mut self.set_scores[number as usize]));
            if set.len() >= allowance || rank >= MAX_SIMILAR_SETS {
                continue;
            }
            allowance -= set.len() + 1;
            let vote = 1 + score * score * VOTE_SCALE / (set.len() + SIZE_PRIOR);
            self.full_score += vote;
            let owner = (given.role == Role::Target).then_some(&set.owner);
            for &node in given.sets.members(set).iter().chain(owner) {
                let total = &mut self.node_scores[node.index()];
                if *total == 0 {
                    self.suggestions.push((node, 0));
                }
                *total += vote;
            }
        }
        self.suggestions.retain_mut(|(node, score)| {
            *score = std::mem::take(&mut self.node_scores[node.index()]);
            node.0 >= given.floor && !current.is_settled(*node) && activity.is_seen(*node)
        });
    }

    pub fn put_best_first(&mut self) {
        self.suggestions
            .sort_unstable_by_key(|&(node, score)| (u64::from(!score) << 32) | u64::from(node.0));
    }

    /// A score as a part of the highest possible one, times `scale`.
    pub fn share(&self, score: u32, scale: u64) -> u32 {
        (u64::from(score) * scale / u64::from(self.full_score)) as u32
    }

    /// Scores the latest sets, and those that hold or belong to the nodes nearest to this set.
    fn find_similar_sets(&mut self, set: &Unfinished) {
        let Unfinished { current, candidates, members, .. } = set;
        let (given, sets) = (current.given, current.given.sets);
        let of_targets = given.role == Role::Target;
        self.set_scores.resize(sets.len() as usize, 0);
        let mut vote = |set: u32, weight: u32| {
            let score = &mut self.set_scores[set as usize];
            if *score == 0 {
                self.similar_sets.push(set);
            }
            *score += weight;
        };
        (0..sets.len()).rev().take(LATEST_SETS).for_each(|set| vote(set, LATEST_SET_WEIGHT));
        let seeds = (of_targets.then_some((given.owner, MEMBER_WEIGHT)).into_iter())
            .chain(members.iter().rev().map(|&node| (node, MEMBER_WEIGHT)))
            .chain(candidates.kept.iter().map(|candidate| (candidate.node, CANDIDATE_WEIGHT)));
        for (seed, weight) in seeds.take(MAX_SEEDS) {
            let own_set = sets.latest_of(seed).filter(|_| of_targets);
            own_set
                .into_iter()
                .chain(sets.holding(seed).take(SETS_PER_SEED))
                .for_each(|set| vote(set, weight));
        }
        self.similar_sets.sort_unstable_by_key(|&set| {
            Reverse((u64::from(self.set_scores[set as usize]) << 32) | u64::from(set))
        });
    }
}
