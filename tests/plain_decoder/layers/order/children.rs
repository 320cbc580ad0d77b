//! The state of the group being dealt.

use super::Level;
use super::histories::Histories;
use crate::layers::primitives::{digest, top};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

pub struct Child {
    pub id: i64,
    pub class: i64,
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
pub struct ChildList {
    /// By rank.
    pub children: Vec<Child>,
    ranks: HashMap<i64, usize>,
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
    /// What the first `seek` fixed, by rank.
    pub weights: Option<Vec<i64>>,
}

impl ChildList {
    pub fn new(
        level: &Level,
        histories: &mut Histories,
        scope: i64,
        children: &[Range<usize>],
    ) -> Self {
        let children = children.iter().map(|rows| {
            let id = level.rows[rows.start][level.key.field];
            Child { id, class: histories.class(id), rows: rows.clone(), waiting: rows.clone() }
        });
        let mut children: Vec<Child> = children.collect();
        children.sort_by_cached_key(|child| {
            let priority = histories.of(child.id).priority;
            (priority == 0, priority)
        });
        Self {
            ranks: children.iter().enumerate().map(|(rank, child)| (child.id, rank)).collect(),
            live: (0..children.len()).collect(),
            live_set: children.iter().map(Child::share_of_live_set).fold(0, u32::wrapping_add),
            not_arrived: (0..children.len()).collect(),
            seen: children.iter().filter(|child| histories.of(child.id).priority != 0).count(),
            children,
            scope,
            last_id: level.start,
            ..Self::default()
        }
    }

    /// The row of the child that gets the next place.
    pub fn take_row(&mut self, rank: usize) -> usize {
        let child = &mut self.children[rank];
        let row = child.waiting.next().expect("a child that is not live was picked");
        if child.waiting.is_empty() {
            self.live.remove(&rank);
            self.live_set = self.live_set.wrapping_sub(child.share_of_live_set());
        }
        row
    }

    /// With no live child the group is done, and the answer is not used.
    pub fn front(&self) -> usize {
        self.live.first().copied().unwrap_or(0)
    }

    pub fn after(&self, rank: usize) -> usize {
        self.live.range(rank + 1..).next().copied().unwrap_or(self.front())
    }

    pub fn before(&self, rank: usize) -> Option<usize> {
        self.live.range(..rank).next_back().or(self.live.last()).copied()
    }

    pub fn rank(&self, id: Option<i64>) -> Option<usize> {
        self.ranks.get(&id?).copied().filter(|rank| self.live.contains(rank))
    }

    fn mentioned(&self, mut pointer: usize) -> (usize, Option<usize>) {
        while let Some(id) = self.mentions.get(pointer) {
            if let Some(&rank) = self.ranks.get(id).filter(|rank| self.not_arrived.contains(rank)) {
                return (pointer, Some(rank));
            }
            pointer += 1;
        }
        (pointer, None)
    }

    pub fn mentioned_in_queue(&mut self) -> Option<usize> {
        let rank;
        (self.queue, rank) = self.mentioned(self.queue);
        rank
    }

    pub fn mentioned_recently(&mut self) -> Option<usize> {
        let rank;
        (self.recent, rank) = self.mentioned(self.recent);
        rank
    }
}
