//! What the model remembers about nodes, pairs and owners, and about the set being coded.

use bytemuck::Zeroable;

use crate::codec::graph::gaps::GAP_CLASSES;
use crate::codec::graph::steps::{Given, RecentSets};
use crate::graph::NodeId;
use crate::model::Probability;
use crate::model::quantize::{Coordinate, capped, centred, log_ratio, octave};

/// The bits of the tables whose contexts are ids: for a time, for a node, and for pairs of those.
pub(super) const TIME_BITS: u32 = 12;
pub(super) const NODE_BITS: u32 = 16;
pub(super) const PAIR_BITS: u32 = 18;
pub(super) const EDGE_BITS: u32 = 20;

/// A node in one role. Sets are named by their number plus one, so that 0 is none.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Node {
    pub recent: RecentSets,
    /// The last set that settled whether it is a member.
    pub settled_in: u32,
    /// For an encoder, the last set that holds it.
    pub wanted_in: u32,
    pub last_time: u32,
    /// How many sets have held it, and how many of those at `last_time`.
    pub picks: u32,
    pub picks_at_last_time: u32,
    /// The latest answers about it, two bits each: the pair's previous answer, and this one.
    pub answers: u32,
}

impl Node {
    #[inline]
    pub fn record(&mut self, set: u32, time: u32) {
        self.recent.record(set);
        self.picks_at_last_time = self.picks_at(time) + 1;
        self.last_time = time;
        self.picks += 1;
    }

    #[inline]
    pub fn picks_at(&self, time: u32) -> u32 {
        if self.last_time == time { self.picks_at_last_time } else { 0 }
    }
}

/// A node that an owner's sets are asked about, with the past of the pair.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub node: NodeId,
    /// The owner's last sets; the latest is the lowest bit.
    pub history: u32,
    pub last_time: u32,
    /// When the reverse edge was last present.
    pub reverse_time: u32,
    pub hits: u8,
    pub reverse_hits: u8,
    /// The owner's sets since the last hit, or since it was first listed.
    pub age: u8,
    /// How many more unsurprising misses it may have.
    pub patience: u8,
}

/// What the earlier sets of an owner were like.
#[derive(Clone, Copy, Default)]
pub(super) struct OwnerPast {
    pub last_time: u32,
    pub last_size: u32,
    pub last_newcomers: u32,
    /// A moving average, in 16ths.
    pub usual_newcomers: u32,
}

/// The set being coded. A mask has one bit for each of the last 64.
pub(super) struct Current<'a> {
    pub given: &'a Given<'a>,
    /// The number of this set.
    pub set: u32,
    pub past: OwnerPast,
    /// The nodes in the role being coded, and in the other.
    pub nodes: &'a mut [Node],
    pub others: &'a [Node],
    /// The sets that hold the owner.
    pub owner_sets: u64,
    /// How many sets of this time step hold the owner.
    pub owner_mentions: u32,
    pub candidate_count: u32,
    /// How many nodes were asked about, and how many of them were members.
    pub asked: u32,
    pub hits: u32,
    /// The sum of the chances that they were given, in 256ths.
    pub expected: u32,
    /// The latest is the lowest bit.
    pub answers: u32,
    /// The sets that hold at least one of the hits, and at least two.
    pub holding_one: u64,
    pub holding_two: u64,
    /// The sets that disagree least with the answers, and those within one and two more.
    pub agreeing: [u64; 3],
}

impl Current<'_> {
    #[inline]
    pub fn is_settled(&self, node: NodeId) -> bool {
        self.nodes[node.index()].settled_in == self.set + 1
    }

    #[inline]
    pub fn wants(&self, node: NodeId) -> bool {
        self.nodes[node.index()].wanted_in == self.set + 1
    }

    #[inline]
    pub fn settle(&mut self, node: NodeId) {
        self.nodes[node.index()].settled_in = self.set + 1;
    }

    /// The sets that hold `node`.
    #[inline]
    pub fn sets_of(&self, node: NodeId) -> u64 {
        self.nodes[node.index()].recent.before(self.set)
    }

    /// 0 for never, then the steps since `time` by octave.
    #[inline(always)]
    pub fn since(&self, time: u32, count: u32) -> Coordinate {
        (if time == 0 { 0 } else { 1 + octave(self.given.time - time, count - 1).0 }, count)
    }

    /// Whether the set is running above or below what was predicted, in 256ths of a bit.
    #[inline(always)]
    pub fn surprise(&self) -> i32 {
        log_ratio(u64::from(self.hits) * 256 + 256, u64::from(self.expected) + 256)
    }

    /// The same in half bits, up to `reach` either way.
    #[inline(always)]
    pub fn surprise_class(&self, reach: i32) -> Coordinate {
        centred(self.surprise() >> 7, reach)
    }

    #[inline(always)]
    pub fn time_gap(&self) -> Coordinate {
        capped(self.given.time_gap, GAP_CLASSES)
    }

    /// Learns whether `node`, which was given `chance`, is a member.
    #[inline]
    pub fn record(&mut self, node: NodeId, hit: bool, chance: Probability) {
        let sets = self.sets_of(node);
        self.settle(node);
        self.asked += 1;
        self.hits += u32::from(hit);
        self.expected += chance >> 8;
        self.answers = (self.answers << 1) | u32::from(hit);
        if hit {
            self.holding_two |= self.holding_one & sets;
            self.holding_one |= sets;
        }
        let agree = if hit { sets } else { !sets };
        let [best, near, far] = self.agreeing;
        let next = [best & agree, (near & agree) | best, (far & agree) | near];
        self.agreeing = if next[0] == 0 { [next[1], next[2], u64::MAX] } else { next };
    }
}
