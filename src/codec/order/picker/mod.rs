//! Codes, for each group of one level, which child each of its places goes to.
//!
//! A *pick* names the child that comes next, by the cheapest of three ways that finds it: a short
//! [`skip`] forward, a [`guess`] that one of the [`hints`] offers, or a [`search`] among all children.
//! The child then keeps taking places for as long as its [`run`] lasts.

mod contexts;
mod guess;
mod hints;
mod run;
mod search;
mod skip;
mod state;

use guess::GuessModel;
use run::{RunModel, Visit};
use search::SearchModel;
use skip::SkipModel;
use state::PickState;

use super::children::{Child, ChildList, Rank};
use super::history::{Histories, Successors};
use super::input::LevelInput;
use super::level::{Grouping, Recall};
use super::row_range::RowRange;
use crate::codec::strength::{sure_above, table_bits};
use crate::model::hash::ContextHash;
use crate::model::{Coder, Corrupt};

/// Only a list of this many children may use skips.
const LEAST_CHILDREN_TO_SKIP: usize = 1 << 12;

pub(super) type QuickPicker<'a> = Picker<'a, 2, 4>;
pub(super) type ThoroughPicker<'a> = Picker<'a, 6, 16>;

/// A guess has `INPUTS`: a prior, `DENSE` dense contexts, and sparse ones for the rest.
pub(super) struct Picker<'a, const DENSE: usize, const INPUTS: usize> {
    input: LevelInput<'a>,
    /// Whether ids are picked often enough for their successors to be worth remembering.
    ids_recur: bool,
    histories: Histories,
    /// By id, whatever the scope.
    successors: Vec<Successors>,
    list: ChildList,
    guess_model: GuessModel<DENSE, INPUTS>,
    search_model: SearchModel,
    run_model: RunModel,
    skip_model: SkipModel,
    /// The histories of the open group's children, in order of arrival.
    arrived: Vec<u32>,
    next_groups: Vec<RowRange>,
}

impl<'a, const DENSE: usize, const INPUTS: usize> Picker<'a, DENSE, INPUTS> {
    pub fn new(input: LevelInput<'a>, groups: &[RowRange]) -> Self {
        let bits = table_bits(groups.iter().map(|group| group.len() as usize).sum(), input.effort);
        let sure = sure_above(input.effort);
        let ids_recur = groups.len() > 1 || input.level.grouping == Grouping::Scattered;
        Self {
            input,
            ids_recur,
            histories: Histories::new(input.level.recall, input.id_count, ids_recur),
            successors: bytemuck::zeroed_vec(input.id_count as usize + 1),
            list: ChildList::new(input.id_count),
            guess_model: GuessModel::new(bits, sure, input.effort),
            search_model: SearchModel::new(input.level.grouping, input.effort),
            skip_model: SkipModel::default(),
            arrived: Vec::new(),
            next_groups: Vec::new(),
            run_model: RunModel::new(bits, sure),
        }
    }

    /// Assigns the places of `groups` to their children, and lists those in order of appearance.
    pub fn code<C: Coder>(
        mut self,
        coder: &mut C,
        groups: &[RowRange],
        places: &mut [u32],
    ) -> Result<Vec<RowRange>, Corrupt> {
        let LevelInput { sorted, ids, .. } = self.input;
        let mut unassigned = Vec::new();
        for (&group, number) in groups.iter().zip(1..) {
            if ids.at(sorted[group.start as usize]) == ids.at(sorted[group.end as usize - 1]) {
                self.next_groups.push(group);
            } else {
                unassigned.clear();
                unassigned.extend_from_slice(&places[group.range()]);
                let state = self.open(group, number);
                self.assign(coder, state, &unassigned, places)?;
            }
        }
        coder.check().map(|()| self.next_groups)
    }

