//! Asks about the few children that some hint points at.

use super::Turn;
use crate::codec::Effort;
use crate::codec::judge::{Digest, Evidence, Judge, STEADY};
use crate::codec::order::habits::MOODS;
use crate::codec::order::lineup::{Lineup, Slot};
use crate::codec::weights::share;
use crate::model::{Coder, Counter, Probability, bit_length, counters};

/// The ways to name a child; see [`Guesser::hints`].
const HINTS: usize = 15;

/// The outcome of a pick that no hint named.
const SEARCHED: u32 = HINTS as u32;

/// The outcome that stands for the start of a group.
const OPENED: u32 = SEARCHED + 1;

/// A pick is noted as coming before those among this many first guesses.
const RIVALS_NOTED: usize = 4;

const NO_SLOT: Slot = Slot::MAX;
const FULL_SCORE: u32 = 1 << 20;

/// A child that hints point at.
#[derive(Clone, Copy, Default)]
struct Guess {
    slot: Slot,
    /// One bit for each hint that names it.
    hints: u32,
}

pub(super) struct Guesser<const STATES: usize, const INPUTS: usize> {
    judge: Judge<INPUTS>,
    bits: u32,
    sure: Probability,
    /// How often the cursor is right, for the picks that need no mixing.
    gates: Vec<Counter>,
    /// How often each hint has lately been right. One below `useful` is not asked about.
    scores: [u32; HINTS],
    useful: u32,
    /// One bit for each useful hint.
    active: u32,
    /// The careful picks between two reviews of the hints, and before the next.
    review_gap: u32,
    until_review: u32,
    /// By a hash of the set of children left: the id that was picked from it.
    set_picks: Vec<u32>,
    /// By a hash of two ids: whether the lower came first, for their last meetings, under a one.
    precedents: Vec<u8>,
    /// The first hint that named each of the latest picks, five bits each.
    outcomes: u32,
    /// How many picks in a row were the cursor.
    streak: u32,
}

impl<const STATES: usize, const INPUTS: usize> Guesser<STATES, INPUTS> {
    pub fn new(bits: u32, sure: Probability, effort: Effort) -> Self {
        Self {
            judge: Judge::new(3 * HINTS, bits),
            bits,
            sure,
            gates: counters(MOODS * 64),
            scores: [FULL_SCORE / 8; HINTS],
            useful: FULL_SCORE >> if effort == Effort::Best { 9 } else { 4 },
            active: u32::MAX,
            review_gap: if effort == Effort::Best { 0 } else { 7 },
            until_review: 0,
            set_picks: vec![0; 1 << (bits - 2)],
            precedents: vec![0; 1 << bits],
            outcomes: 0,
            streak: 0,
        }
    }

    pub fn open(&mut self) {
        self.outcomes = self.outcomes << 5 | OPENED;
        self.streak = 0;
    }

