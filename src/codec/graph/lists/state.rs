//! What is known of each node, and of the set being coded.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use crate::codec::graph::steps::{Given, RecentSets};
use crate::graph::NodeId;

/// A node in one role. Sets are named by their number plus one, so that 0 is none.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Node {
    pub recent: RecentSets,
    /// The last set that asked about it.
    pub asked_in: u32,
    /// For an encoder, the last set that holds it.
    pub wanted_in: u32,
    /// The last time at which it was a source.
    pub source_at: u32,
    /// The latest answers about it, two bits each: the pair's previous answer, and this one.
    pub answers: u8,
}

/// The current set so far. A mask has one bit for each of the last 64.
pub(super) struct Current {
    /// The number of this set.
    pub set: u32,
    /// The sets of this time step.
    step_sets: u64,
    /// Those among them that hold the owner.
    pub owner_sets: u64,
    /// The sets that agree with the latest run of answers.
    agreeing: u64,
    /// The latest is the lowest bit.
    pub answers: usize,
}

impl Current {
    #[inline(always)]
    pub fn new(given: &Given, owner: &Node) -> Self {
        let (set, step_sets) = (given.sets.len(), given.sets_of_step());
        let owner_sets = owner.recent.before(set) & step_sets;
        Self { set, step_sets, owner_sets, agreeing: u64::MAX, answers: 0 }
    }

    #[inline(always)]
    pub fn has_asked(&self, node: &Node) -> bool {
        node.asked_in == self.set + 1
    }

    #[inline(always)]
    pub fn wants(&self, node: &Node) -> bool {
        node.wanted_in == self.set + 1
    }

    /// How the sets that hold a node relate to this one, in 8 bits. The first four find cliques,
    /// and the others sets with the same targets.
    #[inline(always)]
    pub fn likeness(&self, node: &Node) -> usize {
        let sets = node.recent.before(self.set);
        let (ayes, noes) = (self.agreeing & sets, self.agreeing & !sets);
        let latest_with_owner = self.owner_sets & self.owner_sets.wrapping_neg();
        let all_but_one = |sets: u64| sets & sets.wrapping_sub(1);
        let tests = [
            self.owner_sets & sets,
            self.owner_sets & !sets,
            self.step_sets & sets & !self.owner_sets,
            latest_with_owner & sets,
            ayes,
            noes,
            all_but_one(ayes),
            all_but_one(noes),
        ];
        tests.into_iter().fold(0, |bits, sets| 2 * bits + usize::from(sets != 0))
    }

    #[inline(always)]
    pub fn record(&mut self, node: &mut Node, hit: bool) {
        let agree = node.recent.before(self.set) ^ u64::from(hit).wrapping_sub(1);
        let still = self.agreeing & agree;
        self.agreeing = select_unpredictable(still == 0, agree, still);
        self.answers = (self.answers << 1) | usize::from(hit);
        node.asked_in = self.set + 1;
    }
}

/// Reads the nodes that are about to be asked about, so that their cache misses overlap.
#[inline(always)]
pub(super) fn warm(nodes: &[Node], upcoming: impl Iterator<Item = NodeId>) {
    crate::graph::warm::warm(upcoming.map(|node| nodes[node.index()].asked_in));
}
