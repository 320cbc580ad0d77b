//! Step 4 of "Lists".

use super::tree::FRESH;
use super::{OpenSet, Pool};
use crate::entropy::walk::{Setting, read_count};
use crate::entropy::{log, natural, octave};
use crate::notation::length;
use crate::notation::models::model;
use crate::notation::range::Decoder;

impl OpenSet<'_> {
    /// How many nodes come from a pool.
    pub(super) fn count_picks(
        &mut self,
        decoder: &mut Decoder,
        pool: usize,
        known: i64,
        copied: i64,
    ) -> i64 {
        let so_far = self.members.len() as i64 - known;
        let stage_class = match (copied, so_far) {
            (1.., _) => 6 + i64::from(so_far > copied),
            (_, 1..) => 2 + octave(so_far, 4),
            _ => octave(known, 3),
        };
        let Pool { logits, recent, .. } = &mut self.role.pools[usize::from(pool != FRESH)];
        let count = read_count(decoder, |decoder, step| {
            let names = [
                model!("count_by_owner", step, so_far > 0, self.usual_class),
                model!("count_by_set", step, stage_class, octave(*recent / 2, 8)),
            ];
            logits.sum_logits(decoder, 0, &names).0
        }) + i64::from(pool != FRESH && so_far == 0);
        *recent = *recent / 2 + 4 * count;
        count
    }

    /// Which nodes they are.
    pub(super) fn picks(&mut self, decoder: &mut Decoder, pool: usize, count: i64) {
        let Pool { logits, previous, .. } = &mut self.role.pools[usize::from(pool != FRESH)];
        let (leaves, Setting { owner, floor, .. }) = (self.tree.leaves, self.setting);
        let mass = |index| self.tree.mass(pool, index);
        let (mut index, mut level, mut after, mut closeness) = (1, length(leaves) - 1, 0, 0);
        for taken in 0..count {
            let many = log(count - taken - 1);
            let mut holds = |index: i64, level: i64, beyond: i64, later: i64| {
                let (side, inside) = (index & 1, log(mass(index)));
                let crowding = match many {
                    0 => 0,
                    _ => (((many + inside - log(later)) >> 8) + 4).clamp(1, 7),
                };
                let relation = |node: i64| match ((leaves + node) >> level) + 1 - (index - side) {
                    distance @ 0..3 => distance,
                    _ => 3,
                };
                let names = [
                    model!("by_spacing", level, side, closeness, crowding),
                    model!("by_anchors", level, side, relation(*owner), relation(*previous)),
                    model!("by_place", index % 4096),
                ];
                logits.sum_logits(decoder, natural(inside - log(beyond) + many * side), &names).0
            };
            let mut climbing = taken > 0;
            while climbing {
                assert!(after > 0, "no node is left to pick");
                while index % 2 == 1 {
                    (index, level) = (index / 2, level + 1);
                }
                index += 1;
                after -= mass(index);
                climbing = !(mass(index) > 0 && (after == 0 || holds(index, level, after, after)));
            }
            while level > 0 {
                (index, level) = (index * 2, level - 1);
                let right = mass(index + 1);
                let open = mass(index) > 0 && (index + 1) << level > leaves + floor;
                if right == 0 || (open && holds(index, level, right, after + right)) {
                    after += right;
                } else {
                    index += 1;
                }
            }
            let node = index - leaves;
            assert!(mass(index) > 0 && node >= *floor);
            self.members.push(node);
            if taken > 0 {
                closeness = i64::from(node - *previous < 16) + i64::from(node - *previous < 2);
            }
            *previous = node;
        }
    }
}
