//! Codes, for each group of one level, which child each of its places goes to.

mod guess;
mod search;
mod stay;
mod stride;

use crate::codec::judge::{Digest, Judge, sure_above, table_bits};
use crate::codec::order::habits::{Habits, Recall, Successors};
use crate::codec::order::lineup::{Child, Lineup, Slot};
use crate::codec::order::walk::Stage;
use crate::codec::order::{Grouping, Span};
use crate::model::{Coder, Corrupt};
use guess::Guesser;
use search::Searcher;
use stay::{Stayer, Visit};
use stride::Strider;

/// Only a lineup this long may use strides.
const LONG_LINEUP: usize = 1 << 12;

/// A guess is asked under `STATES` states, and under facts that fill up the `INPUTS`.
pub(super) struct Picker<'a, const STATES: usize, const INPUTS: usize> {
    stage: Stage<'a>,
    /// Whether ids are picked often enough for their successors to be worth remembering.
    ids_recur: bool,
    habits: Habits,
    /// By id, whatever the scope.
    successors: Vec<Successors>,
    lineup: Lineup,
    guesser: Guesser<STATES, INPUTS>,
    searcher: Searcher,
    stayer: Stayer,
    strider: Strider,
    /// The habits of the open group's children, in order of arrival.
    arrived: Vec<u32>,
    next_groups: Vec<Span>,
}

/// What is known before a pick.
pub(super) struct Turn {
    /// Counted from 1.
    group_number: u32,
    scope: u32,
    /// The child picked last, if any.
    last: Option<Slot>,
    /// Its id, or the number of ids.
    last_id: u32,
    last_habit: u32,
    /// The child after it in the ring.
    follower: Slot,
    /// The group's first pick.
    opening: Slot,
    /// What followed the last pick before: under its habit, and in any scope.
    successors: [Successors; 2],
    /// The other end of the last child's latest row, if the level has mentions.
    other_end: u32,
    /// A sum of hashes of the ids that have rows left.
    live_set: u32,
}

