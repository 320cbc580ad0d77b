//! "Activity", and the masses that step 4 reads from it.

use crate::notation::length;
use crate::notation::models::Sparse;
use std::ops::{Add, Sub};

#[derive(Clone, Copy, Default)]
struct Lanes {
    lasting: u32,
    slow: u32,
    fast: u32,
}

#[derive(Clone, Copy, Default)]
struct Range {
    seen: u32,
    roles: [Lanes; 2],
    epoch: u32,
}

#[derive(Default)]
pub struct Activity {
    nodes: i64,
    pub root_level: i64,
    /// By level and index.
    ranges: Sparse<(i64, i64), Range>,
    epoch: u32,
    fast_edges: i64,
    slow_edges: i64,
    slow_steps: i64,
}

impl Activity {
    pub fn new(nodes: i64) -> Self {
        Self { nodes, root_level: length(nodes.max(2) - 1), ..Self::default() }
    }

    fn faded(&self, level: i64, index: i64) -> Range {
        let mut range = self.ranges[(level, index)];
        let age = self.epoch.wrapping_sub(range.epoch);
        for lanes in &mut range.roles {
            lanes.slow >>= (age >> 20).min(31);
            lanes.fast >>= (2 * (age & 0xFFFFF)).min(31);
        }
        Range { epoch: self.epoch, ..range }
    }

    pub fn is_seen(&self, node: i64) -> bool {
        self.ranges[(0, node)].seen > 0
    }

    pub fn record(&mut self, role: usize, node: i64, is_newcomer: bool) {
        let was_seen = self.is_seen(node);
        for level in 0..=self.root_level {
            let mut range = self.faded(level, node >> level);
            range.seen += u32::from(!was_seen);
            range.roles[role].slow += 256;
            range.roles[role].fast += 256;
            range.roles[role].lasting += 256 * u32::from(is_newcomer);
            self.ranges[(level, node >> level)] = range;
        }
    }

    pub fn end_step(&mut self, edges: i64) {
        self.fast_edges += edges;
        self.slow_edges += edges;
        self.slow_steps += 1;
        if self.fast_edges >= 64 {
            self.fast_edges = 0;
            self.epoch = self.epoch.wrapping_add(1);
        }
        if self.slow_edges >= 1024 && self.slow_steps >= 2 {
            (self.slow_edges, self.slow_steps) = (0, 0);
            self.epoch = self.epoch.wrapping_add(1 << 20);
        }
    }

    /// The mass of a range before any notes.
    pub fn mass(&self, role: usize, seen_pool: bool, level: i64, index: i64) -> Mass {
        let range = self.faded(level, index);
        let size = (self.nodes - (index << level)).clamp(0, 1 << level) as u32;
        let open = if seen_pool { range.seen } else { size - range.seen };
        let (own, other) = (range.roles[role], range.roles[1 - role]);
        Mass([open, own.lasting, own.slow, own.fast, other.lasting, other.slow, other.fast, 0, 0])
    }
}

#[derive(Clone, Copy)]
pub enum Lane {
    Open,
    Own,
    OwnSlow,
    OwnFast,
    Other,
    OtherSlow,
    OtherFast,
    Noted,
    Scored,
}

#[derive(Clone, Copy, Default)]
pub struct Mass([u32; 9]);

impl Mass {
    pub fn only(lane: Lane, value: i64) -> Self {
        let mut mass = Self::default();
        mass.0[lane as usize] = value as u32;
        mass
    }

    pub fn get(&self, lane: Lane) -> i64 {
        self.0[lane as usize].into()
    }

    pub fn without_negatives(self) -> Self {
        Self(self.0.map(|value| if value >= 1 << 31 { 0 } else { value }))
    }
}

impl Add for Mass {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].wrapping_add(other.0[lane])))
    }
}

impl Sub for Mass {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].wrapping_sub(other.0[lane])))
    }
}
