//! The rules of thumb that each point at one child, and how well they have done.

use super::state::PickState;
use crate::codec::Effort;
use crate::codec::order::children::{ChildList, Mention, Rank};

/// Guesses are asked about in this order; the numbers are contexts.
#[derive(Clone, Copy)]
pub(super) enum Hint {
    /// The child that is expected next.
    Cursor = 0,
    /// The one after the last pick.
    Follower = 1,
    /// What was picked when the same children were left before.
    PickOfSameSet = 2,
    /// What followed the last pick last time.
    Successor = 3,
    OldestMention = 4,
    LatestMention = 5,
    /// What followed it last time in any scope.
    SharedSuccessor = 6,
    AfterCursor = 7,
    EarlierSuccessor = 8,
    BeforeCursor = 9,
    /// The first child with rows left.
    Front = 10,
    EarlierSharedSuccessor = 11,
    /// The first child that no earlier group had.
    Newcomer = 12,
    /// The group's first pick.
    Opening = 13,
    /// The other end of the last row, as in a reply.
    OtherEnd = 14,
}

pub(super) const HINTS: usize = Hint::OtherEnd as usize + 1;

/// What a hint gives if it names no child.
pub(super) const NO_RANK: Rank = Rank::MAX;

/// One bit for each hint.
#[derive(Clone, Copy, Default)]
pub(super) struct HintSet(pub u32);

impl HintSet {
    const ALL: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn has(self, hint: usize) -> bool {
        self.0 >> hint & 1 == 1
    }

    #[inline(always)]
    pub fn with(self, hint: usize) -> Self {
        Self(self.0 | 1 << hint)
    }

    /// The number of the first hint in it.
    #[inline(always)]
    pub fn first(self) -> u32 {
        self.0.trailing_zeros()
    }

    /// The child that each hint names. Those not in this set may be left out.
    #[inline]
    pub fn ranks(
        self,
        list: &mut ChildList,
        state: &PickState,
        pick_of_same_set: u32,
    ) -> [Rank; HINTS] {
        use Hint::*;
        let (has, mut ranks) = (|hint: Hint| self.has(hint as usize), [NO_RANK; HINTS]);
        let mut name =
            |hint: Hint, rank: Option<Rank>| ranks[hint as usize] = rank.unwrap_or(NO_RANK);
        name(OldestMention, has(OldestMention).then(|| list.mentioned(Mention::Oldest)).flatten());
        name(LatestMention, has(LatestMention).then(|| list.mentioned(Mention::Latest)).flatten());
        name(Newcomer, has(Newcomer).then(|| list.newcomer()).flatten());

        let cursor = list.child(list.cursor);
        name(Cursor, Some(list.cursor));
        name(Follower, Some(state.follower));
        name(AfterCursor, Some(cursor.after));
        name(BeforeCursor, Some(cursor.before));
        name(Front, Some(list.front));

        let mut name_id =
            |hint: Hint, id: u32| name(hint, has(hint).then(|| list.find(id)).flatten());
        name_id(PickOfSameSet, pick_of_same_set);
        name_id(Successor, state.own_successors.latest());
        name_id(EarlierSuccessor, state.own_successors.earlier());
        name_id(SharedSuccessor, state.shared_successors.latest());
        name_id(EarlierSharedSuccessor, state.shared_successors.earlier());
        name_id(Opening, list.child(state.opening).id);
        name_id(OtherEnd, state.other_end);
        ranks
    }
}

/// The score of a hint that is always right.
const FULL_SCORE: u32 = 1 << 20;
const FIRST_SCORE: u32 = FULL_SCORE / 8;

/// A score is a moving average over about 128 reviews.
const FADING_BITS: u32 = 7;

/// Drops the hints that have lately been wrong, since each costs a question.
pub(super) struct HintScores {
    pub useful: HintSet,
    scores: [u32; HINTS],
    least_useful_score: u32,
    /// The picks between two reviews of the hints, and before the next.
    review_gap: u32,
    until_review: u32,
}

impl HintScores {
    pub fn new(effort: Effort) -> Self {
        let (least_useful_score, review_gap) = match effort {
            Effort::Best => (FULL_SCORE / 512, 0),
            Effort::Fast | Effort::Balanced => (FULL_SCORE / 16, 7),
        };
        Self {
            useful: HintSet::ALL,
            scores: [FIRST_SCORE; HINTS],
            least_useful_score,
            review_gap,
            until_review: 0,
        }
    }

    /// The hints that the next pick needs: all of them if it is reviewed.
    #[inline]
    pub fn needed(&self) -> HintSet {
        if self.until_review == 0 { HintSet::ALL } else { self.useful }
    }

    /// Takes note of a pick. A review scores the cursor always, and the others where that fails.
    #[inline]
    pub fn learn(&mut self, hinted: &[Rank; HINTS], picked: Rank) {
        if self.until_review > 0 {
            self.until_review -= 1;
            return;
        }
        self.until_review = self.review_gap;
        let scored = if picked == hinted[Hint::Cursor as usize] { 1 } else { HINTS };
        for (score, &rank) in self.scores.iter_mut().zip(hinted).take(scored) {
            if rank != NO_RANK {
                *score = *score - (*score >> FADING_BITS)
                    + u32::from(rank == picked) * (FULL_SCORE >> FADING_BITS);
            }
        }
        let is_useful = |score: &u32| u32::from(*score >= self.least_useful_score);
        self.useful =
            HintSet(self.scores.iter().rfold(0, |bits, score| 2 * bits + is_useful(score)));
    }
}
