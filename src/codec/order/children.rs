//! The children of one group in their expected order, and the pointers that follow the picks.

use super::history::{Arrival, Histories};
use super::input::LevelInput;
use super::level::Recall;
use super::row_range::RowRange;

/// A position in the expected order.
pub(super) type Rank = u32;

/// A child *mentions* the other ends of its rows. A file that was written by a traversal of the graph
/// goes on with one of those.
#[derive(Clone, Copy)]
pub(super) enum Mention {
    /// As in a breadth-first search.
    Oldest,
    /// As in a depth-first search.
    Latest,
}

#[derive(Clone, Copy)]
pub(super) struct Child {
    pub id: u32,
    /// The rows that have no place yet.
    pub rows: RowRange,
    pub history: u32,
    pub arrival_class: u8,
    pub has_arrived: bool,
    /// The neighbours in the ring of children that have rows left.
    pub before: Rank,
    pub after: Rank,
}

#[derive(Default)]
pub(super) struct ChildList {
    pub children: Vec<Child>,
    /// How many children have rows left.
    pub live_count: u32,
    /// The child expected next.
    pub cursor: Rank,
    /// The lowest rank with rows left.
    pub front: Rank,
    /// The priorities of the children seen in earlier groups, which come first.
    pub priorities: Vec<u64>,
    /// The highest rank that the cursor has moved on from.
    reached: Rank,
    /// No newcomer below this rank is still to arrive.
    newcomer: Rank,
    /// May be stale; the child there tells.
    ranks_by_id: Vec<Rank>,
    /// The other ends of the rows of the children that have arrived.
    mentions: Vec<u32>,
    /// Positions in `mentions`: a queue, and a pointer that jumps to the latest child's.
    mention_pointers: [usize; 2],
    unsorted: Vec<Child>,
    /// A priority above a position in `unsorted`.
    sort_words: Vec<u128>,
}

impl ChildList {
    pub fn new(id_count: u32) -> Self {
        Self { ranks_by_id: vec![0; id_count as usize], ..Self::default() }
    }

    pub fn open(&mut self, input: &LevelInput, group: RowRange, histories: &mut Histories) {
        let scope = input.scope_of(group);
        self.children.clear();
        self.children.extend(group.runs(input.sorted, input.ids).map(|rows| {
            let id = input.ids.at(input.sorted[rows.start as usize]);
            let history = histories.find(scope, id);
            Child { id, rows, history, arrival_class: 0, has_arrived: false, before: 0, after: 0 }
        }));
        self.priorities.clear();
        if input.level.recall != Recall::Never {
            self.sort_by_priority(histories);
        }
        for (child, rank) in self.children.iter_mut().zip(0u32..) {
            self.ranks_by_id[child.id as usize] = rank;
            (child.before, child.after) = (rank.wrapping_sub(1), rank + 1);
            child.arrival_class = histories.arrival_class(child.history);
        }
        let count = self.children.len() as u32;
        self.children[0].before = count - 1;
        self.children[count as usize - 1].after = 0;
        (self.live_count, self.cursor, self.front, self.reached) = (count, 0, 0, 0);
        self.newcomer = self.priorities.len() as Rank;
        self.mentions.clear();
        self.mention_pointers = [0; 2];
    }

    fn sort_by_priority(&mut self, histories: &Histories) {
        // A priority of 0 wraps round, so that newcomers are last.
        let priority =
            |child: &Child| histories.all[child.history as usize].priority.wrapping_sub(1);
        self.sort_words.clear();
        let entry = |(child, rank): (&Child, u128)| u128::from(priority(child)) << 64 | rank;
        self.sort_words.extend(self.children.iter().zip(0..).map(entry));
        self.sort_words.sort_unstable();
        std::mem::swap(&mut self.children, &mut self.unsorted);
        self.children.clear();
        for &entry in &self.sort_words {
            self.priorities.extend(((entry >> 64) as u64).checked_add(1));
            self.children.push(self.unsorted[entry as u32 as usize]);
        }
    }

    #[inline]
    pub fn child(&self, rank: Rank) -> &Child {
        &self.children[rank as usize]
    }

    /// The child with this id, if there is one with rows left.
    #[inline]
    pub fn find(&self, id: u32) -> Option<Rank> {
        let rank = *self.ranks_by_id.get(id as usize)?;
        let child = self.children.get(rank as usize)?;
        (child.id == id && child.rows.len() > 0).then_some(rank)
    }

    /// The first child that has never arrived in any group.
    #[inline]
    pub fn newcomer(&mut self) -> Option<Rank> {
        while self.children.get(self.newcomer as usize)?.has_arrived {
            self.newcomer += 1;
        }
        Some(self.newcomer)
    }

    /// The first child still to arrive that is mentioned at or after its pointer.
    #[inline]
    pub fn mentioned(&mut self, which: Mention) -> Option<Rank> {
        loop {
            let id = *self.mentions.get(self.mention_pointers[which as usize])?;
            match self.find(id) {
                Some(rank) if !self.child(rank).has_arrived => return Some(rank),
                _ => self.mention_pointers[which as usize] += 1,
            }
        }
    }

    /// Notes that `rank` was picked for the first time, before any of its rows are placed.
    #[inline]
    pub fn arrive(&mut self, input: &LevelInput, rank: Rank) {
        if let Some(ends) = input.mentions {
            if self.mentioned(Mention::Latest) != Some(rank) {
                self.mention_pointers[Mention::Latest as usize] = self.mentions.len();
            }
            let rows = &input.sorted[self.child(rank).rows.range()];
            self.mentions.extend(rows.iter().map(|&row| ends.at(row)));
        }
        self.children[rank as usize].has_arrived = true;
    }

    /// Moves the cursor past `rank`, unless that pick looks like a stray.
    #[inline]
    pub fn follow(&mut self, rank: Rank, follower: Rank) -> Arrival {
        let is_next = rank == self.cursor || rank == follower;
        let arrival = if rank as usize >= self.priorities.len() && !self.priorities.is_empty() {
            Arrival::First
        } else if rank < self.reached {
            Arrival::Late
        } else if is_next {
            Arrival::OnTime
        } else {
            Arrival::Early
        };
        if is_next || rank == self.child(self.cursor).after {
            self.reached = self.reached.max(rank);
            self.cursor = self.child(rank).after;
        }
        arrival
    }

    /// Takes a child without rows out of the ring. It keeps its own links.
    #[inline]
    pub fn remove(&mut self, rank: Rank) {
        let Child { before, after, .. } = *self.child(rank);
        self.children[before as usize].after = after;
        self.children[after as usize].before = before;
        self.live_count -= 1;
        if self.front == rank {
            self.front = after;
        }
    }
}
