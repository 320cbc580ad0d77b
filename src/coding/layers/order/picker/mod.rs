//! Codes, for each group of one level, which child each of its places goes to.

mod guess;
mod search;
mod stay;

use super::super::judge::{Digest, Judge, sure_above, table_bits};
use super::habits::{Habits, Recall, Successors};
use super::lineup::{Child, Lineup, Slot};
use super::walk::Stage;
use super::{Grouping, Span};
use crate::coding::Corrupt;
use crate::coding::model::{Coder, Probability};
use guess::Guesser;
use search::Searcher;
use stay::Stayer;

/// A guess is asked under `STATES` states, and under facts that fill up the `INPUTS`.
pub(super) struct Picker<'a, const STATES: usize, const INPUTS: usize> {
    stage: Stage<'a>,
    habits: Habits,
    /// By id, whatever the scope.
    successors: Vec<Successors>,
    lineup: Lineup,
    guesser: Guesser<STATES, INPUTS>,
    searcher: Searcher,
    stayer: Stayer,
}

/// What is known before a pick.
pub(super) struct Turn {
    scope: u32,
    /// The child picked last, if any.
    last: Option<Slot>,
    /// Its id, or the number of ids.
    last_id: u32,
    /// The child after it in the ring.
    follower: Slot,
    /// The group's first pick.
    opening: Slot,
    /// What followed the last pick before: under its habit, and in any scope.
    successors: [Successors; 2],
    /// A sum of hashes of the ids that have rows left.
    live_set: u32,
}

impl<'a, const STATES: usize, const INPUTS: usize> Picker<'a, STATES, INPUTS> {
    pub fn new(stage: Stage<'a>, groups: &[Span]) -> Self {
        let bits = table_bits(groups.iter().map(|group| group.len() as usize).sum(), stage.effort);
        let sure: Probability = sure_above(stage.effort);
        Self {
            stage,
            habits: Habits::new(stage.level.recall, stage.id_count),
            successors: bytemuck::zeroed_vec(stage.id_count as usize + 1),
            lineup: Lineup::new(stage.id_count),
            guesser: Guesser::new(bits, sure, stage.effort),
            searcher: Searcher::new(stage.level.grouping, stage.effort),
            stayer: Stayer::new(Judge::new(1, bits.min(14)), sure),
        }
    }

    /// Deals the places of `groups` to their children, and lists those in order of appearance.
    pub fn code<C: Coder>(
        mut self,
        coder: &mut C,
        groups: &[Span],
        places: &mut [u32],
    ) -> Result<Vec<Span>, Corrupt> {
        let Stage { sorted, ids, level, id_count, .. } = self.stage;
        let (mut children, mut undealt, mut arrived) = (Vec::new(), Vec::new(), Vec::new());
        for (&group, group_number) in groups.iter().zip(1..) {
            if ids.at(sorted[group.start as usize]) == ids.at(sorted[group.end as usize - 1]) {
                children.push(group);
                continue;
            }
            undealt.clear();
            undealt.extend_from_slice(&places[group.range()]);
            let mut undealt = undealt.as_slice();
            let wanted = |undealt: &[u32]| if C::DECODING { 0 } else { ids.at(undealt[0]) };
            let mut turn = self.open(group);
            let mut last_habit = self.habits.find(turn.scope, id_count) as usize;
            arrived.clear();
            while !undealt.is_empty() {
                coder.check()?;
                let own = self.habits.habits[last_habit].successors;
                turn.successors = [own, self.successors[turn.last_id as usize]];
                let slot = self.pick(coder, wanted(undealt), &turn);
                let Child { id, mut rows, habit, has_arrived, .. } = *self.lineup.child(slot);
                self.habits.habits[last_habit].successors.learn(id);
                self.successors[turn.last_id as usize].learn(id);
                let arrival = self.lineup.follow(slot, turn.follower);
                if !has_arrived {
                    self.lineup.arrive(&self.stage, slot);
                    self.habits.arrive(habit, arrival, group_number);
                    arrived.push(habit);
                    children.extend((rows.len() > 1).then_some(rows));
                }

                let must_stay = level.grouping == Grouping::Grouped || self.lineup.live_count == 1;
                let mut run = 0;
                while run == 0
                    || rows.len() > 0
                        && (must_stay || {
                            let (left, of) = (rows.len(), undealt.len() as u32);
                            let visit =
                                stay::Visit { scope: turn.scope, id, run, left, of, has_arrived };
                            self.stayer.code(coder, wanted(undealt) == id, visit)
                        })
                {
                    places[rows.start as usize] = undealt[0];
                    (undealt, rows.start, run) = (&undealt[1..], rows.start + 1, run + 1);
                }
                self.stayer.end_run(run);
                self.leave(slot, rows, &mut turn);
                last_habit = habit as usize;
            }
            if level.recall != Recall::Never {
                self.habits.reorder(&arrived, &self.lineup.standings);
            }
        }
        coder.check().map(|()| children)
    }

    fn open(&mut self, group: Span) -> Turn {
        self.lineup.open(&self.stage, group, &mut self.habits);
        self.guesser.open();
        self.searcher.open();
        let hashes = self.lineup.children.iter().map(|child| set_hash(child.id));
        Turn {
            scope: self.stage.scope_of(group),
            last: None,
            last_id: self.stage.id_count,
            follower: 0,
            opening: 0,
            successors: Default::default(),
            live_set: hashes.fold(0, u32::wrapping_add),
        }
    }

    #[inline]
    fn pick(&mut self, coder: &mut impl Coder, wanted: u32, turn: &Turn) -> Slot {
        let Self { lineup, guesser, searcher, .. } = self;
        guesser.pick(coder, wanted, lineup, turn, |coder, lineup, refused| {
            searcher.search(coder, wanted, lineup, turn, refused)
        })
    }

    /// Ends a run of `slot`, which leaves it with `rows`.
    #[inline]
    fn leave(&mut self, slot: Slot, rows: Span, turn: &mut Turn) {
        self.lineup.children[slot as usize].rows = rows;
        let Child { id, after, .. } = *self.lineup.child(slot);
        if rows.len() == 0 {
            self.lineup.remove(slot);
            turn.live_set = turn.live_set.wrapping_sub(set_hash(id));
        }
        self.searcher.leave(slot, rows.len());
        if turn.last.is_none() {
            turn.opening = slot;
        }
        (turn.last, turn.last_id, turn.follower) = (Some(slot), id, after);
    }
}

#[inline]
fn set_hash(id: u32) -> u32 {
    Digest::of([id, id]).slot(32) as u32
}
