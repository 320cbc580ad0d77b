//! Finds a child that no guess named, by halving the list.

use super::state::PickState;
use crate::codec::Effort;
use crate::codec::order::children::{Child, ChildList, Rank};
use crate::codec::order::history::ARRIVAL_CLASSES;
use crate::codec::order::level::Grouping;
use crate::codec::weights::{MAX_HEIGHTS, Split, Weights};
use crate::model::Coder;
use crate::model::hash::ContextHash;
use crate::model::mixing::{Evidence, HashedMixer};

const TABLE_BITS: u32 = 13;

/// What a child weighs, beyond 1, if all of its arrival class have had to be searched for.
const MAX_EXTRA_WEIGHT: u32 = 255;

/// How many children of one arrival class were weighed, and how many a search has found.
#[derive(Clone, Copy)]
struct SearchRate {
    found: u32,
    weighed: u32,
}

pub(super) struct SearchModel {
    mixer: HashedMixer<4>,
    weights: Weights,
    /// The weights are filled at a group's first search, since most groups need none.
    is_weighed: bool,
    weighs_rows: bool,
    /// Steps after these are mixed only near the cursor or the last pick.
    mixed_steps: u32,
    rates: [SearchRate; ARRIVAL_CLASSES],
    set_aside: Vec<u32>,
}

impl SearchModel {
    pub fn new(grouping: Grouping, effort: Effort) -> Self {
        Self {
            mixer: HashedMixer::new(MAX_HEIGHTS, TABLE_BITS),
            weights: Weights::default(),
            is_weighed: false,
            weighs_rows: grouping == Grouping::Scattered,
            mixed_steps: if effort == Effort::Best { MAX_HEIGHTS as u32 } else { 1 },
            rates: [SearchRate { found: 1, weighed: 2 }; ARRIVAL_CLASSES],
            set_aside: Vec::new(),
        }
    }

    pub fn open(&mut self) {
        self.is_weighed = false;
    }

    #[inline]
    pub fn leave(&mut self, rank: Rank, rows_left: u32) {
        if self.is_weighed && (self.weighs_rows || rows_left == 0) {
            self.weights.set(rank, rows_left);
        }
    }

    /// At least one child with rows left is not among the `refused`.
    pub fn search<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        list: &ChildList,
        state: &PickState,
        refused: &[Rank],
    ) -> Rank {
        if !self.is_weighed {
            self.weigh(list);
        }
        let wanted = if C::DECODING { 0 } else { list.find(wanted).unwrap_or(0) };
        self.set_aside.clear();
        self.set_aside.extend(refused.iter().map(|&rank| self.weights.set(rank, 0)));
        let anchors = [list.cursor, state.last.unwrap_or(0), list.front];
        let mut steps = 0;
        let rank = self.weights.search(false, |split: Split| {
            let is_upper = wanted >= split.middle;
            steps += 1;
            if steps > self.mixed_steps && !anchors.iter().any(|&anchor| split.is_near(anchor)) {
                return coder.bit(is_upper, split.upper);
            }
            let bearing_of = |anchor: usize| {
                ContextHash::of([
                    anchor as u32,
                    Split::BEARINGS * split.height + split.bearing(anchors[anchor]),
                ])
            };
            let evidence = Evidence {
                mixer: split.height as usize,
                prior: split.upper,
                dense: &[bearing_of(0), bearing_of(1), bearing_of(2)],
                sparse: &[],
            };
            self.mixer.ask(coder, is_upper, evidence)
        });
        for (&rank, &weight) in refused.iter().zip(&self.set_aside) {
            self.weights.set(rank, weight);
        }
        self.rates[usize::from(list.child(rank).arrival_class)].found += 1;
        rank
    }

    fn weigh(&mut self, list: &ChildList) {
        let weight = |child: &Child| {
            let SearchRate { found, weighed } = self.rates[usize::from(child.arrival_class)];
            match child.rows.len() {
                rows if rows == 0 || self.weighs_rows => rows,
                _ => 1 + MAX_EXTRA_WEIGHT * found.min(weighed) / weighed,
            }
        };
        self.weights.refill(list.children.iter().map(weight));
        for child in list.children.iter().filter(|child| child.rows.len() > 0) {
            self.rates[usize::from(child.arrival_class)].weighed += 1;
        }
        self.is_weighed = true;
    }
}
