//! A quick path for long lineups that are picked nearly in order, as when sorted files are joined.

use crate::codec::judge::STEADY;
use crate::codec::order::lineup::{Lineup, Slot};
use crate::model::{Coder, Counter, bit_length};

/// A stride goes at most this many slots forward.
const REACH: u32 = 128;

/// Strides are used while at least this share of the picks, in 65536ths, have been within reach.
const USUAL: u32 = 60 << 10;

#[derive(Default)]
pub(super) struct Strider {
    within_reach: Counter,
    /// Whether a stride ends, by its length so far and the recent lengths.
    ends: [[Counter; 4]; 32],
    /// A running mean of the lengths, times 128.
    pace: u32,
}

impl Strider {
    /// The pick after `last`, if strides are in use and it is within reach.
    #[inline]
    pub fn pick(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        lineup: &Lineup,
        last: Slot,
    ) -> Option<Slot> {
        let chance = self.within_reach.probability();
        let mut slot = lineup.child(last).after;
        if chance < USUAL || !is_within_reach(last, slot) {
            return None;
        }
        if !coder.bit(lineup.find(wanted).is_some_and(|slot| is_within_reach(last, slot)), chance) {
            return None;
        }
        let scale = bit_length(self.pace.into());
        let ends = &mut self.ends[(2 * scale + (self.pace << 2 >> scale & 1)) as usize];
        let mut length = 0;
        loop {
            let child = lineup.child(slot);
            let may_go_on = child.after > slot && is_within_reach(last, child.after);
            if !may_go_on || ends[length.min(3)].code(coder, child.id == wanted, STEADY) {
                break;
            }
            (slot, length) = (child.after, length + 1);
        }
        self.pace = self.pace - self.pace.div_ceil(32) + 4 * length as u32;
        Some(slot)
    }

    #[inline]
    pub fn learn(&mut self, last: Slot, slot: Slot) {
        self.within_reach.update(is_within_reach(last, slot), STEADY);
    }
}

#[inline]
fn is_within_reach(last: Slot, slot: Slot) -> bool {
    slot > last && slot - last <= REACH
}
