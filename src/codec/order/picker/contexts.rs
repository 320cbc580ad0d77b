//! The contexts of the question whether a guessed child is the next pick.

use super::hints::{HINTS, Hint, HintSet};
use super::state::PickState;
use crate::codec::order::children::{ChildList, Rank};
use crate::model::bit_length;
use crate::model::hash::ContextHash;

/// The outcome of a pick is the first hint that named it, or one of these.
pub(super) const SEARCHED: u32 = HINTS as u32;
pub(super) const GROUP_OPENED: u32 = SEARCHED + 1;
pub(super) const OUTCOME_BITS: u32 = 5;

/// A mixer is chosen by the first hint, and by whether few, some or many children are open.
const SIZE_CLASSES: usize = 3;
pub(super) const MIXERS: usize = SIZE_CLASSES * HINTS;

/// What keeps the contexts apart in their tables. Each has 16 variants, mostly one for each hint.
#[derive(Clone, Copy)]
enum Salt {
    Agreement = 0,
    PairOrder = 1,
    ArrivalClass = 2,
    Outcomes = 3,
    BothArrivalClasses = 4,
    IdDistances = 5,
    Rivalry = 6,
    ChildInScope = 7,
    Succession = 8,
    StreakInScope = 9,
    Child = 10,
    ExactPast = 11,
    LastInScope = 12,
    Displacement = 13,
}

impl Salt {
    #[inline(always)]
    fn variant(self, variant: u32) -> ContextHash {
        ContextHash::of([16 * self as u32 + variant])
    }
}

/// Is the child at `rank` the next pick?
pub(super) struct Question {
    pub rank: Rank,
    /// Those that name it.
    pub hints: HintSet,
    /// The guess that is asked about next, or else the cursor.
    pub rival: Rank,
    /// Which of the two came first at their last meetings.
    pub pair_order: u8,
    /// How many children could still be the pick, and how many have been ruled out.
    pub open: u32,
    pub refused: u32,
    /// The outcomes of the latest picks, the last lowest.
    pub outcomes: u32,
    /// How many picks in a row were the cursor.
    pub streak: u32,
}

impl Question {
    #[inline(always)]
    fn size(&self) -> u32 {
        bit_length(u64::from(self.open - 1))
    }

    #[inline(always)]
    fn by_hint(&self, salt: Salt) -> ContextHash {
        salt.variant(self.hints.first())
    }

    #[inline(always)]
    pub fn mixer(&self) -> usize {
        SIZE_CLASSES * self.hints.first() as usize
            + (self.size() as usize / 2).min(SIZE_CLASSES - 1)
    }

    /// The most telling come first, since a quick picker takes only those.
    #[inline(always)]
    pub fn dense_contexts(&self, list: &ChildList, state: &PickState) -> [ContextHash; 6] {
        let [child, rival, cursor] =
            [self.rank, self.rival, list.cursor].map(|rank| list.child(rank));
        let (id, class, size) = (child.id, u32::from(child.arrival_class), self.size());
        let last_outcomes = |count: u32| self.outcomes & ((1 << (count * OUTCOME_BITS)) - 1);
        let distance =
            |other: u32| 2 * bit_length(id.abs_diff(other).into()) + u32::from(id < other);
        let competitor = if self.hints.first() == Hint::Cursor as u32 { rival } else { cursor };

        // Hints that agree are more often right, above all the one that was right last.
        let agreement =
            Salt::Agreement.variant(0).and(self.hints.0 << OUTCOME_BITS | last_outcomes(1));
        // Two children tend to keep the order that they had.
        let order_of_two = u32::from(self.pair_order) << 1 | u32::from(id < rival.id);
        let pair_order = self.by_hint(Salt::PairOrder).and(order_of_two << 2 | size.min(3));
        // A child that was early or late is so again.
        let arrival_class = self.by_hint(Salt::ArrivalClass).and(class << 2 | size.min(6) >> 1);
        // Hints succeed in patterns, as when two sorted lists are interleaved.
        let outcomes =
            self.by_hint(Salt::Outcomes).and(last_outcomes(3) << 2 | self.refused.min(3));
        let both_classes = self
            .by_hint(Salt::BothArrivalClasses)
            .and(class << 7 | u32::from(competitor.arrival_class));
        // Close ids follow each other.
        let id_distances =
            self.by_hint(Salt::IdDistances).and(distance(state.last_id) << 6 | distance(cursor.id));
        [agreement, pair_order, arrival_class, outcomes, both_classes, id_distances]
    }

    /// Each remembers what happened when these very ids met before.
    #[inline(always)]
    pub fn sparse_contexts(&self, list: &ChildList, state: &PickState) -> [ContextHash; 9] {
        let (id, streak) = (list.child(self.rank).id, bit_length(self.streak.into()));
        let from_cursor = bit_length(self.rank.abs_diff(list.cursor).into());

        let rivalry = self.by_hint(Salt::Rivalry).and(id).and(list.child(self.rival).id);
        let child_in_scope = self.by_hint(Salt::ChildInScope).and(id).and(state.scope);
        let succession =
            Salt::Succession.variant((self.refused > 0).into()).and(id).and(state.last_id);
        let streak_in_scope = self.by_hint(Salt::StreakInScope).and(state.scope).and(streak);
        let child = self.by_hint(Salt::Child).and(id);
        let succession_in_scope =
            Salt::ExactPast.variant(0).and(id).and(state.last_id).and(state.scope);
        let child_in_set = Salt::ExactPast.variant(1).and(id).and(state.live_set);
        let last_in_scope = self.by_hint(Salt::LastInScope).and(state.last_id).and(state.scope);
        let displacement =
            self.by_hint(Salt::Displacement).and(self.size() << 5 | streak).and(from_cursor);
        [
            rivalry,
            child_in_scope,
            succession,
            streak_in_scope,
            child,
            succession_in_scope,
            child_in_set,
            last_in_scope,
            displacement,
        ]
    }
}