    /// Picks the child with the id `wanted`, through `search` if no guess is right.
    #[inline]
    pub fn pick<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        lineup: &mut Lineup,
        turn: &Turn,
        search: impl FnOnce(&mut C, &Lineup, &[Slot]) -> Slot,
    ) -> Slot {
        // The last child may have rows left, but it has just said that its run is over.
        let left_behind = turn.last.filter(|&slot| lineup.child(slot).rows.len() > 0);
        let cursor = lineup.cursor;
        if lineup.live_count - u32::from(left_behind.is_some()) == 1 {
            return cursor;
        }
        let expected = lineup.child(cursor);
        let gate = usize::from(expected.mood) << 6
            | (bit_length(self.streak.into()).min(7) as usize) << 3
            | usize::from(turn.successors[0].get(0) == expected.id) << 2
            | usize::from(turn.follower == cursor) << 1
            | usize::from(lineup.front == cursor);
        let chance = self.gates[gate].probability();
        let is_sure = chance > self.sure;
        let (slot, outcome) = if is_sure && coder.bit(expected.id == wanted, chance) {
            (cursor, 0)
        } else {
            let refused = [left_behind, is_sure.then_some(cursor)];
            self.pick_with_care(coder, wanted, lineup, turn, refused, search)
        };
        self.gates[gate].update(slot == cursor, STEADY);
        self.outcomes = self.outcomes << 5 | outcome;
        self.streak = if slot == cursor { self.streak + 1 } else { 0 };
        slot
    }

    /// The pick and its outcome.
    fn pick_with_care<C: Coder>(
        &mut self,
        coder: &mut C,
        wanted: u32,
        lineup: &mut Lineup,
        turn: &Turn,
        ruled_out: [Option<Slot>; 2],
        search: impl FnOnce(&mut C, &Lineup, &[Slot]) -> Slot,
    ) -> (Slot, u32) {
        let set = Digest::of([turn.live_set]).slot(self.bits - 2);
        let reviews = self.until_review == 0;
        self.until_review = self.until_review.checked_sub(1).unwrap_or(self.review_gap);
        let hints = self.hints(lineup, turn, set, if reviews { u32::MAX } else { self.active });
        let (mut guesses, mut guess_count) = ([Guess::default(); HINTS], 0);
        for (hint, &slot) in hints.iter().enumerate() {
            if slot == NO_SLOT || self.active >> hint & 1 == 0 || ruled_out.contains(&Some(slot)) {
                continue;
            }
            let known = guesses[..guess_count].iter().position(|guess| guess.slot == slot);
            let guess = &mut guesses[known.unwrap_or(guess_count)];
            *guess = Guess { slot, hints: guess.hints | 1 << hint };
            guess_count += usize::from(known.is_none());
        }
        let guesses = &guesses[..guess_count];

        let (mut refused, mut refused_count) = ([0; HINTS + 2], 0);
        for slot in ruled_out.into_iter().flatten() {
            refused[refused_count] = slot;
            refused_count += 1;
        }
        let mut found = None;
        for (index, &guess) in guesses.iter().enumerate() {
            let open = lineup.live_count - refused_count as u32;
            let rival = guesses.get(index + 1).map_or(lineup.cursor, |rival| rival.slot);
            let question = Question { guess, rival, open, refused: refused_count as u32 };
            if open == 1 || self.ask(coder, wanted, lineup, turn, question) {
                found = Some((guess.slot, guess.hints.trailing_zeros()));
                break;
            }
            refused[refused_count] = guess.slot;
            refused_count += 1;
        }
        let (slot, outcome) =
            found.unwrap_or_else(|| (search(coder, lineup, &refused[..refused_count]), SEARCHED));

        let id = lineup.child(slot).id;
        self.set_picks[set] = id + 1;
        for other in guesses.iter().take(RIVALS_NOTED).filter(|other| other.slot != slot) {
            let other = lineup.child(other.slot).id;
            let precedent = &mut self.precedents[pair_slot(id, other, self.bits)];
            let longer = (*precedent).max(1) << 1 | u8::from(id < other);
            *precedent = if longer < 32 { longer } else { longer & 15 | 16 };
        }
        if reviews {
            self.review(&hints, slot);
        }
        (slot, outcome)
    }

    /// Scores the hints against a pick. The cursor is judged always, the others where it fails.
    fn review(&mut self, hints: &[Slot; HINTS], slot: Slot) {
        let judged = if slot == hints[0] { 1 } else { HINTS };
        for (score, &hint) in self.scores.iter_mut().zip(hints).take(judged) {
            if hint != NO_SLOT {
                *score = *score - (*score >> 7) + u32::from(hint == slot) * (FULL_SCORE >> 7);
            }
        }
        let is_useful = |score: &u32| u32::from(*score >= self.useful);
        self.active = self.scores.iter().rfold(0, |active, score| 2 * active + is_useful(score));
    }

    /// The child that each hint names. Those not `active` may be left out.
    #[inline]
    fn hints(&self, lineup: &mut Lineup, turn: &Turn, set: usize, active: u32) -> [Slot; HINTS] {
        let [own, shared] = turn.successors;
        let cursor = *lineup.child(lineup.cursor);
        let is_active = |hint: u32| active >> hint & 1 == 1;
        let queued = if is_active(4) { lineup.mentioned(0) } else { None };
        let just_mentioned = if is_active(5) { lineup.mentioned(1) } else { None };
        let newcomer = if is_active(12) { lineup.newcomer() } else { None };
        let find =
            |hint, id| if is_active(hint) { lineup.find(id).unwrap_or(NO_SLOT) } else { NO_SLOT };
        [
            lineup.cursor,
            turn.follower,
            find(2, self.set_picks[set].wrapping_sub(1)),
            find(3, own.get(0)),
            queued.unwrap_or(NO_SLOT),
            just_mentioned.unwrap_or(NO_SLOT),
            find(6, shared.get(0)),
            cursor.after,
            find(8, own.get(1)),
            cursor.before,
            lineup.front,
            find(11, shared.get(1)),
            newcomer.unwrap_or(NO_SLOT),
            find(13, lineup.child(turn.opening).id),
            find(14, turn.other_end),
        ]
    }

    #[inline]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        wanted: u32,
        lineup: &Lineup,
        turn: &Turn,
        question: Question,
    ) -> bool {
        let Question { guess: Guess { slot, hints }, rival, open, refused } = question;
        let (child, rival) = (lineup.child(slot), lineup.child(rival));
        let (id, mood, first) = (child.id, u32::from(child.mood), hints.trailing_zeros());
        let size = bit_length(u64::from(open - 1));
        let precedent = u32::from(self.precedents[pair_slot(id, rival.id, self.bits)]);
        let precedent = 2 * precedent + u32::from(id < rival.id);
        let streak = bit_length(self.streak.into());
        let gap = |other: u32| 2 * bit_length(id.abs_diff(other).into()) + u32::from(id < other);
        let cursor_mood = u32::from(lineup.child(lineup.cursor).mood);
        let head = |index: u32| Digest::of([index * 16 + first]);
        let states = [
            Digest::of([0, hints << 5 | (self.outcomes & 31)]),
            head(1).and(precedent << 2 | size.min(3)),
            head(2).and(mood << 2 | size.min(6) >> 1),
            head(3).and((self.outcomes & 0x7fff) << 2 | refused.min(3)),
            head(4).and(mood << 7 | if first == 0 { rival.mood.into() } else { cursor_mood }),
            head(5).and(gap(turn.last_id) << 6 | gap(lineup.child(lineup.cursor).id)),
        ];
        let facts = [
            head(6).and(id).and(rival.id),
            head(7).and(id).and(turn.scope),
            Digest::of([128 + u32::from(refused > 0), id, turn.last_id]),
            head(9).and(turn.scope).and(streak),
            head(10).and(id),
            Digest::of([176, id, turn.last_id, turn.scope]),
            Digest::of([177, id, turn.live_set]),
            head(12).and(turn.last_id).and(turn.scope),
            head(13).and(size << 5 | streak).and(bit_length((slot.abs_diff(lineup.cursor)).into())),
        ];
        let evidence = Evidence {
            mixer: 3 * first as usize + (size.min(5) as usize) / 2,
            prior: share(1, open),
            states: &states[..STATES],
            facts: &facts[..INPUTS - 1 - STATES],
        };
        self.judge.ask(coder, id == wanted, evidence)
    }
}

struct Question {
    guess: Guess,
    /// The guess that is asked about next, or else the cursor.
    rival: Slot,
    /// How many children could still be the pick, and how many have been ruled out.
    open: u32,
    refused: u32,
}

#[inline]
fn pair_slot(one: u32, other: u32, bits: u32) -> usize {
    Digest::of([one.min(other), one.max(other)]).slot(bits)
}