    /// Assigns the places of the open group, one run of a child after another.
    fn assign<C: Coder>(
        &mut self,
        coder: &mut C,
        mut state: PickState,
        mut unassigned: &[u32],
        places: &mut [u32],
    ) -> Result<(), Corrupt> {
        let LevelInput { ids, level, .. } = self.input;
        let wanted = |unassigned: &[u32]| if C::DECODING { 0 } else { ids.at(unassigned[0]) };
        while !unassigned.is_empty() {
            coder.check()?;
            let rank = self.pick(coder, wanted(unassigned), &mut state);
            let Child { id, mut rows, has_arrived, .. } = *self.list.child(rank);
            self.enter(rank, &state);
            let must_stay = level.grouping == Grouping::Grouped || self.list.live_count == 1;
            for run in 1.. {
                places[rows.start as usize] = unassigned[0];
                (unassigned, rows.start) = (&unassigned[1..], rows.start + 1);
                let (left, of) = (rows.len(), unassigned.len() as u32);
                let visit = Visit { scope: state.scope, id, run, left, of, has_arrived };
                if left == 0
                    || !(must_stay || self.run_model.code(coder, wanted(unassigned) == id, visit))
                {
                    self.run_model.end_run(run);
                    break;
                }
            }
            self.leave(rank, rows, &mut state);
        }
        self.histories.reorder(&self.arrived, &self.list.priorities);
        Ok(())
    }

    fn open(&mut self, group: RowRange, group_number: u32) -> PickState {
        self.list.open(&self.input, group, &mut self.histories);
        self.guess_model.open();
        self.search_model.open();
        self.arrived.clear();
        let scope = self.input.scope_of(group);
        let hashes = self.list.children.iter().map(|child| set_hash(child.id));
        PickState {
            group_number,
            scope,
            last: None,
            last_id: self.input.id_count,
            last_history: self.histories.find(scope, self.input.id_count),
            follower: 0,
            opening: 0,
            other_end: u32::MAX,
            own_successors: Successors::default(),
            shared_successors: Successors::default(),
            live_set: hashes.fold(0, u32::wrapping_add),
        }
    }

    #[inline]
    fn pick(&mut self, coder: &mut impl Coder, wanted: u32, state: &mut PickState) -> Rank {
        let Self { input, list, guess_model, search_model, skip_model, .. } = self;
        if self.ids_recur {
            state.own_successors = self.histories.all[state.last_history as usize].successors;
            state.shared_successors = self.successors[state.last_id as usize];
        }
        let is_long = list.children.len() >= LEAST_CHILDREN_TO_SKIP;
        let skip_from = state.last.filter(|_| is_long && input.level.recall == Recall::Never);
        let skip = skip_from.and_then(|last| skip_model.pick(coder, wanted, list, last));
        list.cursor = skip.unwrap_or(list.cursor);
        let rank = skip.unwrap_or_else(|| {
            guess_model.pick(coder, wanted, list, state, |coder, list, refused| {
                search_model.search(coder, wanted, list, state, refused)
            })
        });
        if let Some(last) = skip_from {
            skip_model.learn(last, rank);
        }
        rank
    }

    /// Starts a run of `rank`.
    #[inline]
    fn enter(&mut self, rank: Rank, state: &PickState) {
        let Child { id, rows, history, has_arrived, .. } = *self.list.child(rank);
        if self.ids_recur {
            self.histories.all[state.last_history as usize].successors.learn(id);
            self.successors[state.last_id as usize].learn(id);
        }
        let arrival = self.list.follow(rank, state.follower);
        if !has_arrived {
            self.list.arrive(&self.input, rank);
            self.histories.arrive(history, arrival, state.group_number);
            if self.input.level.recall != Recall::Never {
                self.arrived.push(history);
            }
            if rows.len() > 1 {
                self.next_groups.push(rows);
            }
        }
    }

    /// Ends a run of `rank`, which leaves it with `rows`.
    #[inline]
    fn leave(&mut self, rank: Rank, rows: RowRange, state: &mut PickState) {
        self.list.children[rank as usize].rows = rows;
        let Child { id, history, after, .. } = *self.list.child(rank);
        if rows.len() == 0 {
            self.list.remove(rank);
            state.live_set = state.live_set.wrapping_sub(set_hash(id));
        }
        self.search_model.leave(rank, rows.len());
        if let Some(ends) = self.input.mentions {
            state.other_end = ends.at(self.input.sorted[rows.start as usize - 1]);
        }
        if state.last.is_none() {
            state.opening = rank;
        }
        (state.last, state.last_id, state.last_history, state.follower) =
            (Some(rank), id, history, after);
    }
}

#[inline]
fn set_hash(id: u32) -> u32 {
    ContextHash::of([id, id]).index(32) as u32
}
