//! "Lists".

mod picks;
mod tree;

use super::walk::{Codec, History, Setting, Streams};
use super::{half, octave};
use crate::notation::models::{Counter, Logit, Models, Sparse, Tree, model};
use crate::notation::range::Decoder;
use crate::table::{SOURCE, TARGET};
use std::collections::{HashMap, HashSet};
use tree::{FRESH, MassTree};

#[derive(Clone, Copy)]
struct Candidate {
    node: i64,
    history: u8,
    hits: i64,
    patience: i64,
}

#[derive(Clone, Default)]
struct Owner {
    usual: i64,
    candidates: Vec<Candidate>,
}

#[derive(Default)]
struct Pool {
    logits: Models<Logit>,
    recent: i64,
    previous: i64,
}

#[derive(Default)]
struct Role {
    counters: Models<Counter>,
    logits: Models<Logit>,
    naming: Tree,
    owners: Sparse<i64, Owner>,
    past: Sparse<i64, u8>,
    recent_any: u8,
    recent_copies: u8,
    /// That of fresh nodes, then that of the role.
    pools: [Pool; 2],
}

pub struct Lists {
    tree: MassTree,
    roles: [Role; 2],
}

impl Lists {
    pub fn new(nodes: i64, plan: u8) -> Self {
        Self { tree: MassTree::new(nodes, plan & 8 != 0), roles: Default::default() }
    }
}

impl Codec for Lists {
    fn read_set(
        &mut self,
        streams: &mut Streams,
        setting: &Setting,
        past: &[History; 2],
    ) -> Vec<i64> {
        let history = &past[setting.role];
        let step_sets = history.step_sets(setting.time);
        let role = &mut self.roles[setting.role];
        let mut set = OpenSet {
            setting,
            history,
            usual_class: half(role.owners[setting.owner].usual / 2, 16),
            role,
            tree: &mut self.tree,
            step_sets,
            owner_sets: history.mask(setting.owner) & step_sets,
            agreeing: u64::MAX,
            answers: 0,
            asked: HashSet::new(),
            members: Vec::new(),
        };
        let sources = past[SOURCE].sets.last().filter(|_| setting.role == TARGET);
        let (found, kept) = set.candidates(streams, sources.map_or(&[], |set| &set.members));
        let decoder = &mut streams.remaining;
        let known = found.len();
        if known == 0 || set.has_newcomers(decoder) {
            set.copies(decoder);
            let copied = (set.members.len() - known) as i64;
            for pool in [FRESH, setting.role] {
                let count = set.count_picks(decoder, pool, known as i64, copied);
                set.picks(decoder, pool, count);
            }
        }
        set.finish(found, kept)
    }

    fn end_step(&mut self, _edges: i64) {
        self.tree.end_step();
    }
}

struct OpenSet<'a> {
    setting: &'a Setting,
    history: &'a History,
    role: &'a mut Role,
    tree: &'a mut MassTree,
    usual_class: i64,
    step_sets: u64,
    owner_sets: u64,
    agreeing: u64,
    answers: u8,
    asked: HashSet<i64>,
    members: Vec<i64>,
}

