//! "Picks".

use super::habits::{Habits, Successors};
use super::lineup::Lineup;
use super::{Grouping, Level, Recall};
use crate::layers::primitives::{Judge, digest, search, share, sure, top};
use crate::notation::length;
use crate::notation::models::{Counter, Models, Sparse, model};
use crate::notation::range::Decoder;

const HINTS: usize = 15;

struct Strength {
    states: usize,
    facts: usize,
    useful: i64,
    gap: i64,
    judged_steps: i64,
}

const QUICK: Strength = Strength { states: 2, facts: 1, useful: 1 << 16, gap: 7, judged_steps: 1 };
const FULL: Strength = Strength { states: 6, facts: 9, useful: 1 << 11, gap: 0, judged_steps: 24 };

pub struct Picker<'a> {
    level: &'a Level<'a>,
    strength: Strength,
    counters: Models<Counter>,
    pace: i64,
    outcomes: u32,
    streak: i64,
    refused: Vec<usize>,
    set_pick: Sparse<u64, Option<i64>>,
    precedent: Sparse<u64, i64>,
    scores: [i64; HINTS],
    wait: i64,
    judge: Judge,
    seek_judge: Judge,
    found: Sparse<i64, i64>,
    weighed: Sparse<i64, i64>,
}

impl<'a> Picker<'a> {
    pub fn new(level: &'a Level) -> Self {
        let strength = if level.codec == 1 { QUICK } else { FULL };
        Self {
            level,
            judge: Judge::new(1 + strength.states + strength.facts, level.bits),
            strength,
            counters: Models::default(),
            pace: 0,
            outcomes: 0,
            streak: 0,
            refused: Vec::new(),
            set_pick: Sparse::default(),
            precedent: Sparse::default(),
            scores: [1 << 17; HINTS],
            wait: 0,
            seek_judge: Judge::new(4, 13),
            found: Sparse::filled_with(1),
            weighed: Sparse::filled_with(2),
        }
    }

    pub fn start_group(&mut self) {
        (self.outcomes, self.streak) = (self.outcomes << 5 | 16, 0);
    }

    pub fn pick(
        &mut self,
        decoder: &mut Decoder,
        lineup: &mut Lineup,
        habits: &mut Habits,
    ) -> usize {
        let strides = self.level.key.recall == Recall::Never && lineup.children.len() >= 4096;
        let Some(last) = lineup.last.filter(|_| strides) else {
            return self.choose(decoder, lineup, habits);
        };
        let is_close = |slot| last < slot && slot <= last + 128;
        let reach = self.counters[model!("reach")].chance();
        let mut slot = lineup.follower;
        if reach >= 61440 && is_close(slot) && decoder.bit(reach) {
            let size = length(self.pace);
            let row = 2 * size + (((self.pace << 2) >> size) & 1);
            let mut skipped = 0;
            while lineup.after(slot) > slot
                && is_close(lineup.after(slot))
                && !self.counters[model!("stop", row, skipped.min(3))].flag(decoder, 1023)
            {
                slot = lineup.after(slot);
                skipped += 1;
            }
            self.pace += 4 * skipped - (self.pace + 31) / 32;
            lineup.cursor = slot;
        } else {
            slot = self.choose(decoder, lineup, habits);
        }
        self.counters[model!("reach")].update(is_close(slot), 1023);
        slot
    }

    fn open(&self, lineup: &Lineup) -> i64 {
        (lineup.live.len() - self.refused.len()) as i64
    }

