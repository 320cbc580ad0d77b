//! Asks about the few children that some hint points at.

use super::contexts::{GROUP_OPENED, MIXERS, OUTCOME_BITS, Question, SEARCHED};
use super::hints::{HINTS, Hint, HintScores, HintSet, NO_RANK};
use super::state::PickState;
use crate::codec::Effort;
use crate::codec::order::children::{ChildList, Rank};
use crate::codec::order::history::ARRIVAL_CLASSES;
use crate::codec::weights::share;
use crate::model::hash::ContextHash;
use crate::model::mixing::{Evidence, HashedMixer};
use crate::model::quantize::{bits_of, size_class};
use crate::model::{Coder, Counter, Probability, STEADY_LIMIT};

/// A pick is noted as coming before those among this many first guesses.
const RIVALS_NOTED: usize = 4;

/// The order of two ids is remembered for this many meetings.
const MEETINGS: u32 = 4;

const STREAK_CLASSES: usize = 8;

/// The table of picks by set is this many bits smaller than the others.
const SET_TABLE_SHRINKAGE: u32 = 2;

/// The last pick and the cursor, where each is known to be wrong.
type RuledOut = [Option<Rank>; 2];

/// A child that hints point at.
#[derive(Clone, Copy, Default)]
struct Guess {
    rank: Rank,
    hints: HintSet,
}

pub(super) struct GuessModel<const DENSE: usize, const INPUTS: usize> {
    mixer: HashedMixer<INPUTS>,
    bits: u32,
    sure: Probability,
    /// How often the cursor is right. Where that is sure, a pick needs no hints and no mixing.
    shortcuts: Box<[[[Counter; 8]; STREAK_CLASSES]; ARRIVAL_CLASSES]>,
    scores: HintScores,
    /// By a hash of the set of children left: the id that was picked from it, plus one.
    set_picks: Vec<u32>,
    /// By a hash of two ids: whether the lower came first at their last meetings, behind a leading one.
    pair_orders: Vec<u8>,
    outcomes: u32,
    streak: u32,
}

impl<const DENSE: usize, const INPUTS: usize> GuessModel<DENSE, INPUTS> {
    pub fn new(bits: u32, sure: Probability, effort: Effort) -> Self {
        Self {
            mixer: HashedMixer::new(MIXERS, bits),
            bits,
            sure,
            shortcuts: bytemuck::zeroed_box(),
            scores: HintScores::new(effort),
            set_picks: vec![0; 1 << (bits - SET_TABLE_SHRINKAGE)],
            pair_orders: vec![0; 1 << bits],
            outcomes: 0,
            streak: 0,
        }
    }

    pub fn open(&mut self) {
        self.outcomes = self.outcomes << OUTCOME_BITS | GROUP_OPENED;
        self.streak = 0;
    }

