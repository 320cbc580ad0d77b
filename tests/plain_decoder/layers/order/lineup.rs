//! The state of the group being dealt.

use super::Level;
use super::habits::Habits;
use crate::layers::primitives::{digest, top};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

pub struct Child {
    pub id: i64,
    pub mood: i64,
    pub rows: Range<usize>,
    /// The rows without a place.
    pub waiting: Range<usize>,
}

impl Child {
    fn share_of_live_set(&self) -> u32 {
        top(digest(&[self.id, self.id]), 32) as u32
    }
}

#[derive(Default)]
pub struct Lineup {
    /// By slot.
    pub children: Vec<Child>,
    slots: HashMap<i64, usize>,
    pub live: BTreeSet<usize>,
    pub live_set: u32,
    pub not_arrived: BTreeSet<usize>,
    /// Slots, in order of arrival.
    pub arrivals: Vec<usize>,
    pub seen: usize,
    pub scope: i64,
    pub cursor: usize,
    pub follower: usize,
    pub opening: usize,
    pub last: Option<usize>,
    pub last_id: i64,
    pub other_end: Option<i64>,
    pub mentions: Vec<i64>,
    pub queue: usize,
    pub recent: usize,
    /// What the first `seek` fixed, by slot.
    pub weights: Option<Vec<i64>>,
}

impl Lineup {
    pub fn new(level: &Level, habits: &mut Habits, scope: i64, children: &[Range<usize>]) -> Self {
        let children = children.iter().map(|rows| {
            let id = level.rows[rows.start][level.key.field];
            Child { id, mood: habits.mood(id), rows: rows.clone(), waiting: rows.clone() }
        });
        let mut children: Vec<Child> = children.collect();
        children.sort_by_cached_key(|child| {
            let standing = habits.of(child.id).standing;
            (standing == 0, standing)
        });
        Self {
            slots: children.iter().enumerate().map(|(slot, child)| (child.id, slot)).collect(),
            live: (0..children.len()).collect(),
            live_set: children.iter().map(Child::share_of_live_set).fold(0, u32::wrapping_add),
            not_arrived: (0..children.len()).collect(),
            seen: children.iter().filter(|child| habits.of(child.id).standing != 0).count(),
            children,
            scope,
            last_id: level.start,
            ..Self::default()
        }
    }

    /// The row of the child that gets the next place.
    pub fn take_row(&mut self, slot: usize) -> usize {
        let child = &mut self.children[slot];
        let row = child.waiting.next().expect("a child that is not live was picked");
        if child.waiting.is_empty() {
            self.live.remove(&slot);
            self.live_set = self.live_set.wrapping_sub(child.share_of_live_set());
        }
        row
    }

    /// With no live child the group is done, and the answer is not used.
    pub fn front(&self) -> usize {
        self.live.first().copied().unwrap_or(0)
    }

    pub fn after(&self, slot: usize) -> usize {
        self.live.range(slot + 1..).next().copied().unwrap_or(self.front())
    }

    pub fn before(&self, slot: usize) -> Option<usize> {
        self.live.range(..slot).next_back().or(self.live.last()).copied()
    }

    pub fn slot(&self, id: Option<i64>) -> Option<usize> {
        self.slots.get(&id?).copied().filter(|slot| self.live.contains(slot))
    }

    fn mentioned(&self, mut pointer: usize) -> (usize, Option<usize>) {
        while let Some(id) = self.mentions.get(pointer) {
            if let Some(&slot) = self.slots.get(id).filter(|slot| self.not_arrived.contains(slot)) {
                return (pointer, Some(slot));
            }
            pointer += 1;
        }
        (pointer, None)
    }

    pub fn mentioned_in_queue(&mut self) -> Option<usize> {
        let slot;
        (self.queue, slot) = self.mentioned(self.queue);
        slot
    }

    pub fn mentioned_recently(&mut self) -> Option<usize> {
        let slot;
        (self.recent, slot) = self.mentioned(self.recent);
        slot
    }
}
