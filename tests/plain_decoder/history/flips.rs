//! "Flips".

use super::chain::{Chain, Fate, Slot};
use super::head::List;
use super::logits::{HashedLogits, class, digest};
use crate::notation::range::Decoder;

pub struct Flips {
    flips: HashedLogits<4>,
    elsewhere: HashedLogits<3>,
}

impl Flips {
    pub fn new() -> Self {
        Self { flips: HashedLogits::new(13), elsewhere: HashedLogits::new(12) }
    }

    /// Gives the origins.
    pub fn read(
        &mut self,
        decoder: &mut Decoder,
        chain: &mut Chain,
        window: i64,
        lists: &mut [List; 4],
    ) -> Vec<usize> {
        self.flips.make_fresh(3);
        self.flips.make_fresh(4);
        let (mut after, mut rate, mut source0, mut moving, mut answers) = (0, [0; 2], 0, 0, 0);
        let mut origins = Vec::new();
        let Chain { slots, rows, .. } = chain;
        for place in 0..slots.len() {
            let slot @ Slot { history, .. } = slots[place];
            let (row, filled) = (rows[slot.row], slot.is_filled());
            let alike = i64::from(history.trailing_zeros().max(history.trailing_ones())) >= window;
            let calm = alike && !row.alerted && !(place == after && place > 0);
            let mirror = row.mirror.map_or(8, |mirror| rows[mirror].fate as i64);
            let past = mirror | summary(history) << 4;
            let same = i64::from(source0 == row.source);

            let flip;
            if calm {
                let has_changed = history != 0 && history != 0xffff;
                flip = lists[usize::from(filled) + 2 * usize::from(has_changed)].next();
                assert!(!(flip && row.is_settled()), "a settled row flips");
            } else if row.is_settled() {
                slots[place].history = history << 1;
                continue;
            } else {
                let case = if filled { 8 } else { row.fate as i64 };
                let distance = class(place - after, 3);
                let before = slots[..place].last().map_or(0, |slot| i64::from(slot.history & 3));
                let rate = &mut rate[usize::from(filled)];
                let around = before
                    | (i64::min(moving, 3) * same) << 2
                    | distance << 4
                    | same << 6
                    | (class(*rate >> 9, 8) / 2) << 7;
                let contexts = [past, around, i64::from(history) | distance << 16, row.target];
                flip = self.flips.ask(decoder, -256, contexts.map(|x| digest!(case | x << 4)));
                *rate += (i64::from(flip) << 13) - (*rate >> 3);
            }
            if !flip {
                slots[place].history = history << 1 | u16::from(filled);
                if filled {
                    rows[slot.row].fate = Fate::Stayed;
                }
                continue;
            }

            let mut away = false;
            if filled || row.fate == Fate::Absent {
                let lately = mirror | answers << 4 | i64::from(place == after) << 6 | same << 7;
                let digests = [lately, past, row.source].map(|x| digest!(filled as i64 | x << 1));
                away = self.elsewhere.ask(decoder, 0, digests);
                answers = (answers << 1 | i64::from(away)) & 3;
            }
            let fate = match row.fate {
                _ if filled && away => Fate::Moving,
                _ if filled => Fate::Gone,
                Fate::Absent => Fate::Arrived,
                Fate::Moving => Fate::MovedLater,
                _ => Fate::MovedEarlier,
            };
            rows[slot.row].fate = fate;
            slots[place].history = history << 1 | u16::from(!filled && !away);
            row.mirror.into_iter().chain([slot.row]).for_each(|row| rows[row].alerted = true);
            let change = i64::from(fate == Fate::Moving) - i64::from(fate == Fate::MovedLater);
            moving = i64::max(moving * same + change, 0);
            (source0, after) = (row.source, place + 1);
            origins.extend(away.then_some(place));
        }
        origins.retain(|&origin| rows[slots[origin].row].fate != Fate::MovedLater);
        origins
    }
}

fn summary(history: u16) -> i64 {
    let changes = (history ^ history >> 1) & 0x7fff;
    i64::from(64 * history.count_ones() + 4 * changes.count_ones()) + i64::from(history & 3)
}
