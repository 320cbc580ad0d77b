//! "Forecast": the state of a set, and steps 2 and 5.

mod activity;
mod candidates;
mod picks;
mod regression;
mod suggestions;

use super::walk::{Codec, History, Setting, Streams};
use super::{half, octave};
use crate::notation::models::{Context, Sparse, context};
use crate::table::SOURCE;
use activity::Activity;
use regression::{Question, Regression, few, hash, many, ratio, within};
use std::collections::HashSet;

#[derive(Clone, Copy, Default)]
struct Candidate {
    node: i64,
    history: u32,
    last_time: i64,
    reverse_time: i64,
    hits: i64,
    reverse_hits: i64,
    age: i64,
    patience: i64,
}

impl Candidate {
    fn rewarded(self, time: i64) -> Self {
        let (hits, patience) = ((self.hits + 1).min(255), (self.patience + 16).min(64));
        Self { history: self.history | 1, last_time: time, hits, age: 0, patience, ..self }
    }
}

#[derive(Clone, Default)]
struct Owner {
    candidates: Vec<Candidate>,
    last_time: i64,
    last_size: i64,
    last_new: i64,
    usual: i64,
}

#[derive(Default)]
struct Role {
    owners: Sparse<i64, Owner>,
    past: Sparse<i64, u8>,
    member: Regression,
    any_more: Regression,
    any_newcomers: Regression,
    recent_any: i64,
    suggested: Regression,
    /// That of the nodes that are not seen, then that of the seen ones.
    pools: [picks::Pool; 2],
}

/// A node's state in a role, all of which follows from the finished sets.
struct Standing {
    last_time: i64,
    picks: i64,
    now: i64,
}

impl Standing {
    fn of(node: i64, history: &History, time: i64) -> Self {
        let sets = &history.holding[node];
        Self {
            last_time: sets.last().map_or(0, |&set| history.sets[set].time),
            picks: sets.len() as i64,
            now: (sets.len() - sets.partition_point(|&set| history.sets[set].time < time)) as i64,
        }
    }
}

pub struct Forecast {
    activity: Activity,
    roles: [Role; 2],
}

impl Forecast {
    pub fn new(nodes: i64) -> Self {
        Self { activity: Activity::new(nodes), roles: Default::default() }
    }
}

impl Codec for Forecast {
    fn read_set(
        &mut self,
        streams: &mut Streams,
        setting: &Setting,
        past: &[History; 2],
    ) -> Vec<i64> {
        let (history, role) = (&past[setting.role], &mut self.roles[setting.role]);
        let mut set = OpenSet {
            setting,
            history,
            other_history: &past[1 - setting.role],
            owner: std::mem::take(&mut role.owners[setting.owner]),
            role,
            activity: &mut self.activity,
            step_sets: history.step_sets(setting.time),
            owner_sets: history.mask(setting.owner),
            mentions: Standing::of(setting.owner, history, setting.time).now,
            so_far: Progress {
                best: u64::MAX,
                near: u64::MAX,
                far: u64::MAX,
                ..Progress::default()
            },
        };
        let found = set.candidates(streams);
        let decoder = &mut streams.remaining;
        let mut goes_on = found.is_empty();
        if !goes_on {
            let question = set.count_question(0, 0, set.role.recent_any);
            goes_on = set.role.any_newcomers.ask(decoder, [100, 0], &question).0;
            set.role.recent_any = set.role.recent_any * 7 / 8 + 8 * i64::from(goes_on);
        }
        if goes_on {
            set.suggestions(decoder);
            let fresh = set.picks(decoder, false, 0);
            set.picks(decoder, true, fresh);
        }
        set.finish(found)
    }

    fn end_step(&mut self, edges: i64) {
        self.activity.end_step(edges);
    }
}

#[derive(Default)]
struct Progress {
    members: Vec<i64>,
    settled: HashSet<i64>,
    listed: Vec<Candidate>,
    kept: Vec<Candidate>,
    refused: Vec<i64>,
    suggestions: suggestions::Suggestions,
    suggested: i64,
    asked: i64,
    found: i64,
    expected: i64,
    answers: u8,
    once: u64,
    twice: u64,
    best: u64,
    near: u64,
    far: u64,
}

struct OpenSet<'a> {
    setting: &'a Setting,
    history: &'a History,
    other_history: &'a History,
    role: &'a mut Role,
    activity: &'a mut Activity,
    owner: Owner,
    step_sets: u64,
    owner_sets: u64,
    mentions: i64,
    so_far: Progress,
}

