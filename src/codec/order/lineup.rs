//! The children of one group in their expected order, and the pointers that follow the picks.

use super::Span;
use super::habits::{Arrival, Habits, Recall};
use super::walk::Stage;

/// A position in the lineup.
pub(super) type Slot = u32;

#[derive(Clone, Copy)]
pub(super) struct Child {
    pub id: u32,
    /// The rows that have no place yet.
    pub rows: Span,
    pub habit: u32,
    pub mood: u8,
    pub has_arrived: bool,
    /// The neighbours in the ring of children that have rows left.
    pub before: Slot,
    pub after: Slot,
}

#[derive(Default)]
pub(super) struct Lineup {
    pub children: Vec<Child>,
    /// How many children have rows left.
    pub live_count: u32,
    /// The child expected next.
    pub cursor: Slot,
    /// The lowest slot with rows left.
    pub front: Slot,
    /// The standings of the children seen in earlier groups, which come first.
    pub standings: Vec<u64>,
    /// The highest slot that the cursor has moved on from.
    reached: Slot,
    /// No newcomer below this slot is still to arrive.
    newcomer: Slot,
    /// May be stale; the child there tells.
    slots_by_id: Vec<Slot>,
    /// The other ends of the rows of the children that have arrived.
    mentions: Vec<u32>,
    /// Positions in `mentions`: a queue, and a pointer that jumps to the latest child's.
    mention_pointers: [usize; 2],
    unsorted: Vec<Child>,
    /// A standing above a position in `unsorted`.
    ranking: Vec<u128>,
}

impl Lineup {
    pub fn new(id_count: u32) -> Self {
        Self { slots_by_id: vec![0; id_count as usize], ..Self::default() }
    }

    pub fn open(&mut self, stage: &Stage, group: Span, habits: &mut Habits) {
        let scope = stage.scope_of(group);
        self.children.clear();
        self.children.extend(group.runs(stage.sorted, stage.ids).map(|rows| {
            let id = stage.ids.at(stage.sorted[rows.start as usize]);
            let habit = habits.find(scope, id);
            Child { id, rows, habit, mood: 0, has_arrived: false, before: 0, after: 0 }
        }));
        self.standings.clear();
        if stage.level.recall != Recall::Never {
            self.sort_by_standing(habits);
        }
        for (child, slot) in self.children.iter_mut().zip(0u32..) {
            self.slots_by_id[child.id as usize] = slot;
            (child.before, child.after) = (slot.wrapping_sub(1), slot + 1);
            child.mood = habits.mood(child.habit);
        }
        let count = self.children.len() as u32;
        self.children[0].before = count - 1;
        self.children[count as usize - 1].after = 0;
        (self.live_count, self.cursor, self.front, self.reached) = (count, 0, 0, 0);
        self.newcomer = self.standings.len() as Slot;
        self.mentions.clear();
        self.mention_pointers = [0; 2];
    }

    fn sort_by_standing(&mut self, habits: &Habits) {
        // A standing of 0 wraps round, so that newcomers are last.
        let standing = |child: &Child| habits.habits[child.habit as usize].standing.wrapping_sub(1);
        self.ranking.clear();
        let entry = |(child, slot): (&Child, u128)| u128::from(standing(child)) << 64 | slot;
        self.ranking.extend(self.children.iter().zip(0..).map(entry));
        self.ranking.sort_unstable();
        std::mem::swap(&mut self.children, &mut self.unsorted);
        self.children.clear();
        for &entry in &self.ranking {
            self.standings.extend(((entry >> 64) as u64).checked_add(1));
            self.children.push(self.unsorted[entry as u32 as usize]);
        }
    }

    #[inline]
    pub fn child(&self, slot: Slot) -> &Child {
        &self.children[slot as usize]
    }

    /// The child with this id, if there is one with rows left.
    #[inline]
    pub fn find(&self, id: u32) -> Option<Slot> {
        let slot = *self.slots_by_id.get(id as usize)?;
        let child = self.children.get(slot as usize)?;
        (child.id == id && child.rows.len() > 0).then_some(slot)
    }

    /// The first child that has never arrived in any group.
    #[inline]
    pub fn newcomer(&mut self) -> Option<Slot> {
        while self.children.get(self.newcomer as usize)?.has_arrived {
            self.newcomer += 1;
        }
        Some(self.newcomer)
    }

    /// The first child still to arrive that is mentioned at or after the pointer.
    #[inline]
    pub fn mentioned(&mut self, pointer: usize) -> Option<Slot> {
        loop {
            let id = *self.mentions.get(self.mention_pointers[pointer])?;
            match self.find(id) {
                Some(slot) if !self.child(slot).has_arrived => return Some(slot),
                _ => self.mention_pointers[pointer] += 1,
            }
        }
    }

    /// Notes that `slot` was picked for the first time, before any of its rows are placed.
    #[inline]
    pub fn arrive(&mut self, stage: &Stage, slot: Slot) {
        if let Some(ends) = stage.mentions {
            if self.mentioned(1) != Some(slot) {
                self.mention_pointers[1] = self.mentions.len();
            }
            let rows = &stage.sorted[self.child(slot).rows.range()];
            self.mentions.extend(rows.iter().map(|&row| ends.at(row)));
        }
        self.children[slot as usize].has_arrived = true;
    }

    /// Moves the cursor past `slot`, unless that pick looks like a stray.
    #[inline]
    pub fn follow(&mut self, slot: Slot, follower: Slot) -> Arrival {
        let is_next = slot == self.cursor || slot == follower;
        let arrival = if slot as usize >= self.standings.len() && !self.standings.is_empty() {
            Arrival::First
        } else if slot < self.reached {
            Arrival::Late
        } else if is_next {
            Arrival::OnTime
        } else {
            Arrival::Early
        };
        if is_next || slot == self.child(self.cursor).after {
            self.reached = self.reached.max(slot);
            self.cursor = self.child(slot).after;
        }
        arrival
    }

    /// Takes a child without rows out of the ring. It keeps its own links.
    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let Child { before, after, .. } = *self.child(slot);
        self.children[before as usize].after = after;
        self.children[after as usize].before = before;
        self.live_count -= 1;
        if self.front == slot {
            self.front = after;
        }
    }
}
