//! "Histories", and `reorder`.

use super::children::ChildList;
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
pub struct History {
    pub priority: i128,
    pub arrivals: u16,
    pub group: i64,
    pub successors: Successors,
}

#[derive(Default)]
pub struct Histories {
    /// That of the group being dealt, if recall is scoped.
    pub scope: Option<i64>,
    histories: Sparse<(Option<i64>, i64), History>,
    pub shared: Sparse<i64, Successors>,
}

impl Histories {
    pub fn of(&mut self, id: i64) -> &mut History {
        &mut self.histories[(self.scope, id)]
    }

    pub fn class(&mut self, id: i64) -> i64 {
        let History { arrivals, group, .. } = *self.of(id);
        let upset_pairs = (1..8).filter(|pair| (arrivals >> (2 * pair)) & 3 != 0).count() as u16;
        let own = if group == 0 { 12 } else { 4 * upset_pairs.div_ceil(2).min(2) + (arrivals & 3) };
        let reverse = self.scope.map(|scope| self.histories[(Some(id), scope)]);
        let later_reverse = reverse.filter(|reverse| reverse.group > group);
        (5 * own + later_reverse.map_or(4, |reverse| reverse.arrivals & 3)).into()
    }

    pub fn reorder(&mut self, list: &ChildList) {
        const UNIT: i128 = 1 << 32;
        let id = |rank: usize| list.children[rank].id;
        // The list has the seen children by ascending priority already.
        let old: Vec<i128> = (0..list.seen).map(|rank| self.of(id(rank)).priority).collect();
        let seen = list.arrivals.iter().filter(|&&rank| rank < list.seen);
        for (&rank, &priority) in seen.zip(&old) {
            self.of(id(rank)).priority = priority;
        }
        for (rank, stretch) in list.arrivals.split(|&rank| rank < list.seen).enumerate() {
            let gaps = stretch.len() as i128 + 1;
            let (start, step) = match (old[..rank].last(), old.get(rank)) {
                (Some(&below), Some(&above)) => (below, (above - below) / gaps),
                (None, Some(&above)) => (above - gaps * UNIT, UNIT),
                (Some(&below), None) => (below, UNIT),
                (None, None) => (1 << 62, UNIT),
            };
            for (steps, &rank) in (1..).zip(stretch) {
                self.of(id(rank)).priority = start + steps * step;
            }
        }
    }
}
