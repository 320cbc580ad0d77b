//! What the model remembers about nodes, pairs and owners, and about the row being coded.

use bytemuck::Zeroable;

use crate::codec::graph::steps::{Order, RecentRows};
use crate::graph::NodeId;
use crate::model::Probability;

/// A node in one role. Rows are named by their number plus one, so that 0 is none.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Node {
    pub recent: RecentRows,
    /// The last row that settled whether it is a member.
    pub settled_in: u32,
    /// For an encoder, the last row that holds it.
    pub wanted_in: u32,
    pub last_time: u32,
    /// How many rows have held it, and how many of those at `last_time`.
    pub picks: u32,
    pub picks_at_last_time: u32,
    /// The latest answers about it, two bits each: the pair's previous answer, and this one.
    pub answers: u32,
}

impl Node {
    #[inline]
    pub fn record(&mut self, row: u32, time: u32) {
        self.recent.record(row);
        self.picks_at_last_time = self.picks_at(time) + 1;
        self.last_time = time;
        self.picks += 1;
    }

    #[inline]
    pub fn picks_at(&self, time: u32) -> u32 {
        if self.last_time == time { self.picks_at_last_time } else { 0 }
    }
}

/// A node that an owner's rows are asked about, with the past of the pair.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub node: NodeId,
    /// The owner's last rows; the latest is the lowest bit.
    pub history: u32,
    pub last_time: u32,
    /// When the reverse edge was last present.
    pub reverse_time: u32,
    pub hits: u8,
    pub reverse_hits: u8,
    /// The owner's rows since the last hit, or since it was first listed.
    pub age: u8,
    /// How many more unsurprising misses it may have.
    pub patience: u8,
}

/// What the earlier rows of an owner were like.
#[derive(Clone, Copy, Default)]
pub(super) struct Habits {
    pub last_time: u32,
    pub last_size: u32,
    pub last_newcomers: u32,
    /// A moving average, in 16ths.
    pub usual_newcomers: u32,
}

/// The row being coded. Sets of rows are masks over the last 64.
pub(super) struct Current<'a> {
    pub order: &'a Order<'a>,
    /// The number of this row.
    pub row: u32,
    pub habits: Habits,
    /// The nodes in the role being coded, and in the other.
    pub nodes: &'a mut [Node],
    pub others: &'a [Node],
    /// The rows that hold the owner.
    pub owner_rows: u64,
    /// How many rows of this time step hold the owner.
    pub owner_mentions: u32,
    pub candidate_count: u32,
    /// How many nodes were asked about, and how many of them were members.
    pub asked: u32,
    pub hits: u32,
    /// The sum of the chances that they were given, in 256ths.
    pub expected: u32,
    /// The latest is the lowest bit.
    pub answers: u32,
    /// The rows that share at least one, and at least two, of the hits.
    pub sharing: [u64; 2],
    /// The rows that disagree least with the answers, and those within one and two more.
    pub agreeing: [u64; 3],
}

impl Current<'_> {
    #[inline]
    pub fn is_settled(&self, node: NodeId) -> bool {
        self.nodes[node.index()].settled_in == self.row + 1
    }

    #[inline]
    pub fn wants(&self, node: NodeId) -> bool {
        self.nodes[node.index()].wanted_in == self.row + 1
    }

    #[inline]
    pub fn settle(&mut self, node: NodeId) {
        self.nodes[node.index()].settled_in = self.row + 1;
    }

    /// The rows that hold `node`.
    #[inline]
    pub fn rows_of(&self, node: NodeId) -> u64 {
        self.nodes[node.index()].recent.before(self.row)
    }

    /// Learns whether `node`, which was given `chance`, is a member.
    #[inline]
    pub fn record(&mut self, node: NodeId, hit: bool, chance: Probability) {
        let rows = self.rows_of(node);
        self.settle(node);
        self.asked += 1;
        self.hits += u32::from(hit);
        self.expected += chance >> 8;
        self.answers = (self.answers << 1) | u32::from(hit);
        if hit {
            self.sharing = [self.sharing[0] | rows, self.sharing[1] | (self.sharing[0] & rows)];
        }
        let agree = if hit { rows } else { !rows };
        let [best, near, far] = self.agreeing;
        let next = [best & agree, (near & agree) | best, (far & agree) | near];
        self.agreeing = if next[0] == 0 { [next[1], next[2], u64::MAX] } else { next };
    }
}
