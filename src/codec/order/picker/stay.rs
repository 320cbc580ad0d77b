//! Whether the next place goes to the same child as the last.

use crate::codec::judge::{Digest, Evidence, Judge, STEADY};
use crate::codec::weights::share;
use crate::model::{Coder, Counter, Probability};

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

pub(super) struct Stayer {
    judge: Judge<4>,
    sure: Probability,
    gates: [Counter; 64],
    /// The latest answers, one bit each.
    history: u32,
    last_run: u32,
}

impl Stayer {
    pub fn new(judge: Judge<4>, sure: Probability) -> Self {
        Self { judge, sure, gates: [Counter::default(); 64], history: 0, last_run: 0 }
    }

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, stays: bool, visit: Visit) -> bool {
        let Visit { scope, id, run, left, of, has_arrived } = visit;
        let state = (self.history & 15) << 2
            | u32::from(run == self.last_run) << 1
            | u32::from(has_arrived);
        let gate = &mut self.gates[state as usize];
        let stays = if gate.probability() > self.sure {
            coder.bit(stays, gate.probability())
        } else {
            let evidence = Evidence {
                mixer: 0,
                prior: share(left, of),
                states: &[
                    Digest::of([0, state]),
                    Digest::of([1, run.min(7), left.min(7), state & 3]),
                ],
                facts: &[Digest::of([scope, id, run.min(3)])],
            };
            self.judge.ask(coder, stays, evidence)
        };
        gate.update(stays, STEADY);
        self.history = self.history << 1 | u32::from(stays);
        stays
    }

    #[inline]
    pub fn end_run(&mut self, run: u32) {
        self.last_run = run;
    }
}