impl OpenSet<'_> {
    fn likeness(&self, node: i64) -> i64 {
        let (mask, owner_sets) = (self.history.mask(node), self.owner_sets);
        let (ayes, noes) = (self.agreeing & mask, self.agreeing & !mask);
        let values = [
            owner_sets & mask,
            owner_sets & !mask,
            self.step_sets & mask & !owner_sets,
            owner_sets & owner_sets.wrapping_neg() & mask,
            ayes,
            noes,
            ayes & ayes.wrapping_sub(1),
            noes & noes.wrapping_sub(1),
        ];
        values.iter().fold(0, |bits, &value| 2 * bits + i64::from(value != 0))
    }

    fn learn(&mut self, node: i64, is_member: bool) {
        let alike = if is_member { self.history.mask(node) } else { !self.history.mask(node) };
        self.agreeing = if self.agreeing & alike != 0 { self.agreeing & alike } else { alike };
        self.answers = self.answers << 1 | u8::from(is_member);
        self.asked.insert(node);
        if is_member {
            self.members.push(node);
        }
    }

    /// Each candidate with its cause.
    fn listed(&self) -> Vec<(Candidate, u8)> {
        let Setting { owner, time, in_blocks, reversed, .. } = self.setting;
        let own = &self.role.owners[*owner].candidates;
        let mentions = (in_blocks.iter().map(|&node| (node, 4)))
            .chain(reversed.iter().map(|(node, when)| (*node, if when == time { 2 } else { 1 })))
            .chain(own.iter().map(|candidate| (candidate.node, 0)));
        let (mut listed, mut places) = (Vec::new(), HashMap::new());
        for (node, cause) in mentions {
            let place = *places.entry(node).or_insert_with(|| {
                listed.push((Candidate { node, history: 0, hits: 0, patience: 1 }, 0));
                listed.len() - 1
            });
            listed[place].1 |= cause;
        }
        for candidate in own {
            listed[places[&candidate.node]].0 = *candidate;
        }
        listed
    }

    /// Step 1. Gives the candidates that are members, and the others that stay on the list.
    fn candidates(
        &mut self,
        streams: &mut Streams,
        active: &[i64],
    ) -> (Vec<Candidate>, Vec<Candidate>) {
        let listed = self.listed();
        let (gap, stops_early) = ((self.setting.gap / 2).min(7), self.setting.stops_early);
        let (mut found, mut kept) = (Vec::new(), Vec::new());
        let mut promised = !stops_early;
        for (rank, &(mut candidate, cause)) in listed.iter().enumerate() {
            let Candidate { node, history, hits, .. } = candidate;
            let left = (listed.len() - rank) as i64;
            let in_block = cause & 4 != 0;
            if !promised && !in_block {
                let detail = if found.is_empty() { gap } else { i64::from(history & 7) };
                let name =
                    model!("any_more", found.len().min(2), cause != 0, octave(left / 3, 4), detail);
                promised = self.role.counters[name].flag(&mut streams.remaining, 255);
                if !promised {
                    kept.extend(listed[rank..].iter().map(|(unasked, _)| unasked));
                    break;
                }
            }
            let past = self.role.past[node];
            let names = [
                model!("by_pair", cause, octave(hits, 8), history & 63),
                model!("by_likeness", self.likeness(node), history & 3),
                if stops_early {
                    model!("by_rank", (left - 1).min(3), rank.min(7), gap)
                } else {
                    let is_active = active.binary_search(&node).is_ok();
                    model!("by_answers", is_active, history & 3, self.answers & 7, past & 15)
                },
            ];
            let decoder = if in_block { &mut streams.missing } else { &mut streams.remaining };
            let (is_member, chance) = self.role.logits.sum_logits(decoder, 0, &names);
            self.learn(node, is_member);
            self.role.past[node] = past << 2 | (history & 1) << 1 | u8::from(is_member);
            candidate.history = history << 1 | u8::from(is_member);
            if is_member {
                candidate.hits = (hits + 1).min(255);
                candidate.patience = (candidate.patience + 4).min(16);
                promised = !stops_early;
                found.push(candidate);
            } else {
                candidate.patience -= i64::from(chance < 3072 || candidate.history == 0);
                if candidate.patience > 0 {
                    kept.push(candidate);
                }
            }
        }
        (found, kept)
    }

    /// Step 2.
    fn has_newcomers(&mut self, decoder: &mut Decoder) -> bool {
        let size = octave(self.members.len() as i64, 8);
        let mentioned = u64::from(self.owner_sets != 0) + 2 * (self.owner_sets & 1);
        let names = [
            model!("any_by_owner", size, self.answers & 3, self.usual_class),
            model!("any_by_step", self.role.recent_any & 7, mentioned, size / 2),
        ];
        let (any, _) = self.role.logits.sum_logits(decoder, 0, &names);
        self.role.recent_any = self.role.recent_any << 1 | u8::from(any);
        any
    }

    /// Step 3.
    fn copies(&mut self, decoder: &mut Decoder) {
        let history = self.history;
        for round in 0..8 {
            let role = &mut *self.role;
            let name =
                model!("another", round.min(2), role.recent_copies & 7, self.owner_sets != 0);
            let another = role.counters[name].flag(decoder, 255);
            if round == 0 {
                role.recent_copies = role.recent_copies << 1 | u8::from(another);
            }
            if !another {
                break;
            }
            let choice = role.naming.read(decoder, 6) as usize;
            let member = |back: usize| self.members[self.members.len() - 1 - back];
            let named = match choice {
                0..=2 => history.holding(self.setting.owner).nth(choice),
                3..=5 => history.holding(member(choice - 3)).next(),
                6 | 7 => history.latest_of[member(choice - 6)],
                _ => history.sets.len().checked_sub(choice - 7),
            };
            let offered = &history.sets[named.expect("a copied set does not exist")].members;
            let (mut run, before) = (1, self.members.len());
            for &node in offered {
                if node >= self.setting.floor && !self.asked.contains(&node) {
                    let names = [
                        model!("copy_by_likeness", self.likeness(node), run & 3),
                        model!("copy_by_run", round.min(1), choice.min(3), run),
                    ];
                    let (is_member, _) = self.role.logits.sum_logits(decoder, 0, &names);
                    self.learn(node, is_member);
                    run = ((2 * run + i64::from(is_member)) & 63) | (run & 32);
                }
            }
            assert!(offered.len() <= 64 * (self.members.len() - before));
        }
    }

    /// Step 5.
    fn finish(self, mut list: Vec<Candidate>, kept: Vec<Candidate>) -> Vec<i64> {
        let &Setting { role, owner, stops_early, .. } = self.setting;
        let known = list.len();
        for (place, &node) in self.members.iter().enumerate() {
            if place >= known || self.tree.is_fresh(node) || (self.tree.crossing && role == SOURCE)
            {
                self.tree.record(role, node);
            }
        }
        let newcomers = &self.members[known..];
        list.extend(newcomers.iter().map(|&node| Candidate {
            node,
            history: 1,
            hits: 1,
            patience: 4,
        }));
        list.extend(kept);
        if stops_early {
            list.truncate(self.members.len() + [12, 48][role]);
        }
        let usual = self.history.next_usual(owner, self.role.owners[owner].usual, newcomers.len());
        self.role.owners[owner] = Owner { usual, candidates: list };
        self.members
    }
}
