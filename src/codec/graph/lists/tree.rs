//! How popular every range of node ids is: a binary tree that sums their masses.

use crate::codec::graph::choices;
use crate::codec::graph::steps::{Given, Role};
use crate::graph::NodeId;

/// What a pick adds to the node's mass in its role, and in the other where the roles cross.
const OWN_GAIN: u32 = 16;
const CROSS_GAIN: u32 = 8;

/// Masses lose this much, but only after enough picks to pay for the pass over the tree.
const FADED_EIGHTHS: u32 = 3;
const LEAVES_PER_FADING_PICK: usize = 8;
const LEAST_FADING_PICKS: usize = 256;

/// Which nodes picks are drawn from, and by which mass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pool {
    /// Nodes not picked yet in either role, all alike.
    Fresh,
    Seen(Role),
}

/// In each lane the root is at 1, the children of `i` are at `2i` and `2i + 1`, and node `n` is at
/// `leaves + n`. A walk reads one lane only, so keeping them apart spares the cache.
pub(crate) struct Tree {
    by_role: [Vec<u32>; 2],
    fresh: Vec<u32>,
    leaves: usize,
    picks_since_fading: usize,
}

impl Tree {
    pub fn new(nodes: u32) -> Self {
        let leaves = (nodes as usize).next_power_of_two();
        let lane = || vec![0; 2 * leaves];
        let mut fresh = lane();
        fresh[leaves..][..nodes as usize].fill(1);
        add_up(&mut fresh);
        Self { by_role: [lane(), lane()], fresh, leaves, picks_since_fading: 0 }
    }

    #[inline(always)]
    pub(super) fn masses_of(&self, pool: Pool) -> &[u32] {
        match pool {
            Pool::Seen(role) => &self.by_role[role as usize],
            Pool::Fresh => &self.fresh,
        }
    }

    pub(super) fn mass(&self, node: NodeId, role: Role) -> u32 {
        self.by_role[role as usize][self.leaves + node.index()]
    }

    pub(super) fn total(&self, role: Role) -> u32 {
        self.by_role[role as usize][1]
    }

    #[inline(always)]
    pub(super) fn is_fresh(&self, node: NodeId) -> bool {
        self.fresh[self.leaves + node.index()] > 0
    }

    /// Counts the `members` from `counted_from` on as picks, and the fresh ones before. A node's
    /// first pick gives it a mass of 1 in both roles, which never fades.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        members: &[NodeId],
        counted_from: usize,
        given: &Given,
        roles_cross: bool,
    ) {
        let mut gains = [if roles_cross { CROSS_GAIN } else { 0 }; 2];
        gains[given.role as usize] = OWN_GAIN;
        // No source is picked after the last set of sources.
        let live = if given.is_last_step { Role::Target } else { Role::Source } as usize;
        let is_bulk = members.len() > self.leaves / choices::BULK_SHARE + choices::BULK_SHARE;
        let above = if is_bulk { self.leaves - 1 } else { 0 };
        for (index, &node) in members.iter().enumerate() {
            let (leaf, first) = (self.leaves + node.index(), u32::from(self.is_fresh(node)));
            if index >= counted_from || first > 0 {
                add(&mut self.fresh, leaf, above, first.wrapping_neg());
                for (masses, gain) in self.by_role.iter_mut().zip(gains).skip(live) {
                    add(masses, leaf, above, first + gain);
                }
                self.picks_since_fading += 1;
            }
        }
        if is_bulk {
            add_up(&mut self.fresh);
            self.by_role[live..].iter_mut().for_each(|masses| add_up(masses));
        }
    }

    pub fn end_step(&mut self) {
        if self.picks_since_fading >= self.leaves / LEAVES_PER_FADING_PICK + LEAST_FADING_PICKS {
            self.picks_since_fading = 0;
            for masses in &mut self.by_role {
                masses[self.leaves..]
                    .iter_mut()
                    .for_each(|mass| *mass -= *mass * FADED_EIGHTHS / 8);
                add_up(masses);
            }
        }
    }
}

/// Changes a leaf, and the ranges that hold it down to but not including the index `above`.
#[inline(always)]
fn add(masses: &mut [u32], leaf: usize, above: usize, change: u32) {
    let mut index = if change == 0 { 0 } else { leaf };
    while index > above {
        masses[index] = masses[index].wrapping_add(change);
        index /= 2;
    }
}

/// Makes every range the sum of its halves, level by level.
fn add_up(mut masses: &mut [u32]) {
    while masses.len() > 2 {
        let (upper, children) = masses.split_at_mut(masses.len() / 2);
        let parents = upper.len() / 2;
        for (parent, [left, right]) in upper[parents..].iter_mut().zip(children.as_chunks().0) {
            *parent = left + right;
        }
        masses = upper;
    }
}
