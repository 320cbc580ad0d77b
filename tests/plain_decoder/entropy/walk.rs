//! "The walk through time" and its "Blocks".

use super::lists::Lists;
use crate::notation::models::Sparse;
use crate::notation::range::Decoder;
use crate::notation::{Reader, length};
use crate::table::{Counts, Edge, SOURCE, TARGET, TIME};
use std::collections::BTreeSet;

pub struct Streams<'a> {
    pub remaining: Decoder<'a>,
    pub missing: Decoder<'a>,
}

pub trait Codec {
    /// The members of the set, in any order.
    fn read_set(&mut self, streams: &mut Streams, set: &Setting, past: &[History; 2]) -> Vec<i64>;
    fn end_step(&mut self, edges: i64);
}

/// What a set being coded knows.
#[derive(Default)]
pub struct Setting {
    pub role: usize,
    pub owner: i64,
    pub time: i64,
    pub gap: i64,
    pub floor: i64,
    pub stops_early: bool,
    pub in_blocks: BTreeSet<i64>,
    /// Pairs of a node and a time.
    pub reversed: Vec<(i64, i64)>,
}

pub struct Set {
    pub owner: i64,
    pub time: i64,
    pub members: Vec<i64>,
}

/// The finished sets of one role. Sets are named by their number.
#[derive(Default)]
pub struct History {
    pub sets: Vec<Set>,
    /// Earliest first, the reverse of the specification's order.
    pub holding: Sparse<i64, Vec<usize>>,
    pub latest_of: Sparse<i64, Option<usize>>,
}

impl History {
    fn push(&mut self, setting: &Setting, mut members: Vec<i64>) -> Vec<i64> {
        members.sort();
        assert!(!members.is_empty() && members.is_sorted_by(|lower, higher| lower < higher));
        for &member in &members {
            self.holding[member].push(self.sets.len());
        }
        self.latest_of[setting.owner] = Some(self.sets.len());
        self.sets.push(Set { owner: setting.owner, time: setting.time, members: members.clone() });
        members
    }

    /// Latest first.
    pub fn holding(&self, node: i64) -> impl Iterator<Item = usize> {
        self.holding[node].iter().rev().copied()
    }

    pub fn mask(&self, node: i64) -> u64 {
        let distances = self.holding(node).map(|set| self.sets.len() - 1 - set);
        distances.take_while(|&back| back < 64).map(|back| 1 << back).sum()
    }

    pub fn step_sets(&self, time: i64) -> u64 {
        let latest = self.sets.iter().rev().take(64).enumerate();
        latest.take_while(|(_, set)| set.time == time).map(|(back, _)| 1 << back).sum()
    }

    /// What an owner's `usual` becomes after the set being coded, in both codecs.
    pub fn next_usual(&self, owner: i64, usual: i64, newcomers: usize) -> i64 {
        match self.latest_of[owner] {
            None => 16 * newcomers as i64,
            Some(_) => usual * 3 / 4 + 4 * newcomers as i64,
        }
    }

    fn reversed_for_sources(&self, time: i64) -> Vec<(i64, i64)> {
        let sets = self.sets.iter().rev().take_while(|set| set.time == time - 1);
        sets.flat_map(|set| set.members.iter().rev()).map(|&node| (node, time - 1)).collect()
    }

    fn reversed_for_targets(&self, owner: i64, floor: i64) -> Vec<(i64, i64)> {
        let sets = self.holding(owner).take_while(|&set| Some(set) >= self.latest_of[owner]);
        let pairs = sets.map(|set| (self.sets[set].owner, self.sets[set].time));
        pairs.filter(|&(node, _)| node >= floor).collect()
    }
}

/// Its sources, targets and time ids.
pub type Block = [Vec<i64>; 3];

fn label_value(label: &[u8]) -> u64 {
    let digits =
        label.iter().take_while(|&&byte| byte != b'.').filter(|byte| byte.is_ascii_digit());
    digits.fold(0_u64, |value, digit| value.wrapping_mul(10).wrapping_add((digit - b'0').into()))
}

pub fn walk(
    codec: &mut dyn Codec,
    streams: &mut Streams,
    plan: u8,
    blocks: &[Block],
    time_labels: &[Vec<u8>],
) -> Vec<Edge> {
    let mut past = <[History; 2]>::default();
    let mut edges = Vec::new();
    let mut previous_value = 0;
    for (time, label) in (1..).zip(time_labels) {
        let gap = length(label_value(label).abs_diff(previous_value)).min(15);
        previous_value = label_value(label);
        let blocks: Vec<&Block> =
            blocks.iter().filter(|block| block[TIME].contains(&(time - 1))).collect();

        let mut set = Setting { time, gap, stops_early: plan & 1 != 0, ..Setting::default() };
        set.in_blocks.extend(blocks.iter().flat_map(|block| &block[SOURCE]));
        if plan & 4 != 0 {
            set.reversed = past[TARGET].reversed_for_sources(time);
        }
        let sources = codec.read_set(streams, &set, &past);

        let edges_before = edges.len();
        for owner in past[SOURCE].push(&set, sources) {
            let floor = if plan & 16 != 0 { owner } else { 0 };
            let blocks = blocks.iter().filter(|block| block[SOURCE].contains(&owner));
            let in_blocks = blocks.flat_map(|block| &block[TARGET]).copied();
            let set = Setting {
                role: TARGET,
                owner,
                time,
                gap,
                floor,
                stops_early: plan & 2 != 0,
                in_blocks: in_blocks.filter(|&target| target >= floor).collect(),
                reversed: match plan & 8 {
                    0 => Vec::new(),
                    _ => past[TARGET].reversed_for_targets(owner, floor),
                },
            };
            let targets = codec.read_set(streams, &set, &past);
            for target in past[TARGET].push(&set, targets) {
                edges.push(Edge { time: time - 1, source: owner, target });
            }
        }
        codec.end_step((edges.len() - edges_before) as i64);
    }
    edges
}

pub fn read_count(decoder: &mut Decoder, mut ask: impl FnMut(&mut Decoder, i64) -> bool) -> i64 {
    let mut length = 0;
    while length < 24 && ask(decoder, length.min(13)) {
        length += 1;
    }
    if length < 2 {
        return length;
    }
    let modelled = (length - 1).min(2);
    let mut top = 1;
    for _ in 0..modelled {
        top = 2 * top + i64::from(ask(decoder, 13 + 3 * (length.min(7) - 2) + top));
    }
    top << (length - 1 - modelled) | decoder.raw(length - 1 - modelled) as i64
}

pub fn read_blocks(payload: &[u8], counts: &Counts) -> Vec<Block> {
    let mut reader = Reader(payload);
    let mut blocks = vec![Block::default(); reader.varint_in(0..=counts.edges) as usize];
    let mut streams = Streams { remaining: Decoder::new(reader.0), missing: Decoder::new(&[]) };
    for (series, ids) in [counts.nodes, counts.nodes, counts.times].into_iter().enumerate() {
        let mut lists = Lists::new(ids, 1);
        let mut past = <[History; 2]>::default();
        for (time, block) in (1..).zip(&mut blocks) {
            let set = Setting { time, stops_early: true, ..Setting::default() };
            let members = lists.read_set(&mut streams, &set, &past);
            block[series] = past[SOURCE].push(&set, members);
            lists.end_step(0);
        }
    }
    blocks
}