    /// Picks the child with the id `wanted`, through `search` if no guess is right.
    #[inline]
    pub fn pick<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        list: &mut ChildList,
        state: &PickState,
        search: impl FnOnce(&mut C, &ChildList, &[Rank]) -> Rank,
    ) -> Rank {
        // The last child may have rows left, but it has just said that its run is over.
        let left_behind = state.last.filter(|&rank| list.child(rank).rows.len() > 0);
        let cursor = list.cursor;
        if list.live_count - u32::from(left_behind.is_some()) == 1 {
            return cursor;
        }
        let expected = list.child(cursor);
        let class = usize::from(expected.arrival_class);
        let streak = size_class(self.streak as usize, STREAK_CLASSES as u32 - 1) as usize;
        let support = bits_of([
            state.own_successors.latest() == expected.id,
            state.follower == cursor,
            list.front == cursor,
        ]) as usize;
        let chance = self.shortcuts[class][streak][support].probability();
        let is_sure = chance > self.sure;
        let (rank, outcome) = if is_sure && coder.bit(expected.id == wanted, chance) {
            (cursor, Hint::Cursor as u32)
        } else {
            let ruled_out = [left_behind, is_sure.then_some(cursor)];
            self.pick_by_hints(coder, wanted, list, state, ruled_out, search)
        };
        self.shortcuts[class][streak][support].update(rank == cursor, STEADY_LIMIT);
        self.outcomes = self.outcomes << OUTCOME_BITS | outcome;
        self.streak = if rank == cursor { self.streak + 1 } else { 0 };
        rank
    }

    /// The pick and its outcome.
    fn pick_by_hints<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        list: &mut ChildList,
        state: &PickState,
        ruled_out: RuledOut,
        search: impl FnOnce(&mut C, &ChildList, &[Rank]) -> Rank,
    ) -> (Rank, u32) {
        let set = ContextHash::of([state.live_set]).index(self.bits - SET_TABLE_SHRINKAGE);
        let hinted = self.scores.needed().ranks(list, state, self.set_picks[set].wrapping_sub(1));
        let mut guesses = [Guess::default(); HINTS];
        let guesses = self.distinct_guesses(&hinted, ruled_out, &mut guesses);

        let (mut refused, mut refused_count) = ([0; HINTS + 2], 0);
        for rank in ruled_out.into_iter().flatten() {
            refused[refused_count] = rank;
            refused_count += 1;
        }
        let mut found = None;
        for (index, &Guess { rank, hints }) in guesses.iter().enumerate() {
            let rival = guesses.get(index + 1).map_or(list.cursor, |rival| rival.rank);
            let question = Question {
                rank,
                hints,
                rival,
                pair_order: *self.pair_order(list.child(rank).id, list.child(rival).id),
                open: list.live_count - refused_count as u32,
                refused: refused_count as u32,
                outcomes: self.outcomes,
                streak: self.streak,
            };
            if question.open == 1 || self.ask(coder, wanted, list, state, &question) {
                found = Some((rank, hints.first()));
                break;
            }
            refused[refused_count] = rank;
            refused_count += 1;
        }
        let (rank, outcome) =
            found.unwrap_or_else(|| (search(coder, list, &refused[..refused_count]), SEARCHED));

        let id = list.child(rank).id;
        self.set_picks[set] = id + 1;
        for other in guesses.iter().take(RIVALS_NOTED).filter(|other| other.rank != rank) {
            self.note_order(id, list.child(other.rank).id);
        }
        self.scores.learn(&hinted, rank);
        (rank, outcome)
    }

    #[inline(always)]
    fn distinct_guesses<'a>(
        &self,
        hinted: &[Rank; HINTS],
        ruled_out: RuledOut,
        guesses: &'a mut [Guess; HINTS],
    ) -> &'a [Guess] {
        let mut count = 0;
        for (hint, &rank) in hinted.iter().enumerate() {
            if rank == NO_RANK || !self.scores.useful.has(hint) || ruled_out.contains(&Some(rank)) {
                continue;
            }
            let known = guesses[..count].iter().position(|guess| guess.rank == rank);
            let guess = &mut guesses[known.unwrap_or(count)];
            *guess = Guess { rank, hints: guess.hints.with(hint) };
            count += usize::from(known.is_none());
        }
        &guesses[..count]
    }

    #[inline]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        list: &ChildList,
        state: &PickState,
        question: &Question,
    ) -> bool {
        let evidence = Evidence {
            mixer: question.mixer(),
            prior: share(1, question.open),
            dense: &question.dense_contexts(list, state)[..DENSE],
            sparse: &question.sparse_contexts(list, state)[..INPUTS - 1 - DENSE],
        };
        self.mixer.ask(coder, list.child(question.rank).id == wanted, evidence)
    }

    #[inline(always)]
    fn pair_order(&mut self, one: u32, other: u32) -> &mut u8 {
        &mut self.pair_orders[ContextHash::of([one.min(other), one.max(other)]).index(self.bits)]
    }

    #[inline(always)]
    fn note_order(&mut self, first: u32, second: u32) {
        let (meetings, full) = (self.pair_order(first, second), 1 << MEETINGS);
        let longer = (*meetings).max(1) << 1 | u8::from(first < second);
        *meetings = if longer < 2 * full { longer } else { (longer % full) | full };
    }
}
