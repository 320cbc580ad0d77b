//! Finds a child that no guess named, by halving the lineup.

use super::Turn;
use crate::codec::Effort;
use crate::codec::judge::{Digest, Evidence, Judge};
use crate::codec::order::Grouping;
use crate::codec::order::habits::MOODS;
use crate::codec::order::lineup::{Child, Lineup, Slot};
use crate::codec::weights::{Split, Weights};
use crate::model::Coder;

pub(super) struct Searcher {
    judge: Judge<4>,
    weights: Weights,
    /// The weights are filled at a group's first search, since most groups need none.
    is_weighed: bool,
    weighs_rows: bool,
    /// Steps after these are mixed only near the cursor or the last pick.
    mixed_steps: u32,
    /// For each mood, how many children were found by a search, and how many were weighed.
    tallies: [(u32, u32); MOODS],
    set_aside: Vec<u32>,
}

impl Searcher {
    pub fn new(grouping: Grouping, effort: Effort) -> Self {
        Self {
            judge: Judge::new(24, 13),
            weights: Weights::default(),
            is_weighed: false,
            weighs_rows: grouping == Grouping::Scattered,
            mixed_steps: if effort == Effort::Best { 24 } else { 1 },
            tallies: [(1, 2); MOODS],
            set_aside: Vec::new(),
        }
    }

    pub fn open(&mut self) {
        self.is_weighed = false;
    }

    #[inline]
    pub fn leave(&mut self, slot: Slot, rows_left: u32) {
        if self.is_weighed && (self.weighs_rows || rows_left == 0) {
            self.weights.set(slot, rows_left);
        }
    }

    /// At least one child with rows left is not among the `refused`.
    pub fn search<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        lineup: &Lineup,
        turn: &Turn,
        refused: &[Slot],
    ) -> Slot {
        if !self.is_weighed {
            self.weigh(lineup);
        }
        let wanted = if C::DECODING { 0 } else { lineup.find(wanted).unwrap_or(0) };
        self.set_aside.clear();
        self.set_aside.extend(refused.iter().map(|&slot| self.weights.set(slot, 0)));
        let anchors = [lineup.cursor, turn.last.unwrap_or(0), lineup.front];
        let mut steps = 0;
        let slot = self.weights.search(false, |split: Split| {
            let is_upper = wanted >= split.middle;
            steps += 1;
            if steps > self.mixed_steps && !anchors.iter().any(|&anchor| split.is_near(anchor)) {
                return coder.bit(is_upper, split.upper);
            }
            let state = |index: usize| {
                Digest::of([index as u32, 64 * split.height + split.bearing(anchors[index])])
            };
            let evidence = Evidence {
                mixer: split.height as usize,
                prior: split.upper,
                states: &[state(0), state(1), state(2)],
                facts: &[],
            };
            self.judge.ask(coder, is_upper, evidence)
        });
        for (&slot, &weight) in refused.iter().zip(&self.set_aside) {
            self.weights.set(slot, weight);
        }
        self.tallies[usize::from(lineup.child(slot).mood)].0 += 1;
        slot
    }

    fn weigh(&mut self, lineup: &Lineup) {
        let weight = |child: &Child| {
            let (found, weighed) = self.tallies[usize::from(child.mood)];
            match child.rows.len() {
                rows if rows == 0 || self.weighs_rows => rows,
                _ => 1 + 255 * found.min(weighed) / weighed,
            }
        };
        self.weights.refill(lineup.children.iter().map(weight));
        for child in lineup.children.iter().filter(|child| child.rows.len() > 0) {
            self.tallies[usize::from(child.mood)].1 += 1;
        }
        self.is_weighed = true;
    }
}