    fn choose(&mut self, decoder: &mut Decoder, lineup: &mut Lineup, habits: &mut Habits) -> usize {
        let cursor = lineup.cursor;
        self.refused = lineup.last.into_iter().filter(|last| lineup.live.contains(last)).collect();
        if self.open(lineup) == 1 {
            return cursor;
        }
        // Unless `recur` nothing is ever noted, so these are none.
        let successors = [habits.of(lineup.last_id).successors, habits.shared[lineup.last_id]];
        let agreement = 4 * i64::from(successors[0].0[0] == Some(lineup.children[cursor].id))
            + 2 * i64::from(lineup.follower == cursor)
            + i64::from(lineup.front() == cursor);
        let gate =
            model!("gate", lineup.children[cursor].mood, length(self.streak).min(7), agreement);
        let chance = self.counters[gate].chance();
        let is_sure = chance > sure(self.level.codec);
        let (slot, outcome) = if is_sure && decoder.bit(chance) {
            (cursor, 0)
        } else {
            self.refused.extend(is_sure.then_some(cursor));
            self.consider(decoder, lineup, successors)
        };
        self.counters[gate].update(slot == cursor, 1023);
        self.outcomes = self.outcomes << 5 | outcome;
        self.streak = if slot == cursor { self.streak + 1 } else { 0 };
        slot
    }

    fn hints(
        &self,
        lineup: &mut Lineup,
        set: u64,
        [own, shared]: [Successors; 2],
    ) -> [Option<usize>; HINTS] {
        [
            Some(lineup.cursor),
            Some(lineup.follower),
            lineup.slot(self.set_pick[set]),
            lineup.slot(own.0[0]),
            lineup.mentioned_in_queue(),
            lineup.mentioned_recently(),
            lineup.slot(shared.0[0]),
            Some(lineup.after(lineup.cursor)),
            lineup.slot(own.0[1]),
            lineup.before(lineup.cursor),
            Some(lineup.front()),
            lineup.slot(shared.0[1]),
            lineup.not_arrived.range(lineup.seen..).next().copied(),
            lineup.live.get(&lineup.opening).copied(),
            lineup.slot(lineup.other_end),
        ]
    }

    fn consider(
        &mut self,
        decoder: &mut Decoder,
        lineup: &mut Lineup,
        successors: [Successors; 2],
    ) -> (usize, u32) {
        let set = top(digest(&[lineup.live_set.into()]), self.level.bits - 2);
        let hints = self.hints(lineup, set, successors);
        // Each guess comes with the mask of the hints that name it.
        let mut guesses: Vec<(usize, u32)> = Vec::new();
        for hint in (0..HINTS).filter(|&hint| self.scores[hint] >= self.strength.useful) {
            if let Some(slot) = hints[hint].filter(|slot| !self.refused.contains(slot)) {
                match guesses.iter_mut().find(|(guess, _)| *guess == slot) {
                    Some((_, mask)) => *mask |= 1 << hint,
                    None => guesses.push((slot, 1 << hint)),
                }
            }
        }
        let mut taken = None;
        for (rank, &(guess, mask)) in guesses.iter().enumerate() {
            let rival = guesses.get(rank + 1).map_or(lineup.cursor, |next| next.0);
            if self.open(lineup) == 1 || self.question(decoder, lineup, guess, mask, rival) {
                taken = Some((guess, mask.trailing_zeros()));
                break;
            }
            self.refused.push(guess);
        }
        let (slot, outcome) = taken.unwrap_or_else(|| (self.seek(decoder, lineup), 15));

        let id = lineup.children[slot].id;
        self.set_pick[set] = Some(id);
        for &(other, _) in guesses.iter().take(4).filter(|(other, _)| *other != slot) {
            let other_id = lineup.children[other].id;
            let pair = self.pair(id, other_id);
            let wins = 2 * self.precedent[pair].max(1) + i64::from(id < other_id);
            self.precedent[pair] = if wins < 32 { wins } else { 16 + (wins & 15) };
        }
        if self.wait > 0 {
            self.wait -= 1;
        } else {
            self.wait = self.strength.gap;
            let scored = if slot == lineup.cursor { 1 } else { HINTS };
            for (score, hint) in self.scores.iter_mut().zip(hints).take(scored) {
                if let Some(named) = hint {
                    *score += (i64::from(named == slot) << 13) - (*score >> 7);
                }
            }
        }
        (slot, outcome)
    }

