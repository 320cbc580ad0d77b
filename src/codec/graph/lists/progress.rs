//! What is known of each node, and of the row being coded.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use crate::codec::graph::steps::{Order, RecentRows};
use crate::graph::NodeId;

/// A node in one role. Rows are named by their number plus one, so that 0 is none.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Node {
    pub recent: RecentRows,
    /// The last row that asked about it.
    pub asked_in: u32,
    /// For an encoder, the last row that holds it.
    pub wanted_in: u32,
    /// The last time at which it was a source.
    pub source_at: u32,
    /// The latest answers about it, two bits each: the pair's previous answer, and this one.
    pub answers: u8,
}

/// The current row so far. Sets of rows are masks over the last 64.
pub(super) struct Progress {
    /// The number of this row.
    pub row: u32,
    /// The rows of this time step.
    step_rows: u64,
    /// Those among them that hold the owner.
    pub owner_rows: u64,
    /// The rows that agree with the latest run of answers.
    agreeing: u64,
    /// The latest is the lowest bit.
    pub answers: usize,
}

impl Progress {
    #[inline(always)]
    pub fn new(order: &Order, owner: &Node) -> Self {
        let (row, step_rows) = (order.rows.len(), order.rows_of_step());
        let owner_rows = owner.recent.before(row) & step_rows;
        Self { row, step_rows, owner_rows, agreeing: u64::MAX, answers: 0 }
    }

    #[inline(always)]
    pub fn has_asked(&self, node: &Node) -> bool {
        node.asked_in == self.row + 1
    }

    #[inline(always)]
    pub fn wants(&self, node: &Node) -> bool {
        node.wanted_in == self.row + 1
    }

    /// How the rows that hold a node relate to this one, in 8 bits. The first four find cliques,
    /// and the others rows with the same targets.
    #[inline(always)]
    pub fn likeness(&self, node: &Node) -> usize {
        let rows = node.recent.before(self.row);
        let (ayes, noes) = (self.agreeing & rows, self.agreeing & !rows);
        let latest_with_owner = self.owner_rows & self.owner_rows.wrapping_neg();
        let all_but_one = |rows: u64| rows & rows.wrapping_sub(1);
        let tests = [
            self.owner_rows & rows,
            self.owner_rows & !rows,
            self.step_rows & rows & !self.owner_rows,
            latest_with_owner & rows,
            ayes,
            noes,
            all_but_one(ayes),
            all_but_one(noes),
        ];
        tests.into_iter().fold(0, |bits, rows| 2 * bits + usize::from(rows != 0))
    }

    #[inline(always)]
    pub fn record(&mut self, node: &mut Node, hit: bool) {
        let agree = node.recent.before(self.row) ^ u64::from(hit).wrapping_sub(1);
        let still = self.agreeing & agree;
        self.agreeing = select_unpredictable(still == 0, agree, still);
        self.answers = (self.answers << 1) | usize::from(hit);
        node.asked_in = self.row + 1;
    }
}

/// Reads the nodes that are about to be asked about, so that their cache misses overlap.
#[inline(always)]
pub(super) fn warm(nodes: &[Node], upcoming: impl Iterator<Item = NodeId>) {
    crate::graph::warm::warm(upcoming.map(|node| nodes[node.index()].asked_in));
}
