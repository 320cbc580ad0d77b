//! Whether the next place goes to the same child as the last.

use crate::codec::weights::share;
use crate::model::hash::ContextHash;
use crate::model::mixing::{Evidence, HashedMixer};
use crate::model::{Coder, Counter, Probability, STEADY_LIMIT};

const MAX_TABLE_BITS: u32 = 14;

/// A situation is this many of the latest answers, and two bits about the run.
const ANSWERS: u32 = 4;
const SITUATIONS: usize = 1 << (ANSWERS + 2);

/// What keeps the dense contexts apart.
const SITUATION_SALT: u32 = 0;
const LENGTHS_SALT: u32 = 1;

/// A child in the middle of a run.
pub(super) struct Visit {
    pub scope: u32,
    pub id: u32,
    /// The rows of this run so far.
    pub run: u32,
    /// The rows that the child has left, `of` those that the group has left.
    pub left: u32,
    pub of: u32,
    /// Whether the child had an earlier run.
    pub has_arrived: bool,
}

pub(super) struct RunModel {
    mixer: HashedMixer<4>,
    sure: Probability,
    /// Where one is sure that the run goes on, nothing is mixed.
    shortcuts: [Counter; SITUATIONS],
    /// The latest answers, one bit each.
    history: u32,
    last_run: u32,
}

impl RunModel {
    pub fn new(table_bits: u32, sure: Probability) -> Self {
        let mixer = HashedMixer::new(1, table_bits.min(MAX_TABLE_BITS));
        Self { mixer, sure, shortcuts: [Counter::default(); SITUATIONS], history: 0, last_run: 0 }
    }

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, stays: bool, visit: Visit) -> bool {
        let Visit { scope, id, run, left, of, has_arrived } = visit;
        let kind_of_run = u32::from(run == self.last_run) << 1 | u32::from(has_arrived);
        let situation = (self.history << 2 | kind_of_run) % SITUATIONS as u32;
        let shortcut = &mut self.shortcuts[situation as usize];
        let stays = if shortcut.probability() > self.sure {
            coder.bit(stays, shortcut.probability())
        } else {
            let by_situation = ContextHash::of([SITUATION_SALT, situation]);
            let by_lengths = ContextHash::of([LENGTHS_SALT, run.min(7), left.min(7), kind_of_run]);
            let by_child = ContextHash::of([scope, id, run.min(3)]);
            let evidence = Evidence {
                mixer: 0,
                prior: share(left, of),
                dense: &[by_situation, by_lengths],
                sparse: &[by_child],
            };
            self.mixer.ask(coder, stays, evidence)
        };
        shortcut.update(stays, STEADY_LIMIT);
        self.history = self.history << 1 | u32::from(stays);
        stays
    }

    #[inline]
    pub fn end_run(&mut self, run: u32) {
        self.last_run = run;
    }
}
