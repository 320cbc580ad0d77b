//! Step 3 of "Forecast".

use super::regression::{Question, hash, ratio};
use super::{OpenSet, Progress};
use crate::entropy::walk::{Set, Setting};
use crate::entropy::{half, octave};
use crate::notation::models::context;
use crate::notation::range::Decoder;
use crate::table::TARGET;
use std::cmp::Reverse;
use std::collections::HashMap;

#[derive(Default)]
pub struct Suggestions {
    /// Nodes with their scores, in the order of asking.
    pub scores: Vec<(i64, i64)>,
    pub full: i64,
}

impl OpenSet<'_> {
    /// The sets that vote, with their sums.
    fn voters(&self) -> Vec<(usize, i64)> {
        let (history, of_targets) = (self.history, self.setting.role == TARGET);
        let mut sums: HashMap<usize, i64> =
            (0..history.sets.len()).rev().take(4).map(|set| (set, 2)).collect();
        let seeds = (of_targets.then_some((self.setting.owner, 4)).into_iter())
            .chain(self.so_far.members.iter().rev().map(|&node| (node, 4)))
            .chain(self.so_far.kept.iter().map(|candidate| (candidate.node, 1)));
        for (seed, weight) in seeds.take(16) {
            let own_set = history.latest_of[seed].filter(|_| of_targets);
            for set in history.holding(seed).take(8).chain(own_set) {
                *sums.entry(set).or_default() += weight;
            }
        }
        let mut voters: Vec<_> = sums.into_iter().collect();
        voters.sort_by_key(|&(set, sum)| Reverse((sum, set)));
        voters.truncate(64);
        voters
    }

    pub(super) fn suggest(&mut self, lacking: i64) {
        let mut allowance = 256 + 32 * (self.so_far.members.len() as i64 + lacking);
        let (mut scores, mut full) = (HashMap::new(), 0);
        for (set, sum) in self.voters() {
            let Set { owner, members, .. } = &self.history.sets[set];
            let size = members.len() as i64;
            if size < allowance {
                allowance -= size + 1;
                let vote = 1 + sum * sum * 64 / (size + 8);
                full += vote;
                for &node in members.iter().chain((self.setting.role == TARGET).then_some(owner)) {
                    *scores.entry(node).or_default() += vote;
                }
            }
        }
        let mut scores: Vec<(i64, i64)> = scores.into_iter().collect();
        scores.retain(|&(node, _)| {
            node >= self.setting.floor
                && self.activity.is_seen(node)
                && !self.so_far.settled.contains(&node)
        });
        scores.sort_by_key(|&(node, score)| (Reverse(score), node));
        self.so_far.suggestions = Suggestions { scores, full };
    }

    pub(super) fn suggestions(&mut self, decoder: &mut Decoder) {
        for _ in 0..4 {
            self.suggest(0);
            let (mut hope, before) = (12, self.so_far.suggested);
            for (node, score) in self.so_far.suggestions.scores.clone() {
                let question = self.suggested_question(node, score);
                let (is_member, chance) = self.role.suggested.ask(decoder, [200, 16], &question);
                self.learn(node, is_member, chance);
                if is_member {
                    self.so_far.suggested += 1;
                    hope = (hope + 4).min(64);
                } else {
                    self.so_far.refused.push(node);
                    hope -= i64::from(chance < 4000);
                    if hope == 0 {
                        break;
                    }
                }
            }
            if self.so_far.suggested == before {
                break;
            }
        }
    }

    fn suggested_question(&self, node: i64, score: i64) -> Question {
        let &Setting { owner, time, .. } = self.setting;
        let Progress { suggested, found, answers, .. } = self.so_far;
        let share = score * 256 / self.so_far.suggestions.full;
        let [own, other] = self.standings(node);
        let mut contexts = self.about(node, suggested > 0);
        contexts.extend([
            context![half(share, 17), octave(suggested, 5)],
            context![half(score, 32), octave(self.owner.usual / 4, 10)],
            context![half(suggested, 12), half(self.so_far.refused.len() as i64, 12), answers & 3],
            context![octave(own.picks, 12), octave(other.picks, 10), found > suggested],
            context![octave((node - owner).abs(), 20), node < owner],
            context![hash(time, 0, 12)],
        ]);
        let inputs = vec![(ratio(share, 32), context![octave(suggested, 4)])];
        Question { prior: 0, contexts, inputs }
    }
}
