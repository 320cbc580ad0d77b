//! "Habits", and `restand`.

use super::lineup::Lineup;
use crate::notation::models::Sparse;

#[derive(Clone, Copy, Default)]
pub struct Successors(pub [Option<i64>; 2]);

impl Successors {
    pub fn note(&mut self, id: i64) {
        if self.0[0] != Some(id) {
            self.0 = [Some(id), self.0[0]];
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Habit {
    pub standing: i128,
    pub arrivals: u16,
    pub group: i64,
    pub successors: Successors,
}

#[derive(Default)]
pub struct Habits {
    /// That of the group being dealt, if recall is scoped.
    pub scope: Option<i64>,
    habits: Sparse<(Option<i64>, i64), Habit>,
    pub shared: Sparse<i64, Successors>,
}

impl Habits {
    pub fn of(&mut self, id: i64) -> &mut Habit {
        &mut self.habits[(self.scope, id)]
    }

    pub fn mood(&mut self, id: i64) -> i64 {
        let Habit { arrivals, group, .. } = *self.of(id);
        let upset_pairs = (1..8).filter(|pair| (arrivals >> (2 * pair)) & 3 != 0).count() as u16;
        let own = if group == 0 { 12 } else { 4 * upset_pairs.div_ceil(2).min(2) + (arrivals & 3) };
        let reverse = self.scope.map(|scope| self.habits[(Some(id), scope)]);
        let later_reverse = reverse.filter(|reverse| reverse.group > group);
        (5 * own + later_reverse.map_or(4, |reverse| reverse.arrivals & 3)).into()
    }

    pub fn restand(&mut self, lineup: &Lineup) {
        const UNIT: i128 = 1 << 32;
        let id = |slot: usize| lineup.children[slot].id;
        // The lineup has the seen children by ascending standing already.
        let old: Vec<i128> = (0..lineup.seen).map(|slot| self.of(id(slot)).standing).collect();
        let seen = lineup.arrivals.iter().filter(|&&slot| slot < lineup.seen);
        for (&slot, &standing) in seen.zip(&old) {
            self.of(id(slot)).standing = standing;
        }
        for (rank, stretch) in lineup.arrivals.split(|&slot| slot < lineup.seen).enumerate() {
            let gaps = stretch.len() as i128 + 1;
            let (start, step) = match (old[..rank].last(), old.get(rank)) {
                (Some(&below), Some(&above)) => (below, (above - below) / gaps),
                (None, Some(&above)) => (above - gaps * UNIT, UNIT),
                (Some(&below), None) => (below, UNIT),
                (None, None) => (1 << 62, UNIT),
            };
            for (steps, &slot) in (1..).zip(stretch) {
                self.of(id(slot)).standing = start + steps * step;
            }
        }
    }
}