    fn pair(&self, id: i64, other_id: i64) -> u64 {
        top(digest(&[id.min(other_id), id.max(other_id)]), self.level.bits)
    }

    fn question(
        &mut self,
        decoder: &mut Decoder,
        lineup: &Lineup,
        slot: usize,
        mask: u32,
        rival: usize,
    ) -> bool {
        let [guess, rival, cursor] =
            [slot, rival, lineup.cursor].map(|slot| &lineup.children[slot]);
        let (id, last_id, scope) = (guess.id, lineup.last_id, lineup.scope);
        let (hint, open) = (i64::from(mask.trailing_zeros()), self.open(lineup));
        let (size, streak) = (length(open - 1), length(self.streak));
        let (outcomes, refused) = (i64::from(self.outcomes), self.refused.len() as i64);
        let hinted =
            |topic: i64, numbers: &[i64]| digest(&[&[16 * topic + hint], numbers].concat());
        let apart = |other: i64| 2 * length((id - other).abs()) + i64::from(id < other);
        let precedent = self.precedent[self.pair(id, rival.id)];
        let states = [
            digest(&[0, 32 * i64::from(mask) + (outcomes & 31)]),
            hinted(1, &[8 * precedent + 4 * i64::from(id < rival.id) + size.min(3)]),
            hinted(2, &[4 * guess.mood + size.min(6) / 2]),
            hinted(3, &[4 * (outcomes & 32767) + refused.min(3)]),
            hinted(4, &[128 * guess.mood + if hint == 0 { rival.mood } else { cursor.mood }]),
            hinted(5, &[64 * apart(last_id) + apart(cursor.id)]),
        ];
        let facts = [
            hinted(6, &[id, rival.id]),
            hinted(7, &[id, scope]),
            digest(&[128 + i64::from(refused > 0), id, last_id]),
            hinted(9, &[scope, streak]),
            hinted(10, &[id]),
            digest(&[176, id, last_id, scope]),
            digest(&[177, id, lineup.live_set.into()]),
            hinted(12, &[last_id, scope]),
            hinted(13, &[32 * size + streak, length(slot.abs_diff(lineup.cursor))]),
        ];
        let (states, facts) = (&states[..self.strength.states], &facts[..self.strength.facts]);
        self.judge.ask(decoder, 3 * hint + size.min(5) / 2, share(1, open), states, facts)
    }

    fn weights(&mut self, lineup: &mut Lineup) -> Vec<i64> {
        if self.level.key.grouping == Grouping::Scattered {
            return lineup.children.iter().map(|child| child.waiting.len() as i64).collect();
        }
        let fixed = lineup.weights.get_or_insert_with(|| {
            let weight =
                |mood| 1 + 255 * self.found[mood].min(self.weighed[mood]) / self.weighed[mood];
            let weights = lineup.children.iter().map(|child| weight(child.mood)).collect();
            lineup.live.iter().for_each(|&slot| self.weighed[lineup.children[slot].mood] += 1);
            weights
        });
        let children = lineup.children.iter().zip(fixed);
        children.map(|(child, weight)| if child.waiting.is_empty() { 0 } else { *weight }).collect()
    }

    fn seek(&mut self, decoder: &mut Decoder, lineup: &mut Lineup) -> usize {
        let mut weights = self.weights(lineup);
        self.refused.iter().for_each(|&slot| weights[slot] = 0);
        let anchors =
            [lineup.cursor, lineup.last.unwrap_or(0), lineup.front()].map(|slot| slot as i64);
        let slot = search(&weights, false, |fork| {
            if fork.steps > self.strength.judged_steps
                && !anchors.iter().any(|&anchor| fork.near(anchor))
            {
                return decoder.bit(fork.prior);
            }
            let states =
                [0, 1, 2].map(|i| digest(&[i as i64, 64 * fork.height + fork.bearing(anchors[i])]));
            self.seek_judge.ask(decoder, fork.height, fork.prior, &states, &[])
        });
        self.found[lineup.children[slot].mood] += 1;
        slot
    }
}
