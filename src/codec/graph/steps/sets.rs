//! The sets coded so far in one role, indexed by their members.

use bytemuck::zeroed_vec;

use crate::graph::{Edge, NodeId};

#[derive(Clone, Copy)]
pub(crate) struct Set {
    pub owner: NodeId,
    pub time: u32,
    start: u32,
    end: u32,
}

impl Set {
    pub fn len(&self) -> u32 {
        self.end - self.start
    }
}

/// A node in a set.
#[derive(Clone, Copy)]
struct Mention {
    set: u32,
    /// One more than the index of the node's previous mention, or 0.
    earlier: u32,
}

pub(crate) struct Sets {
    sets: Vec<Set>,
    members: Vec<NodeId>,
    mentions: Vec<Mention>,
    /// For each node, one more than the index of its latest mention, or 0.
    latest_mention: Vec<u32>,
    /// For each owner, one more than the number of its latest set, or 0.
    latest_set: Vec<u32>,
}

impl Sets {
    pub fn new(nodes: u32) -> Self {
        Self {
            sets: Vec::new(),
            members: Vec::new(),
            mentions: Vec::new(),
            latest_mention: zeroed_vec(nodes as usize),
            latest_set: zeroed_vec(nodes as usize),
        }
    }

    /// Growing a large list would copy it.
    pub fn reserve(&mut self, members: usize) {
        self.members.reserve_exact(members);
        self.mentions.reserve_exact(members);
    }

    pub fn len(&self) -> u32 {
        self.sets.len() as u32
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn get(&self, set: u32) -> Set {
        self.sets[set as usize]
    }

    #[inline]
    pub fn members(&self, set: Set) -> &[NodeId] {
        &self.members[set.start as usize..set.end as usize]
    }

    /// The members of the set numbered `set` and of all later ones.
    pub fn members_from(&self, set: u32) -> &[NodeId] {
        self.sets.get(set as usize).map_or(&[], |set| &self.members[set.start as usize..])
    }

    /// The number of the latest set of `owner`.
    #[inline]
    pub fn latest_of(&self, owner: NodeId) -> Option<u32> {
        self.latest_set[owner.index()].checked_sub(1)
    }

    /// The edges of sets of targets.
    pub fn into_edges(mut self) -> Vec<Edge> {
        self.mentions = Vec::new();
        let mut edges = Vec::with_capacity(self.members.len());
        for &set in &self.sets {
            let edge = |target: &NodeId| Edge::new(set.owner.0, target.0, set.time - 1);
            edges.extend(self.members(set).iter().map(edge));
        }
        edges
    }

    #[inline]
    pub fn push(&mut self, owner: NodeId, time: u32, members: &[NodeId]) {
        let (set, start) = (self.len(), self.members.len() as u32);
        self.sets.push(Set { owner, time, start, end: start + members.len() as u32 });
        self.latest_set[owner.index()] = set + 1;
        match members {
            // Not worth a call to copy memory.
            &[only] => self.members.push(only),
            _ => self.members.extend_from_slice(members),
        }
        self.mentions.extend(members.iter().zip(start + 1..).map(|(member, mention)| Mention {
            set,
            earlier: std::mem::replace(&mut self.latest_mention[member.index()], mention),
        }));
    }

    /// The numbers of the sets that hold `node`, latest first.
    #[inline]
    pub fn holding(&self, node: NodeId) -> impl Iterator<Item = u32> {
        let mut next = self.latest_mention[node.index()];
        std::iter::from_fn(move || {
            let mention = self.mentions[next.checked_sub(1)? as usize];
            next = mention.earlier;
            Some(mention.set)
        })
    }
}

/// Which of the last 64 sets held a node.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct RecentSets {
    /// The latest set that held the node is the lowest bit.
    mask: u64,
    /// One more than the number of that set.
    after: u32,
}

impl RecentSets {
    /// The mask as of the set numbered `set`, whose predecessor is the lowest bit.
    #[inline(always)]
    pub fn before(self, set: u32) -> u64 {
        self.mask.unbounded_shl(set - self.after)
    }

    /// Whether the set numbered `set` has been recorded.
    #[inline(always)]
    pub fn holds(self, set: u32) -> bool {
        self.after > set
    }

    #[inline(always)]
    pub fn record(&mut self, set: u32) {
        *self = Self { mask: (self.before(set) << 1) | 1, after: set + 1 };
    }
}
