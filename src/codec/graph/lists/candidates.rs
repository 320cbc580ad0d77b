//! The first stage of a set: a yes or no for each node that its owner has had lately.

use bytemuck::{Zeroable, zeroed_box, zeroed_vec};

use super::state::{Current, Node, warm};
use crate::codec::graph::choices;
use crate::codec::graph::steps::{Given, Role, Streams};
use crate::graph::NodeId;
use crate::model::mixing::Logit;
use crate::model::{Coder, Counter, Probability, USUAL_LIMIT, bit_length};

/// A hit buys this many misses, up to [`MAX_PATIENCE`], which keeps the questions per edge few.
const PATIENCE: u8 = 4;
const MAX_PATIENCE: u8 = 16;

/// Missing a candidate that had this chance costs no patience.
const WORTH_ASKING: Probability = 3072;

/// How many candidates stay besides a set's members where questions stop early, for each role.
const SPARE_CANDIDATES: [usize; 2] = [12, 48];

const REVERSED_EARLIER: u8 = 1;
const REVERSED_NOW: u8 = 2;
const IN_BLOCK: u8 = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    node: NodeId,
    /// The latest answer is the lowest bit.
    history: u8,
    hits: u8,
    patience: u8,
    /// Why it leads the list of the current set: a sum of the three constants above, or 0.
    cause: u8,
}

#[derive(Zeroable)]
struct Models {
    /// By the cause, the octave of the pair's hits, and its last six answers.
    by_pair: [[[Logit; 64]; 8]; 8],
    /// By [`Current::likeness`], and the pair's last two answers.
    by_likeness: [[Logit; 4]; 256],
    /// By whether the node is a source now, and the last answers of the pair, the set and the node.
    by_answers: [[[[Logit; 16]; 8]; 4]; 2],
    /// In place of that where questions stop early: by the candidates left and past, and the time gap.
    by_rank: [[[Logit; 8]; 8]; 4],
    /// Whether a later candidate is a member: by the members so far, whether the next has a cause,
    /// how many are left, and the time gap or else its last answers.
    any_more: [[[[Counter; 8]; 4]; 2]; 3],
}

pub(super) struct Candidates {
    stops_early: bool,
    models: Box<Models>,
    /// The candidates of the current set, and how many of them were asked about.
    listed: Vec<Candidate>,
    asked: usize,
    /// Those that missed and stay.
    misses: Vec<Candidate>,
    /// While a list is made, one more than the place of each node that leads it; otherwise 0.
    places: Vec<u32>,
    /// How many lead the list.
    leaders: usize,
}

impl Candidates {
    pub fn new(nodes: u32, stops_early: bool) -> Self {
        let places = zeroed_vec(nodes as usize);
        Self {
            stops_early,
            models: zeroed_box(),
            listed: Vec::new(),
            asked: 0,
            misses: Vec::new(),
            places,
            leaders: 0,
        }
    }

    /// Lists the nodes in blocks, then those of reverse edges, and moves in the owner's `own`.
    #[inline(always)]
    pub fn list(&mut self, given: &Given, own: &mut Vec<Candidate>) {
        self.listed.clear();
        let in_blocks = given.in_blocks.iter().map(|&node| (node, IN_BLOCK));
        let reversed = given.reversed.iter().map(|&(node, time)| {
            (node, if time == given.time { REVERSED_NOW } else { REVERSED_EARLIER })
        });
        for (node, cause) in in_blocks.chain(reversed) {
            let place = &mut self.places[node.index()];
            match place.checked_sub(1) {
                Some(place) => self.listed[place as usize].cause |= cause,
                None => {
                    self.listed.push(Candidate { node, history: 0, hits: 0, patience: 1, cause });
                    *place = self.listed.len() as u32;
                }
            }
        }
        self.leaders = self.listed.len();
        let mut rest = &own[..];
        while self.leaders > 0
            && let Some(at) = rest.iter().position(|own| self.places[own.node.index()] > 0)
        {
            let leader = &mut self.listed[self.places[rest[at].node.index()] as usize - 1];
            *leader = Candidate { cause: leader.cause, ..rest[at] };
            self.listed.extend_from_slice(&rest[..at]);
            rest = &rest[at + 1..];
        }
        self.listed.extend_from_slice(rest);
        own.clear();
        self.listed[..self.leaders].iter().for_each(|leader| self.places[leader.node.index()] = 0);
    }

