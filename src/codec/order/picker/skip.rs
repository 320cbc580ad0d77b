//! A quick path for long lists of children that are picked nearly in order, as when sorted files are joined.

use crate::codec::order::children::{ChildList, Rank};
use crate::model::{Coder, Counter, STEADY_LIMIT, bit_length};

/// A skip goes at most this many ranks forward.
const REACH: u32 = 128;

/// Skips are used while at least this share of the picks, in 65536ths, have been within reach.
const LEAST_SHARE_WITHIN_REACH: u32 = 60 << 10;

#[derive(Default)]
pub(super) struct SkipModel {
    within_reach: Counter,
    /// Whether a skip ends, by its length so far and the recent lengths.
    ends: [[Counter; 4]; 32],
    /// A moving average of the last 32 lengths, times 128.
    mean_length: u32,
}

impl SkipModel {
    /// The pick after `last`, if skips are in use and it is within reach.
    #[inline]
    pub fn pick(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        list: &ChildList,
        last: Rank,
    ) -> Option<Rank> {
        let chance = self.within_reach.probability();
        let mut rank = list.child(last).after;
        if chance < LEAST_SHARE_WITHIN_REACH || !is_within_reach(last, rank) {
            return None;
        }
        if !coder.bit(list.find(wanted).is_some_and(|rank| is_within_reach(last, rank)), chance) {
            return None;
        }
        let octave = bit_length(self.mean_length.into());
        let is_upper_half = self.mean_length << 2 >> octave & 1;
        let ends = &mut self.ends[(2 * octave + is_upper_half) as usize];
        let mut length = 0;
        loop {
            let child = list.child(rank);
            let may_go_on = child.after > rank && is_within_reach(last, child.after);
            if !may_go_on || ends[length.min(3)].code(coder, child.id == wanted, STEADY_LIMIT) {
                break;
            }
            (rank, length) = (child.after, length + 1);
        }
        self.mean_length = self.mean_length - self.mean_length.div_ceil(32) + 4 * length as u32;
        Some(rank)
    }

    #[inline]
    pub fn learn(&mut self, last: Rank, rank: Rank) {
        self.within_reach.update(is_within_reach(last, rank), STEADY_LIMIT);
    }
}

#[inline]
fn is_within_reach(last: Rank, rank: Rank) -> bool {
    rank > last && rank - last <= REACH
}
