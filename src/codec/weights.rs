//! A weighted set that is searched by yes/no questions, in logarithmic time.

use std::ops::Range;

use crate::model::{CERTAIN, Probability, bit_length};

/// No set has more than 2^24 indices.
pub(super) const MAX_HEIGHTS: usize = 24;

/// One question of a search: is the index at or above `middle`?
#[derive(Clone, Copy)]
pub(super) struct Split {
    /// No other split of the same search has this middle.
    pub middle: u32,
    /// The lower side spans at most `1 << height` indices.
    pub height: u32,
    /// The upper side's share of the weight.
    pub upper: Probability,
}

impl Split {
    pub const BEARINGS: u32 = 64;
    /// The bearing of no index.
    pub const UNKNOWN: u32 = Self::BEARINGS - 1;
    /// Distances are told apart up to eight times the lower side.
    const REACH_BITS: u32 = 3;

    /// Sorts `index` into a class below [`Split::UNKNOWN`] by its side of the split and its distance from it.
    #[inline(always)]
    pub fn bearing(self, index: u32) -> u32 {
        let above = index >= self.middle;
        let distance = if above { index - self.middle } else { self.middle - 1 - index };
        let scale = bit_length(distance.into()).min(self.height + Self::REACH_BITS);
        2 * scale + u32::from(above)
    }

    #[inline(always)]
    pub fn is_near(self, index: u32) -> bool {
        index.abs_diff(self.middle) <= 2 << self.height
    }
}

/// `part` of `whole` as a probability. `whole` is not 0.
#[inline(always)]
pub(super) fn share(part: u32, whole: u32) -> Probability {
    ((u64::from(part) << 16) / u64::from(whole)).clamp(1, (CERTAIN - 1).into()) as Probability
}

/// A Fenwick tree. The weights add up to less than 2^32.
#[derive(Clone, Default)]
pub(super) struct Weights {
    weights: Vec<u32>,
    /// Entry `end - 1` sums the weights before `end`, as many as the lowest set bit of `end` says.
    sums: Vec<u32>,
    total: u32,
}

impl Weights {
    pub fn zeros(length: usize) -> Self {
        Self { weights: vec![0; length], sums: vec![0; length], total: 0 }
    }

    pub fn refill(&mut self, weights: impl Iterator<Item = u32>) {
        self.weights.clear();
        self.weights.extend(weights);
        self.total = self.weights.iter().sum();
        self.sums.clone_from(&self.weights);
        for index in 0..self.sums.len() {
            let sum = self.sums[index];
            if let Some(parent) = self.sums.get_mut(index | (index + 1)) {
                *parent += sum;
            }
        }
    }

    /// Adds an index after the last.
    pub fn push(&mut self, weight: u32) {
        let index = self.weights.len() as u32;
        let covered = self.below(index) - self.below(index & (index + 1));
        self.weights.push(weight);
        self.sums.push(covered + weight);
        self.total += weight;
    }

    /// The weight of the indices below `end`.
    pub fn below(&self, mut end: u32) -> u32 {
        let mut sum = 0;
        while end > 0 {
            sum += self.sums[end as usize - 1];
            end &= end - 1;
        }
        sum
    }

    /// The index that holds unit `rank` of the total, counted from 0.
    pub fn index_at(&self, mut rank: u32) -> u32 {
        let mut index = 0;
        for height in (0..bit_length(self.sums.len() as u64)).rev() {
            let sum = self.sums.get(index + (1 << height) - 1).filter(|&&sum| sum <= rank);
            if let Some(sum) = sum {
                rank -= sum;
                index += 1 << height;
            }
        }
        index as u32
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn total(&self) -> u32 {
        self.total
    }

    pub fn get(&self, index: u32) -> u32 {
        self.weights[index as usize]
    }

    /// Returns the weight that was there.
    #[inline(always)]
    pub fn set(&mut self, index: u32, weight: u32) -> u32 {
        let mut index = index as usize;
        let old = std::mem::replace(&mut self.weights[index], weight);
        let change = weight.wrapping_sub(old);
        self.total = self.total.wrapping_add(change);
        while let Some(sum) = self.sums.get_mut(index) {
            *sum = sum.wrapping_add(change);
            index |= index + 1;
        }
        old
    }

    /// Like a [`search`](Self::search) that does not climb, with no weight outside `indices`.
    #[inline(always)]
    pub fn search_within(
        &self,
        indices: Range<u32>,
        mut is_upper: impl FnMut(Split) -> bool,
    ) -> u32 {
        // The weight below what is left of the range, and below its end.
        let (mut floor, mut ceiling) = (self.below(indices.start), self.below(indices.end));
        let (mut low, mut below_low) = (0, 0);
        for height in (0..bit_length(self.sums.len() as u64 - 1)).rev() {
            let middle = low + (1 << height);
            let Some(sum) = self.sums.get(middle as usize - 1) else { continue };
            let below_middle = below_low + sum;
            let split =
                || Split { middle, height, upper: share(ceiling - below_middle, ceiling - floor) };
            if below_middle <= floor || (below_middle < ceiling && is_upper(split())) {
                (low, below_low, floor) = (middle, below_middle, floor.max(below_middle));
            } else {
                ceiling = ceiling.min(below_middle);
            }
        }
        low
    }

    /// Finds an index by asking `is_upper`, which is skipped when one side has no weight.
    /// A search that `climbs` starts with the lowest indices, so that it finds them soonest.
    #[inline(always)]
    pub fn search(&self, climbs: bool, mut is_upper: impl FnMut(Split) -> bool) -> u32 {
        let length = self.sums.len() as u32;
        let (mut low, mut total) = (0, self.total);
        let mut height = bit_length(u64::from(length - 1));
        let mut climbing = climbs && height > 0;
        let mut middle = 1;
        loop {
            let mut lower = 0;
            if climbing {
                height = bit_length(u64::from(middle - 1)).saturating_sub(1);
                lower = total.wrapping_sub(self.total);
            } else if height == 0 {
                return low;
            } else {
                height -= 1;
                middle = low + (1 << height);
            }
            if middle >= length {
                climbing = false;
                continue;
            }
            lower = lower.wrapping_add(self.sums[middle as usize - 1]);
            let upper = total - lower;
            if lower == 0
                || (upper > 0 && is_upper(Split { middle, height, upper: share(upper, total) }))
            {
                (low, total) = (middle, upper);
                middle *= 2;
            } else {
                (climbing, total) = (false, lower);
            }
        }
    }
}
