//! "The tree" of "Lists".

use crate::notation::length;

/// The third mass of the tree; the first two are those of the roles.
pub const FRESH: usize = 2;

pub struct MassTree {
    pub leaves: i64,
    masses: Vec<[i64; 3]>,
    pub crossing: bool,
    picks: i64,
}

impl MassTree {
    pub fn new(nodes: i64, crossing: bool) -> Self {
        let leaves = 1 << length(nodes - 1);
        let mut masses = vec![[0; 3]; 2 * leaves];
        masses[leaves..][..nodes as usize].fill([0, 0, 1]);
        let mut tree = Self { leaves: leaves as i64, masses, crossing, picks: 0 };
        tree.sum_all();
        tree
    }

    pub fn mass(&self, pool: usize, index: i64) -> i64 {
        self.masses[index as usize][pool]
    }

    fn sum_children(&mut self, index: usize) {
        let (left, right) = (self.masses[2 * index], self.masses[2 * index + 1]);
        self.masses[index] = [0, 1, 2].map(|pool| left[pool] + right[pool]);
    }

    fn sum_all(&mut self) {
        (1..self.leaves as usize).rev().for_each(|index| self.sum_children(index));
    }

    pub fn is_fresh(&self, node: i64) -> bool {
        self.mass(FRESH, self.leaves + node) == 1
    }

    pub fn record(&mut self, role: usize, node: i64) {
        let mut index = (self.leaves + node) as usize;
        if self.is_fresh(node) {
            self.masses[index] = [1, 1, 0];
        }
        self.masses[index][role] += 16;
        self.masses[index][1 - role] += 8 * i64::from(self.crossing);
        self.picks += 1;
        while index > 1 {
            index /= 2;
            self.sum_children(index);
        }
    }

    pub fn end_step(&mut self) {
        if self.picks >= self.leaves / 8 + 256 {
            self.picks = 0;
            for leaf in &mut self.masses[self.leaves as usize..] {
                leaf[..FRESH].iter_mut().for_each(|mass| *mass -= *mass * 3 / 8);
            }
            self.sum_all();
        }
    }
}
