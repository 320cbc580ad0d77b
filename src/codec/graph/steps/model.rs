//! What a codec is given to code one set, and what it gives back.

use super::plan::{Plan, Role};
use super::sets::Sets;
use crate::graph::NodeId;
use crate::model::{Coder, Corrupt};

/// Answers about the cells of blocks go to `missing`, and all others to `remaining`.
#[derive(Default)]
pub(crate) struct Streams<C> {
    pub missing: C,
    pub remaining: C,
}

/// What is known of a set before it is coded.
pub(crate) struct Given<'a> {
    pub role: Role,
    /// The source whose targets these are; node 0 for the sets of sources.
    pub owner: NodeId,
    /// Counted from 1, so that 0 can mean never.
    pub time: u32,
    /// The bit length of the distance from the previous time's label.
    pub time_gap: u32,
    /// Whether no later time follows, so that nothing need be kept for one.
    pub is_last_step: bool,
    /// No member is below this id.
    pub floor: u32,
    /// The earlier sets of this role.
    pub sets: &'a Sets,
    /// The number of the first set of this role and time.
    pub first_set_of_step: u32,
    /// The members, ascending; empty when decoding.
    pub wanted: &'a [NodeId],
    /// The nodes that blocks put in this set, ascending.
    pub in_blocks: &'a [NodeId],
    /// The nodes and times of reverse edges since the owner's last set, latest first.
    pub reversed: &'a [(NodeId, u32)],
}

impl<'a> Given<'a> {
    /// The set of sources at `time`, which follows one set for each earlier time.
    pub fn of_sources(sets: &'a Sets, time: u32) -> Self {
        Self {
            role: Role::Source,
            owner: NodeId(0),
            time,
            time_gap: 0,
            is_last_step: false,
            floor: 0,
            sets,
            first_set_of_step: sets.len(),
            wanted: &[],
            in_blocks: &[],
            reversed: &[],
        }
    }

    /// Which of the last 64 sets belong to this time step.
    #[inline(always)]
    pub fn sets_of_step(&self) -> u64 {
        !u64::MAX.unbounded_shl(self.sets.len() - self.first_set_of_step)
    }
}

/// The members of a set in the order they were found.
#[derive(Default)]
pub(crate) struct Found {
    pub members: Vec<NodeId>,
    /// For an encoder, the number of members and the coder's position after each stage.
    stages: Vec<(usize, u64)>,
}

impl Found {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.members.clear();
        self.stages.clear();
    }

    /// Ends a group of members that cost about the same.
    #[inline(always)]
    pub fn end_stage<C: Coder>(&mut self, coder: &C) {
        if !C::DECODING {
            self.stages.push((self.members.len(), coder.position()));
        }
    }

    /// Shares the cost of each stage among its members. One that found none is paid by the next.
    pub(super) fn price(&self, mut position: u64, wanted: &[NodeId], prices: &mut [u32]) {
        let mut first = 0;
        for &(end, reached) in &self.stages {
            if end > first {
                let price = reached.saturating_sub(position) / (end - first) as u64;
                for member in &self.members[first..end] {
                    prices[wanted.partition_point(|node| node < member)] = price as u32;
                }
                (first, position) = (end, reached);
            }
        }
    }
}

pub(crate) trait SetModel {
    fn new(nodes: u32, plan: Plan) -> Self;

    /// Codes a set, and adds its distinct members to `found`.
    fn code_set<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        given: &Given,
        found: &mut Found,
    ) -> Result<(), Corrupt>;

    fn end_step(&mut self, edge_count: u32);
}
