//! What a difference has said so far about each known row.

use hashbrown::{HashMap, HashSet};

use super::choices;
use super::known::{Pair, RowId};

/// What became of a row; the numbers are contexts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Fate {
    /// It was in the last snapshot, and its slot has not been visited.
    #[default]
    Present = 0,
    /// It was not, and none of its slots has flipped.
    Absent = 1,
    /// It has left its slot, for a later one or a new one.
    Moving = 2,
    Stayed = 3,
    MovedEarlier = 4,
    MovedLater = 5,
    /// It was absent or unknown, and has come.
    Arrived = 6,
    Gone = 7,
}

impl Fate {
    /// Whether none of its other slots can be filled any more.
    pub fn is_settled(self) -> bool {
        !matches!(self, Self::Present | Self::Absent | Self::Moving)
    }

    /// Once all slots have been visited, whether it is in the new snapshot.
    pub fn is_in_snapshot(self) -> bool {
        !matches!(self, Self::Absent | Self::Gone)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Status {
    pub fate: Fate,
    /// Whether a slot of this row or of its mirror has flipped in this snapshot.
    pub is_alerted: bool,
}

impl Status {
    pub fn in_next_snapshot(self) -> Self {
        let fate = if self.fate.is_in_snapshot() { Fate::Present } else { Fate::Absent };
        Self { fate, is_alerted: false }
    }
}

/// In a graph that lists each edge both ways, a row and its mirror come, go and move together.
#[derive(Clone, Default)]
pub(super) struct Mirrors {
    latest: HashMap<Pair, RowId>,
    of_row: Vec<RowId>,
}

impl Mirrors {
    pub fn among(pairs: &[Pair]) -> Self {
        let mut mirrors = Self { latest: HashMap::with_capacity(pairs.len()), of_row: Vec::new() };
        pairs.iter().for_each(|&pair| mirrors.push(pair));
        mirrors
    }

    /// Whether most of a sample of `pairs` have a mirror.
    pub fn are_common(pairs: &[Pair]) -> bool {
        let sample = pairs.iter().step_by(pairs.len() / choices::MIRROR_SAMPLE + 1);
        let mut unseen: HashSet<Pair> = sample.filter_map(|pair| pair.swapped()).collect();
        let sampled = unseen.len();
        for pair in pairs {
            unseen.remove(pair);
        }
        2 * unseen.len() < sampled
    }

    /// Links the next known row with the latest that has its ends swapped.
    pub fn push(&mut self, pair: Pair) {
        let row = RowId(self.of_row.len() as u32);
        let mirror = pair.swapped().and_then(|swapped| self.latest.get(&swapped).copied());
        self.latest.insert(pair, row);
        self.of_row.push(mirror.unwrap_or(RowId::NONE));
        if let Some(mirror) = mirror {
            self.of_row[mirror.index()] = row;
        }
    }

    #[inline]
    pub fn of(&self, row: RowId) -> Option<RowId> {
        self.of_row[row.index()].get()
    }
}
