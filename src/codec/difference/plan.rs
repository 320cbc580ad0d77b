//! For the encoder: whether a snapshot follows the order of the slots, that of the snapshot before,
//! or one of its own.

use super::excerpt::Excerpt;
use super::goal::Goal;
use super::known::RowId;
use super::slots::Slots;
use super::state::State;
use crate::graph::stable_sort_by_id;

/// A new order is cheaper than moves if more than this share of the rows would move,
const MOVED_SHARE: usize = 3;
/// and more than this share leave the row that they followed, so that it is not a few blocks.
const BROKEN_SHARE: usize = 64;

pub(super) struct Plan {
    pub goal: Goal,
    /// The slots to start from, where they are to take the order of the snapshot before.
    pub adopted: Option<Slots>,
    /// Whether the goal's order is not that of the snapshot.
    pub has_order: bool,
}

impl Plan {
    /// `rows` are the known rows that those of `excerpt` equal. `shown` is the snapshot before, if it
    /// had an order of its own.
    pub fn of(state: &State, rows: Vec<RowId>, excerpt: &Excerpt, shown: Option<&[RowId]>) -> Self {
        let known_count = state.known.len();
        if let Some(shown) =
            shown.filter(|shown| 2 * breaks(&rows, shown, known_count) < rows.len())
        {
            let slots = state.slots.in_order_of(shown, known_count);
            if let Some(goal) = goal_by_moves(&rows, &slots, known_count) {
                return Self { goal, adopted: Some(slots), has_order: false };
            }
        }
        match goal_by_moves(&rows, &state.slots, known_count) {
            Some(goal) => Self { goal, adopted: None, has_order: false },
            None => Self {
                goal: goal_without_moves(&rows, state, excerpt),
                adopted: None,
                has_order: true,
            },
        }
    }
}

fn goal_by_moves(rows: &[RowId], slots: &Slots, known_count: usize) -> Option<Goal> {
    let breaks = breaks(rows, &slots.filled_rows(), known_count);
    if 2 * breaks > rows.len().max(BROKEN_SHARE) {
        return None;
    }
    let goal = Goal::new(rows.to_vec(), slots, known_count);
    let is_reordered = goal.moved * MOVED_SHARE > rows.len()
        && breaks * BROKEN_SHARE > rows.len()
        && goal.moved > BROKEN_SHARE;
    (!is_reordered).then_some(goal)
}

/// How many of the `rows` that `before` has do not come shortly after the last such row there.
fn breaks(rows: &[RowId], before: &[RowId], known_count: usize) -> usize {
    const SHORTLY: u32 = 16;
    let mut positions = vec![u32::MAX; known_count];
    before.iter().zip(0..).for_each(|(row, position)| positions[row.index()] = position);
    let known = rows.iter().filter_map(|row| row.get());
    let kept = known.map(|row| positions[row.index()]).filter(|&position| position != u32::MAX);
    let mut last = 0;
    kept.filter(|&position| position.wrapping_sub(std::mem::replace(&mut last, position)) > SHORTLY)
        .count()
}

/// Known rows stay in the slots that they had last, and new ones that have no place follow them, sorted.
fn goal_without_moves(rows: &[RowId], state: &State, excerpt: &Excerpt) -> Goal {
    let State { slots, known, .. } = state;
    let mut latest: Vec<Option<usize>> = vec![None; known.len()];
    for (slot, row) in slots.rows.iter().enumerate() {
        let age = |slot: usize| slots.histories[slot].age();
        let latest = &mut latest[row.index()];
        *latest = latest.filter(|&other| age(other) <= age(slot)).or(Some(slot));
    }
    let row_at = |position: u32| rows[position as usize];
    let source_at = |position: usize| excerpt.edges[position].source;
    // A new row goes with the row before it or after it, if that has its source.
    let mut near: Vec<Option<usize>> = rows.iter().map(|row| latest[row.get()?.index()]).collect();
    let forwards = (1..rows.len()).map(|position| (position, position - 1));
    for (position, neighbour) in forwards.clone().chain(forwards.rev().map(|(a, b)| (b, a))) {
        if near[position].is_none() && source_at(position) == source_at(neighbour) {
            near[position] = near[neighbour];
        }
    }
    let (placed, mut others): (Vec<u32>, Vec<u32>) =
        (0..rows.len() as u32).partition(|&position| near[position as usize].is_some());
    let slot_of = |&position: &u32| near[position as usize].unwrap_or(0) as u32;
    let mut positions = stable_sort_by_id(&placed, slots.len() as u32, slot_of);
    others.sort_by_key(|&position| excerpt.edges[position as usize]);
    positions.extend(others);
    let goal = Goal::new(positions.iter().copied().map(row_at).collect(), slots, known.len());
    Goal { positions, ..goal }
}