impl OpenSet<'_> {
    fn since(&self, time: i64, classes: i64) -> i64 {
        if time == 0 { 0 } else { 1 + octave(self.setting.time - time, classes - 1) }
    }

    fn surprise(&self) -> i64 {
        ratio(256 * self.so_far.found + 256, self.so_far.expected + 256)
    }

    /// `own` and `other`.
    fn standings(&self, node: i64) -> [Standing; 2] {
        [self.history, self.other_history].map(|sets| Standing::of(node, sets, self.setting.time))
    }

    fn learn(&mut self, node: i64, is_member: bool, chance: i64) {
        let (so_far, mask) = (&mut self.so_far, self.history.mask(node));
        so_far.settled.insert(node);
        so_far.asked += 1;
        so_far.found += i64::from(is_member);
        so_far.expected += chance >> 8;
        so_far.answers = so_far.answers << 1 | u8::from(is_member);
        if is_member {
            so_far.twice |= so_far.once & mask;
            so_far.once |= mask;
            so_far.members.push(node);
        }
        let alike = if is_member { mask } else { !mask };
        let Progress { best, near, far, .. } = so_far;
        (*best, *near, *far) = (*best & alike, (*near & alike) | *best, (*far & alike) | *near);
        if *best == 0 {
            (*best, *near, *far) = (*near, *far, u64::MAX);
        }
    }

    fn about(&self, node: i64, last: bool) -> Vec<Context> {
        let Progress { asked, found, answers, once, twice, best, near, .. } = self.so_far;
        let mask = self.history.mask(node);
        let (of_owner, of_node) = (self.owner_sets & self.step_sets, mask & self.step_sets);
        let (both, only_owner, only_node) =
            (of_owner & of_node, of_owner & !of_node, of_node & !of_owner);
        let has_lowest = of_node & of_owner & of_owner.wrapping_neg() != 0;
        let [own, other] = self.standings(node);
        let past = self.role.past[node];
        vec![
            context![few(both), few(only_owner), few(only_node), has_lowest, last, answers & 1],
            context![many(both, 8), many(only_owner, 8), many(only_node, 8), last],
            context![
                few(best & mask),
                few(best & !mask),
                few(mask & twice),
                octave(asked, 6),
                last
            ],
            context![many(best & mask, 10), many(best & !mask, 10), octave(found, 4)],
            context![many(near & mask, 10), many(near & !mask, 10), last],
            context![
                many(mask & once, 8),
                many(mask & twice, 8),
                many(mask & self.owner_sets, 6),
                last
            ],
            context![past & 15, self.since(own.last_time, 4), self.since(other.last_time, 4), last],
            context![past, last],
            context![
                self.since(own.last_time, 14),
                self.since(other.last_time, 14),
                octave(own.now, 6)
            ],
            context![answers, last],
            context![hash(node, last.into(), 16)],
            context![hash(self.setting.owner, last.into(), 16)],
            context![hash(self.setting.time, node, 18)],
        ]
    }

    /// `COUNT`, of steps 2 and 4.
    fn count_question(&self, step: i64, fresh: i64, recent: i64) -> Question {
        let &Setting { owner, time, gap, floor, .. } = self.setting;
        let Owner { last_time, last_size, last_new, usual, .. } = self.owner;
        let Progress { asked, found, suggested, .. } = self.so_far;
        let (listed, any) = (self.so_far.listed.len() as i64, suggested + fresh > 0);
        let clique = self.history.holding(owner).next().map_or(-6, |set| {
            self.history.sets[set].members.iter().filter(|&&node| node > floor).count() as i64
                - found
        });
        let refused = (asked - listed - suggested).max(0);
        let contexts = vec![
            context![step, octave(found - suggested, 8), octave(listed, 8), any],
            context![step, half(usual / 2, 20), any],
            context![step, octave(fresh, 8), octave(suggested, 8), octave(refused, 6)],
            context![step, octave(self.mentions, 6), within(self.surprise() >> 7, 3), any],
            context![step, octave(last_new, 10), self.since(last_time, 12)],
            context![step, gap, any],
            context![step, within(last_size - found - fresh, 4), any],
            context![step, half(recent, 20), listed > 0],
            context![step, within(clique, 6), self.mentions > 0],
            context![hash(owner, 2 * step + i64::from(any), 16)],
            context![hash(time, 2 * step + i64::from(any), 12)],
        ];
        Question { contexts, ..Question::default() }
    }

    /// Step 5.
    fn finish(self, mut candidates: Vec<Candidate>) -> Vec<i64> {
        let &Setting { role, owner, time, stops_early, .. } = self.setting;
        let Progress { members, mut kept, .. } = self.so_far;
        let known = candidates.len();
        for (place, &node) in members.iter().enumerate() {
            if place >= known || !self.activity.is_seen(node) || role == SOURCE {
                self.activity.record(role, node, place >= known);
            }
        }
        let newcomers = &members[known..];
        for &node in newcomers {
            candidates.push(Candidate { node, ..Candidate::default() }.rewarded(time));
        }
        if stops_early {
            kept.truncate([32, 128][role]);
        }
        candidates.extend(kept);
        self.role.owners[owner] = Owner {
            candidates,
            last_time: time,
            last_size: members.len() as i64,
            last_new: newcomers.len() as i64,
            usual: self.history.next_usual(owner, self.owner.usual, newcomers.len()),
        };
        members
    }
}
