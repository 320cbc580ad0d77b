//! How popular every range of node ids is: a binary tree that sums their masses.

use crate::coding::entropy::steps::Role;
use crate::graph::NodeId;

/// What a pick adds to the node's mass in its role, and in the other where the roles cross.
const OWN_GAIN: u32 = 16;
const CROSS_GAIN: u32 = 8;

/// The mass as a source, the mass as a target, the number of fresh nodes, and padding.
type Masses = [u32; 4];

const FRESH: usize = 2;

/// Which nodes a set is drawn from, and by which mass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pool {
    /// Nodes not picked yet in either role, all alike.
    Fresh,
    Seen(Role),
}

/// The root is at 1, the children of `i` at `2i` and `2i + 1`, and node `n` at `leaves + n`.
pub(crate) struct Tree {
    masses: Vec<Masses>,
    leaves: usize,
    picks_since_fading: usize,
}

impl Tree {
    pub fn new(nodes: u32) -> Self {
        let leaves = (nodes as usize).next_power_of_two();
        let mut tree = Self { masses: vec![[0; 4]; 2 * leaves], leaves, picks_since_fading: 0 };
        tree.masses[leaves..][..nodes as usize].fill([0, 0, 1, 0]);
        tree.add_up();
        tree
    }

    pub(super) fn leaves(&self) -> usize {
        self.leaves
    }

    /// The mass in `pool` of the range at an index of the tree.
    #[inline]
    pub(super) fn masses_of(&self, pool: Pool) -> impl Fn(usize) -> u32 {
        let lane = match pool {
            Pool::Seen(role) => role as usize,
            Pool::Fresh => FRESH,
        };
        move |index| self.masses[index][lane]
    }

    pub(super) fn mass(&self, node: NodeId, role: Role) -> u32 {
        self.masses[self.leaves + node.index()][role as usize]
    }

    pub(super) fn total(&self, role: Role) -> u32 {
        self.masses[1][role as usize]
    }

    #[inline]
    pub(super) fn is_fresh(&self, node: NodeId) -> bool {
        self.masses[self.leaves + node.index()][FRESH] > 0
    }

    /// Counts a pick. A node's first gives it a mass of 1 in both roles, which never fades.
    #[inline]
    pub(super) fn record(&mut self, node: NodeId, role: Role, roles_cross: bool) {
        let mut change = [u32::from(self.is_fresh(node)); 4];
        change[FRESH] = change[FRESH].wrapping_neg();
        change[role as usize] += OWN_GAIN;
        change[1 - role as usize] += if roles_cross { CROSS_GAIN } else { 0 };
        let mut index = self.leaves + node.index();
        while index > 0 {
            self.masses[index] = sum(self.masses[index], change);
            index /= 2;
        }
        self.picks_since_fading += 1;
    }

    /// Fades the masses, but only after enough picks to pay for the pass.
    pub fn end_step(&mut self) {
        if self.picks_since_fading >= self.leaves / 8 + 256 {
            self.picks_since_fading = 0;
            for masses in &mut self.masses[self.leaves..] {
                masses[..FRESH].iter_mut().for_each(|mass| *mass -= *mass * 3 / 8);
            }
            self.add_up();
        }
    }

    fn add_up(&mut self) {
        for index in (1..self.leaves).rev() {
            self.masses[index] = sum(self.masses[2 * index], self.masses[2 * index + 1]);
        }
    }
}

#[inline(always)]
fn sum(first: Masses, second: Masses) -> Masses {
    std::array::from_fn(|lane| first[lane].wrapping_add(second[lane]))
}
