//! "Picks".

use super::children::ChildList;
use super::histories::{Histories, Successors};
use super::{Grouping, Level, Recall};
use crate::layers::primitives::{HashedMixer, digest, search, share, sure, top};
use crate::notation::length;
use crate::notation::models::{Counter, Models, Sparse, model};
use crate::notation::range::Decoder;

const HINTS: usize = 15;

struct Strength {
    dense: usize,
    sparse: usize,
    useful: i64,
    gap: i64,
    mixerd_steps: i64,
}

const QUICK: Strength = Strength { dense: 2, sparse: 1, useful: 1 << 16, gap: 7, mixerd_steps: 1 };
const FULL: Strength = Strength { dense: 6, sparse: 9, useful: 1 << 11, gap: 0, mixerd_steps: 24 };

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
    mixer: HashedMixer,
    seek_mixer: HashedMixer,
    found: Sparse<i64, i64>,
    weighed: Sparse<i64, i64>,
}

impl<'a> Picker<'a> {
    pub fn new(level: &'a Level) -> Self {
        let strength = if level.codec == 1 { QUICK } else { FULL };
        Self {
            level,
            mixer: HashedMixer::new(1 + strength.dense + strength.sparse, level.bits),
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
            seek_mixer: HashedMixer::new(4, 13),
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
        list: &mut ChildList,
        histories: &mut Histories,
    ) -> usize {
        let skips = self.level.key.recall == Recall::Never && list.children.len() >= 4096;
        let Some(last) = list.last.filter(|_| skips) else {
            return self.choose(decoder, list, histories);
        };
        let is_close = |rank| last < rank && rank <= last + 128;
        let reach = self.counters[model!("reach")].chance();
        let mut rank = list.follower;
        if reach >= 61440 && is_close(rank) && decoder.bit(reach) {
            let size = length(self.pace);
            let row = 2 * size + (((self.pace << 2) >> size) & 1);
            let mut skipped = 0;
            while list.after(rank) > rank
                && is_close(list.after(rank))
                && !self.counters[model!("stop", row, skipped.min(3))].flag(decoder, 1023)
            {
                rank = list.after(rank);
                skipped += 1;
            }
            self.pace += 4 * skipped - (self.pace + 31) / 32;
            list.cursor = rank;
        } else {
            rank = self.choose(decoder, list, histories);
        }
        self.counters[model!("reach")].update(is_close(rank), 1023);
        rank
    }

    fn open(&self, list: &ChildList) -> i64 {
        (list.live.len() - self.refused.len()) as i64
    }

    fn choose(
        &mut self,
        decoder: &mut Decoder,
        list: &mut ChildList,
        histories: &mut Histories,
    ) -> usize {
        let cursor = list.cursor;
        self.refused = list.last.into_iter().filter(|last| list.live.contains(last)).collect();
        if self.open(list) == 1 {
            return cursor;
        }
        // Unless `recur` nothing is ever noted, so these are none.
        let successors = [histories.of(list.last_id).successors, histories.shared[list.last_id]];
        let agreement = 4 * i64::from(successors[0].0[0] == Some(list.children[cursor].id))
            + 2 * i64::from(list.follower == cursor)
            + i64::from(list.front() == cursor);
        let gate =
            model!("gate", list.children[cursor].class, length(self.streak).min(7), agreement);
        let chance = self.counters[gate].chance();
        let is_sure = chance > sure(self.level.codec);
        let (rank, outcome) = if is_sure && decoder.bit(chance) {
            (cursor, 0)
        } else {
            self.refused.extend(is_sure.then_some(cursor));
            self.consider(decoder, list, successors)
        };
        self.counters[gate].update(rank == cursor, 1023);
        self.outcomes = self.outcomes << 5 | outcome;
        self.streak = if rank == cursor { self.streak + 1 } else { 0 };
        rank
    }

    fn hints(
        &self,
        list: &mut ChildList,
        set: u64,
        [own, shared]: [Successors; 2],
    ) -> [Option<usize>; HINTS] {
        [
            Some(list.cursor),
            Some(list.follower),
            list.rank(self.set_pick[set]),
            list.rank(own.0[0]),
            list.mentioned_in_queue(),
            list.mentioned_recently(),
            list.rank(shared.0[0]),
            Some(list.after(list.cursor)),
            list.rank(own.0[1]),
            list.before(list.cursor),
            Some(list.front()),
            list.rank(shared.0[1]),
            list.not_arrived.range(list.seen..).next().copied(),
            list.live.get(&list.opening).copied(),
            list.rank(list.other_end),
        ]
    }

    fn consider(
        &mut self,
        decoder: &mut Decoder,
        list: &mut ChildList,
        successors: [Successors; 2],
    ) -> (usize, u32) {
        let set = top(digest(&[list.live_set.into()]), self.level.bits - 2);
        let hints = self.hints(list, set, successors);
        // Each guess comes with the mask of the hints that name it.
        let mut guesses: Vec<(usize, u32)> = Vec::new();
        for hint in (0..HINTS).filter(|&hint| self.scores[hint] >= self.strength.useful) {
            if let Some(rank) = hints[hint].filter(|rank| !self.refused.contains(rank)) {
                match guesses.iter_mut().find(|(guess, _)| *guess == rank) {
                    Some((_, mask)) => *mask |= 1 << hint,
                    None => guesses.push((rank, 1 << hint)),
                }
            }
        }
        let mut taken = None;
        for (rank, &(guess, mask)) in guesses.iter().enumerate() {
            let rival = guesses.get(rank + 1).map_or(list.cursor, |next| next.0);
            if self.open(list) == 1 || self.question(decoder, list, guess, mask, rival) {
                taken = Some((guess, mask.trailing_zeros()));
                break;
            }
            self.refused.push(guess);
        }
        let (rank, outcome) = taken.unwrap_or_else(|| (self.seek(decoder, list), 15));

        let id = list.children[rank].id;
        self.set_pick[set] = Some(id);
        for &(other, _) in guesses.iter().take(4).filter(|(other, _)| *other != rank) {
            let other_id = list.children[other].id;
            let pair = self.pair(id, other_id);
            let wins = 2 * self.precedent[pair].max(1) + i64::from(id < other_id);
            self.precedent[pair] = if wins < 32 { wins } else { 16 + (wins & 15) };
        }
        if self.wait > 0 {
            self.wait -= 1;
        } else {
            self.wait = self.strength.gap;
            let scored = if rank == list.cursor { 1 } else { HINTS };
            for (score, hint) in self.scores.iter_mut().zip(hints).take(scored) {
                if let Some(named) = hint {
                    *score += (i64::from(named == rank) << 13) - (*score >> 7);
                }
            }
        }
        (rank, outcome)
    }

    fn pair(&self, id: i64, other_id: i64) -> u64 {
        top(digest(&[id.min(other_id), id.max(other_id)]), self.level.bits)
    }

    fn question(
        &mut self,
        decoder: &mut Decoder,
        list: &ChildList,
        rank: usize,
        mask: u32,
        rival: usize,
    ) -> bool {
        let [guess, rival, cursor] = [rank, rival, list.cursor].map(|rank| &list.children[rank]);
        let (id, last_id, scope) = (guess.id, list.last_id, list.scope);
        let (hint, open) = (i64::from(mask.trailing_zeros()), self.open(list));
        let (size, streak) = (length(open - 1), length(self.streak));
        let (outcomes, refused) = (i64::from(self.outcomes), self.refused.len() as i64);
        let hinted =
            |topic: i64, numbers: &[i64]| digest(&[&[16 * topic + hint], numbers].concat());
        let apart = |other: i64| 2 * length((id - other).abs()) + i64::from(id < other);
        let precedent = self.precedent[self.pair(id, rival.id)];
        let dense = [
            digest(&[0, 32 * i64::from(mask) + (outcomes & 31)]),
            hinted(1, &[8 * precedent + 4 * i64::from(id < rival.id) + size.min(3)]),
            hinted(2, &[4 * guess.class + size.min(6) / 2]),
            hinted(3, &[4 * (outcomes & 32767) + refused.min(3)]),
            hinted(4, &[128 * guess.class + if hint == 0 { rival.class } else { cursor.class }]),
            hinted(5, &[64 * apart(last_id) + apart(cursor.id)]),
        ];
        let sparse = [
            hinted(6, &[id, rival.id]),
            hinted(7, &[id, scope]),
            digest(&[128 + i64::from(refused > 0), id, last_id]),
            hinted(9, &[scope, streak]),
            hinted(10, &[id]),
            digest(&[176, id, last_id, scope]),
            digest(&[177, id, list.live_set.into()]),
            hinted(12, &[last_id, scope]),
            hinted(13, &[32 * size + streak, length(rank.abs_diff(list.cursor))]),
        ];
        let (dense, sparse) = (&dense[..self.strength.dense], &sparse[..self.strength.sparse]);
        self.mixer.ask(decoder, 3 * hint + size.min(5) / 2, share(1, open), dense, sparse)
    }

    fn weights(&mut self, list: &mut ChildList) -> Vec<i64> {
        if self.level.key.grouping == Grouping::Scattered {
            return list.children.iter().map(|child| child.waiting.len() as i64).collect();
        }
        let fixed = list.weights.get_or_insert_with(|| {
            let weight =
                |class| 1 + 255 * self.found[class].min(self.weighed[class]) / self.weighed[class];
            let weights = list.children.iter().map(|child| weight(child.class)).collect();
            list.live.iter().for_each(|&rank| self.weighed[list.children[rank].class] += 1);
            weights
        });
        let children = list.children.iter().zip(fixed);
        children.map(|(child, weight)| if child.waiting.is_empty() { 0 } else { *weight }).collect()
    }

    fn seek(&mut self, decoder: &mut Decoder, list: &mut ChildList) -> usize {
        let mut weights = self.weights(list);
        self.refused.iter().for_each(|&rank| weights[rank] = 0);
        let anchors = [list.cursor, list.last.unwrap_or(0), list.front()].map(|rank| rank as i64);
        let rank = search(&weights, false, |fork| {
            if fork.steps > self.strength.mixerd_steps
                && !anchors.iter().any(|&anchor| fork.near(anchor))
            {
                return decoder.bit(fork.prior);
            }
            let dense =
                [0, 1, 2].map(|i| digest(&[i as i64, 64 * fork.height + fork.bearing(anchors[i])]));
            self.seek_mixer.ask(decoder, fork.height, fork.prior, &dense, &[])
        });
        self.found[list.children[rank].class] += 1;
        rank
    }
}