impl<'a, const STATES: usize, const INPUTS: usize> Picker<'a, STATES, INPUTS> {
    pub fn new(stage: Stage<'a>, groups: &[Span]) -> Self {
        let bits = table_bits(groups.iter().map(|group| group.len() as usize).sum(), stage.effort);
        let sure = sure_above(stage.effort);
        let ids_recur = groups.len() > 1 || stage.level.grouping == Grouping::Scattered;
        Self {
            stage,
            ids_recur,
            habits: Habits::new(stage.level.recall, stage.id_count, ids_recur),
            successors: bytemuck::zeroed_vec(stage.id_count as usize + 1),
            lineup: Lineup::new(stage.id_count),
            guesser: Guesser::new(bits, sure, stage.effort),
            searcher: Searcher::new(stage.level.grouping, stage.effort),
            strider: Strider::default(),
            arrived: Vec::new(),
            next_groups: Vec::new(),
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
        let Stage { sorted, ids, .. } = self.stage;
        let mut undealt = Vec::new();
        for (&group, number) in groups.iter().zip(1..) {
            if ids.at(sorted[group.start as usize]) == ids.at(sorted[group.end as usize - 1]) {
                self.next_groups.push(group);
            } else {
                undealt.clear();
                undealt.extend_from_slice(&places[group.range()]);
                let turn = self.open(group, number);
                self.deal(coder, turn, &undealt, places)?;
            }
        }
        coder.check().map(|()| self.next_groups)
    }

    /// Deals the places of the open group, one run of a child after another.
    fn deal<C: Coder>(
        &mut self,
        coder: &mut C,
        mut turn: Turn,
        mut undealt: &[u32],
        places: &mut [u32],
    ) -> Result<(), Corrupt> {
        let Stage { ids, level, .. } = self.stage;
        let wanted = |undealt: &[u32]| if C::DECODING { 0 } else { ids.at(undealt[0]) };
        while !undealt.is_empty() {
            coder.check()?;
            let slot = self.pick(coder, wanted(undealt), &mut turn);
            let Child { id, mut rows, has_arrived, .. } = *self.lineup.child(slot);
            self.enter(slot, &turn);
            let must_stay = level.grouping == Grouping::Grouped || self.lineup.live_count == 1;
            for run in 1.. {
                places[rows.start as usize] = undealt[0];
                (undealt, rows.start) = (&undealt[1..], rows.start + 1);
                let (left, of) = (rows.len(), undealt.len() as u32);
                let visit = Visit { scope: turn.scope, id, run, left, of, has_arrived };
                if left == 0
                    || !(must_stay || self.stayer.code(coder, wanted(undealt) == id, visit))
                {
                    self.stayer.end_run(run);
                    break;
                }
            }
            self.leave(slot, rows, &mut turn);
        }
        self.habits.reorder(&self.arrived, &self.lineup.standings);
        Ok(())
    }

    fn open(&mut self, group: Span, group_number: u32) -> Turn {
        self.lineup.open(&self.stage, group, &mut self.habits);
        self.guesser.open();
        self.searcher.open();
        self.arrived.clear();
        let scope = self.stage.scope_of(group);
        let hashes = self.lineup.children.iter().map(|child| set_hash(child.id));
        Turn {
            group_number,
            scope,
            last: None,
            last_id: self.stage.id_count,
            last_habit: self.habits.find(scope, self.stage.id_count),
            follower: 0,
            opening: 0,
            other_end: u32::MAX,
            successors: Default::default(),
            live_set: hashes.fold(0, u32::wrapping_add),
        }
    }

    #[inline]
    fn pick(&mut self, coder: &mut impl Coder, wanted: u32, turn: &mut Turn) -> Slot {
        let Self { stage, lineup, guesser, searcher, strider, .. } = self;
        if self.ids_recur {
            let own = self.habits.habits[turn.last_habit as usize].successors;
            turn.successors = [own, self.successors[turn.last_id as usize]];
        }
        let is_long = lineup.children.len() >= LONG_LINEUP;
        let stride_from = turn.last.filter(|_| is_long && stage.level.recall == Recall::Never);
        let stride = stride_from.and_then(|last| strider.pick(coder, wanted, lineup, last));
        lineup.cursor = stride.unwrap_or(lineup.cursor);
        let slot = stride.unwrap_or_else(|| {
            guesser.pick(coder, wanted, lineup, turn, |coder, lineup, refused| {
                searcher.search(coder, wanted, lineup, turn, refused)
            })
        });
        if let Some(last) = stride_from {
            strider.learn(last, slot);
        }
        slot
    }

    /// Starts a run of `slot`.
    #[inline]
    fn enter(&mut self, slot: Slot, turn: &Turn) {
        let Child { id, rows, habit, has_arrived, .. } = *self.lineup.child(slot);
        if self.ids_recur {
            self.habits.habits[turn.last_habit as usize].successors.learn(id);
            self.successors[turn.last_id as usize].learn(id);
        }
        let arrival = self.lineup.follow(slot, turn.follower);
        if !has_arrived {
            self.lineup.arrive(&self.stage, slot);
            self.habits.arrive(habit, arrival, turn.group_number);
            if self.stage.level.recall != Recall::Never {
                self.arrived.push(habit);
            }
            if rows.len() > 1 {
                self.next_groups.push(rows);
            }
        }
    }

    /// Ends a run of `slot`, which leaves it with `rows`.
    #[inline]
    fn leave(&mut self, slot: Slot, rows: Span, turn: &mut Turn) {
        self.lineup.children[slot as usize].rows = rows;
        let Child { id, habit, after, .. } = *self.lineup.child(slot);
        if rows.len() == 0 {
            self.lineup.remove(slot);
            turn.live_set = turn.live_set.wrapping_sub(set_hash(id));
        }
        self.searcher.leave(slot, rows.len());
        if let Some(ends) = self.stage.mentions {
            turn.other_end = ends.at(self.stage.sorted[rows.start as usize - 1]);
        }
        if turn.last.is_none() {
            turn.opening = slot;
        }
        (turn.last, turn.last_id, turn.last_habit, turn.follower) = (Some(slot), id, habit, after);
    }
}

#[inline]
fn set_hash(id: u32) -> u32 {
    Digest::of([id, id]).slot(32) as u32
}