    /// Asks about the listed candidates, and puts the hits in `own` and in `members`.
    #[inline(always)]
    pub fn ask<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        given: &Given,
        current: &mut Current,
        nodes: &mut [Node],
        own: &mut Vec<Candidate>,
        members: &mut Vec<NodeId>,
    ) {
        let models = &mut *self.models;
        let is_wanted = |candidate: &Candidate| current.wants(&nodes[candidate.node.index()]);
        let looks_ahead = self.stops_early && !C::DECODING;
        let last_wanted = if looks_ahead { self.listed.iter().rposition(is_wanted) } else { None };
        let time_gap = (given.time_gap as usize / 2).min(7);
        let mut is_promised = !self.stops_early;
        let likely = if self.stops_early { choices::LIKELY_ASKED } else { usize::MAX };
        warm(nodes, self.listed.iter().take(likely).map(|candidate| candidate.node));
        self.misses.clear();
        self.asked = self.listed.len();
        for (index, &candidate) in self.listed.iter().enumerate() {
            let Candidate { history, cause, .. } = candidate;
            let left = self.listed.len() - index;
            if !is_promised && cause & IN_BLOCK == 0 {
                let length = bit_length(left as u64 / 3).min(3) as usize;
                let detail = if members.is_empty() { time_gap } else { usize::from(history & 7) };
                let counter = &mut models.any_more[members.len().min(2)][usize::from(cause != 0)]
                    [length][detail];
                is_promised =
                    counter.code(&mut streams.remaining, last_wanted >= Some(index), USUAL_LIMIT);
                if !is_promised {
                    self.asked = index;
                    return;
                }
            }
            let node = &mut nodes[candidate.node.index()];
            let last_two = usize::from(history & 3);
            let frequency = bit_length(candidate.hits.into()).min(7) as usize;
            let logits = [
                &mut models.by_pair[usize::from(cause & 7)][frequency][usize::from(history & 63)],
                &mut models.by_likeness[current.likeness(node)][last_two],
                if self.stops_early {
                    &mut models.by_rank[(left - 1).min(3)][index.min(7)][time_gap]
                } else {
                    &mut models.by_answers[usize::from(node.source_at == given.time)][last_two]
                        [current.answers & 7][usize::from(node.answers & 15)]
                },
            ];
            let coder =
                if cause & IN_BLOCK == 0 { &mut streams.remaining } else { &mut streams.missing };
            let (hit, chance) = Logit::code(coder, current.wants(node), 0, logits);
            current.record(node, hit);
            node.answers = (node.answers << 2) | ((history & 1) << 1) | u8::from(hit);
            let next = Candidate { history: (history << 1) | u8::from(hit), cause: 0, ..candidate };
            if hit {
                let patience = (next.patience + PATIENCE).min(MAX_PATIENCE);
                own.push(Candidate { hits: next.hits.saturating_add(1), patience, ..next });
                members.push(next.node);
                is_promised = !self.stops_early;
            } else {
                // Eight misses running always cost patience, whatever the model has been told.
                let is_spared = chance >= WORTH_ASKING && next.history != 0;
                let patience = next.patience - u8::from(!is_spared);
                if patience > 0 {
                    self.misses.push(Candidate { patience, ..next });
                }
            }
        }
    }

    /// Completes the owner's list: after the hits come the newcomers, the misses and the unasked.
    #[inline(always)]
    pub fn hand_back(&mut self, role: Role, newcomers: &[NodeId], own: &mut Vec<Candidate>) {
        let newcomer =
            |&node| Candidate { node, history: 1, hits: 1, patience: PATIENCE, cause: 0 };
        own.extend(newcomers.iter().map(newcomer));
        let limit = own.len() + SPARE_CANDIDATES[role as usize];
        own.extend_from_slice(&self.misses);
        if self.stops_early {
            self.listed[..self.leaders].iter_mut().for_each(|leader| leader.cause = 0);
            let unasked = &self.listed[self.asked..];
            own.extend_from_slice(&unasked[..unasked.len().min(limit.saturating_sub(own.len()))]);
            own.truncate(limit);
        }
    }
}
