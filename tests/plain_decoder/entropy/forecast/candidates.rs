//! Step 1 of "Forecast".

use super::regression::{Question, cap, hash, many, within};
use super::{Candidate, OpenSet, Progress};
use crate::entropy::walk::{Setting, Streams};
use crate::entropy::{half, log, octave};
use crate::notation::models::context;
use std::collections::HashMap;

impl OpenSet<'_> {
    fn listed(&self) -> Vec<Candidate> {
        let new = |node| Candidate { node, patience: 2, ..Candidate::default() };
        let reversed = (self.setting.reversed.iter()).map(|&(node, reverse_time)| Candidate {
            reverse_time,
            reverse_hits: 1,
            ..new(node)
        });
        let in_blocks = self.setting.in_blocks.iter().map(|&node| new(node));
        let (mut listed, mut places) = (Vec::new(), HashMap::new());
        for offer in in_blocks.chain(reversed).chain(self.owner.candidates.iter().copied()) {
            let place = *places.entry(offer.node).or_insert_with(|| {
                listed.push(Candidate::default());
                listed.len() - 1
            });
            listed[place] = Candidate {
                reverse_time: offer.reverse_time.max(listed[place].reverse_time),
                reverse_hits: (offer.reverse_hits + listed[place].reverse_hits).min(255),
                ..offer
            };
        }
        listed
    }

    /// Gives the candidates that are members.
    pub(super) fn candidates(&mut self, streams: &mut Streams) -> Vec<Candidate> {
        self.so_far.listed = self.listed();
        let (mut promised, mut stopped) = (false, false);
        let (mut found, mut hit) = (Vec::new(), Candidate::default());
        for (place, mut candidate) in self.so_far.listed.clone().into_iter().enumerate() {
            let (node, in_block) = (candidate.node, place < self.setting.in_blocks.len());
            if self.setting.stops_early && !(in_block || promised || stopped) {
                let question = self.any_more_question(&candidate, &hit);
                promised = self.role.any_more.ask(&mut streams.remaining, [100, 0], &question).0;
                stopped = !promised;
            }
            let mut is_member = false;
            if stopped {
                self.so_far.settled.insert(node);
            } else {
                let question = self.member_question(&candidate, in_block, promised);
                let decoder = if in_block { &mut streams.missing } else { &mut streams.remaining };
                let chance;
                (is_member, chance) = self.role.member.ask(decoder, [100, 16], &question);
                self.learn(node, is_member, chance);
                let past = &mut self.role.past[node];
                *past = *past << 2 | (candidate.history as u8 & 1) << 1 | u8::from(is_member);
                candidate.patience -= i64::from(!is_member && chance < 300);
            }
            if is_member {
                (promised, hit) = (false, candidate);
            }
            candidate.history <<= 1;
            candidate.age += 1;
            if is_member {
                found.push(candidate.rewarded(self.setting.time));
            } else if candidate.patience > 0 && candidate.age < 250 {
                self.so_far.kept.push(candidate);
            }
        }
        found
    }

    fn left(&self) -> i64 {
        self.so_far.listed.len() as i64 - self.so_far.asked
    }

    fn member_question(&self, candidate: &Candidate, in_block: bool, promised: bool) -> Question {
        let &Candidate { node, history, last_time, reverse_time, hits, reverse_hits, age, .. } =
            candidate;
        let &Setting { owner, time, gap, .. } = self.setting;
        let Progress { asked, found, answers, .. } = self.so_far;
        let (left, surprise, answered) = (self.left(), self.surprise(), reverse_time >= last_time);
        let mut contexts = self.about(node, history & 1 == 1);
        contexts.extend([
            context![history & 63, octave(hits, 8), in_block],
            context![history & 4095],
            context![many(history.into(), 10), half(age, 12), half(hits, 14)],
            context![
                self.since(last_time, 14),
                self.since(reverse_time, 12),
                answered,
                octave(gap / 2, 4)
            ],
            context![
                octave(hits, 8),
                octave(reverse_hits, 8),
                self.since(reverse_time, 4),
                node < owner,
                node == owner
            ],
            context![answers & 7, within(surprise >> 7, 4), history & 3, promised, octave(left, 4)],
            context![
                self.since(self.owner.last_time, 12),
                octave(age, 6),
                octave(asked, 8),
                found > 0
            ],
            context![
                octave(self.mentions, 6),
                octave(self.owner.last_size, 8),
                octave(left, 8),
                promised
            ],
            context![gap, octave(asked, 6), answered],
            context![hash(time, i64::from(history & 3) + 4 * i64::from(hits == 0), 12)],
            context![hash(owner, node, 20)],
        ]);
        let picks = self.history.holding[node].len() as i64;
        let inputs =
            vec![(surprise, context![history & 3]), (log(picks) / 4, context![octave(hits, 3)])];
        Question { prior: 0, contexts, inputs }
    }

    fn any_more_question(&self, candidate: &Candidate, hit: &Candidate) -> Question {
        let &Candidate { history, last_time, reverse_time, hits, .. } = candidate;
        let (owner, found) = (&self.owner, self.so_far.found);
        let few = cap(found, 3);
        let contexts = vec![
            context![octave(found, 6), half(self.left(), 16), octave(owner.last_size, 4)],
            context![few, self.since(last_time.max(reverse_time), 16), self.setting.gap],
            context![
                few,
                found > 0 && last_time == hit.last_time,
                octave(owner.usual, 8),
                octave(hits, 4)
            ],
            context![
                few,
                self.since(owner.last_time, 16),
                cap(owner.last_new, 3),
                reverse_time > last_time
            ],
            context![few, history & 15, hit.history & 15],
            context![hash(self.setting.owner, few, 16)],
        ];
        Question { contexts, ..Question::default() }
    }
}
