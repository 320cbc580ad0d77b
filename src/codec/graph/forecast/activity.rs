//! A binary tree over the node ids that sums, for every range, how active its nodes have been.

use bytemuck::{Zeroable, zeroed_vec};

use crate::codec::graph::steps::Role;
use crate::graph::NodeId;

/// What one pick adds.
pub(super) const UNIT: u32 = 256;

/// The least that an epoch lasts. A fast one quarters its lane, and a slow one halves its own.
const FAST_EPOCH_EDGES: u32 = 64;
const SLOW_EPOCH_EDGES: u32 = 1024;
const SLOW_EPOCH_STEPS: u32 = 2;

const FAST_EPOCH_BITS: u32 = 20;

/// Picks of one role: those of newcomers for ever, and all under slow and under fast fading.
pub(super) type Lanes = [u32; 3];

/// Not aligned to its size: the allocator would then clear, and so touch, the whole tree.
#[derive(Clone, Copy, Zeroable)]
struct Branch {
    seen: u32,
    /// The epoch that the lanes were last decayed to.
    epoch: u32,
    lanes: [Lanes; 2],
}

pub(super) struct Activity {
    nodes: u32,
    /// Level by level from the leaves; each level is padded to an even length.
    branches: Vec<Branch>,
    level_starts: Vec<usize>,
    /// The slow epoch above the fast one.
    epoch: u32,
    edges_in_fast_epoch: u32,
    edges_in_slow_epoch: u32,
    steps_in_slow_epoch: u32,
}

impl Activity {
    pub fn new(nodes: u32) -> Self {
        let (mut level_starts, mut length, mut width) = (Vec::new(), 0, nodes.max(2) as usize);
        loop {
            level_starts.push(length);
            length += width.next_multiple_of(2);
            if width == 1 {
                break;
            }
            width = width.div_ceil(2);
        }
        Self {
            nodes,
            branches: zeroed_vec(length),
            level_starts,
            epoch: 0,
            edges_in_fast_epoch: 0,
            edges_in_slow_epoch: 0,
            steps_in_slow_epoch: 0,
        }
    }

    pub fn nodes(&self) -> u32 {
        self.nodes
    }

    pub fn root_level(&self) -> u32 {
        self.level_starts.len() as u32 - 1
    }

    /// How many nodes of a range have been seen, and its lanes for each role.
    #[inline(always)]
    pub fn range(&self, level: u32, index: u32) -> (u32, [Lanes; 2]) {
        let branch = self.branches[self.level_starts[level as usize] + index as usize];
        (branch.seen, branch.decayed(self.epoch))
    }

    #[inline]
    pub fn is_seen(&self, node: NodeId) -> bool {
        self.branches[node.index()].seen > 0
    }

    /// Marks the node as seen, and counts a pick of it.
    #[inline]
    pub fn record(&mut self, node: NodeId, role: Role, is_newcomer: bool) {
        let newly_seen = u32::from(!self.is_seen(node));
        let lasting = if is_newcomer { UNIT } else { 0 };
        for (level, start) in self.level_starts.iter().enumerate() {
            let branch = &mut self.branches[start + (node.index() >> level)];
            if branch.epoch != self.epoch {
                branch.lanes = branch.decayed(self.epoch);
                branch.epoch = self.epoch;
            }
            branch.seen += newly_seen;
            let [all, slow, fast] = &mut branch.lanes[role as usize];
            *all += lasting;
            *slow += UNIT;
            *fast += UNIT;
        }
    }

    /// Ends a time step. Epochs last long enough to hold some evidence, however short steps are.
    pub fn end_step(&mut self, edges: u32) {
        self.edges_in_fast_epoch += edges;
        self.edges_in_slow_epoch += edges;
        self.steps_in_slow_epoch += 1;
        if self.edges_in_fast_epoch >= FAST_EPOCH_EDGES {
            self.edges_in_fast_epoch = 0;
            self.epoch += 1;
        }
        if self.edges_in_slow_epoch >= SLOW_EPOCH_EDGES
            && self.steps_in_slow_epoch >= SLOW_EPOCH_STEPS
        {
            (self.edges_in_slow_epoch, self.steps_in_slow_epoch) = (0, 0);
            self.epoch = self.epoch.wrapping_add(1 << FAST_EPOCH_BITS);
        }
    }
}

impl Branch {
    #[inline(always)]
    fn decayed(&self, epoch: u32) -> [Lanes; 2] {
        let elapsed = epoch.wrapping_sub(self.epoch);
        let (slow_shift, fast_shift) = (
            (elapsed >> FAST_EPOCH_BITS).min(31),
            (2 * (elapsed % (1 << FAST_EPOCH_BITS))).min(31),
        );
        self.lanes.map(|[all, slow, fast]| [all, slow >> slow_shift, fast >> fast_shift])
    }
}
