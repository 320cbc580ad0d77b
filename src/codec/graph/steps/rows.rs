//! The rows coded so far in one role, indexed by their members.
//!
//! A row is the set of targets of one source at one time, or the set of sources of one time.

use bytemuck::zeroed_vec;

use crate::graph::{Edge, NodeId};

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub owner: NodeId,
    pub time: u32,
    start: u32,
    end: u32,
}

impl Row {
    pub fn len(&self) -> u32 {
        self.end - self.start
    }
}

/// A node in a row.
#[derive(Clone, Copy)]
struct Mention {
    row: u32,
    /// One more than the index of the node's previous mention, or 0.
    earlier: u32,
}

pub(crate) struct Rows {
    rows: Vec<Row>,
    members: Vec<NodeId>,
    mentions: Vec<Mention>,
    /// For each node, one more than the index of its latest mention, or 0.
    latest_mention: Vec<u32>,
    /// For each owner, one more than the number of its latest row, or 0.
    latest_row: Vec<u32>,
}

impl Rows {
    pub fn new(nodes: u32) -> Self {
        Self {
            rows: Vec::new(),
            members: Vec::new(),
            mentions: Vec::new(),
            latest_mention: zeroed_vec(nodes as usize),
            latest_row: zeroed_vec(nodes as usize),
        }
    }

    /// Growing a large list would copy it.
    pub fn reserve(&mut self, members: usize) {
        self.members.reserve_exact(members);
        self.mentions.reserve_exact(members);
    }

    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn get(&self, row: u32) -> Row {
        self.rows[row as usize]
    }

    #[inline]
    pub fn members(&self, row: Row) -> &[NodeId] {
        &self.members[row.start as usize..row.end as usize]
    }

    /// The members of the row numbered `row` and of all later ones.
    pub fn members_from(&self, row: u32) -> &[NodeId] {
        self.rows.get(row as usize).map_or(&[], |row| &self.members[row.start as usize..])
    }

    /// The number of the latest row of `owner`.
    #[inline]
    pub fn latest_of(&self, owner: NodeId) -> Option<u32> {
        self.latest_row[owner.index()].checked_sub(1)
    }

    /// The edges of rows of targets.
    pub fn into_edges(mut self) -> Vec<Edge> {
        self.mentions = Vec::new();
        let mut edges = Vec::with_capacity(self.members.len());
        for &row in &self.rows {
            let edge = |target: &NodeId| Edge::new(row.owner.0, target.0, row.time - 1);
            edges.extend(self.members(row).iter().map(edge));
        }
        edges
    }

    #[inline]
    pub fn push(&mut self, owner: NodeId, time: u32, members: &[NodeId]) {
        let (row, start) = (self.len(), self.members.len() as u32);
        self.rows.push(Row { owner, time, start, end: start + members.len() as u32 });
        self.latest_row[owner.index()] = row + 1;
        match members {
            // Not worth a call to copy memory.
            &[only] => self.members.push(only),
            _ => self.members.extend_from_slice(members),
        }
        self.mentions.extend(members.iter().zip(start + 1..).map(|(member, mention)| Mention {
            row,
            earlier: std::mem::replace(&mut self.latest_mention[member.index()], mention),
        }));
    }

    /// The numbers of the rows that hold `node`, latest first.
    #[inline]
    pub fn holding(&self, node: NodeId) -> impl Iterator<Item = u32> {
        let mut next = self.latest_mention[node.index()];
        std::iter::from_fn(move || {
            let mention = self.mentions[next.checked_sub(1)? as usize];
            next = mention.earlier;
            Some(mention.row)
        })
    }
}

/// Which of the last 64 rows held a node.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct RecentRows {
    /// The latest row that held the node is the lowest bit.
    mask: u64,
    /// One more than the number of that row.
    after: u32,
}

impl RecentRows {
    /// The mask as of the row numbered `row`, whose predecessor is the lowest bit.
    #[inline(always)]
    pub fn before(self, row: u32) -> u64 {
        self.mask.unbounded_shl(row - self.after)
    }

    /// Whether the row numbered `row` has been recorded.
    #[inline(always)]
    pub fn holds(self, row: u32) -> bool {
        self.after > row
    }

    #[inline(always)]
    pub fn record(&mut self, row: u32) {
        *self = Self { mask: (self.before(row) << 1) | 1, after: row + 1 };
    }
}
