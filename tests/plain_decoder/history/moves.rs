//! "Moves".

use super::chain::{Chain, Slot};
use super::logits::{HashedLogits, class, digest};
use crate::layers::primitives::share;
use crate::notation::models::{Number, stretch};
use crate::notation::range::Decoder;
use crate::notation::{length, unzigzag};
use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Move {
    source: i64,
    own: i64,
    way: i64,
    gap: i64,
    rank: usize,
}

pub struct Moves {
    moves: HashedLogits<2>,
    halves: HashedLogits<2>,
    borders: Number,
    near: Number,
}

impl Moves {
    pub fn new() -> Self {
        let (moves, halves) = (HashedLogits::new(10), HashedLogits::new(12));
        Self { moves, halves, borders: Number::default(), near: Number::default() }
    }

    pub fn read(&mut self, decoder: &mut Decoder, chain: &mut Chain, origins: &[usize]) {
        let staying: Vec<usize> =
            (0..chain.slots.len()).filter(|&place| chain.slots[place].is_filled()).collect();
        let sources: Vec<i64> = chain.filled().iter().map(|&row| chain.rows[row].source).collect();
        let borders: Vec<i64> = (0..=sources.len())
            .filter(|&gap| gap == 0 || gap == sources.len() || sources[gap - 1] != sources[gap])
            .map(|gap| gap as i64)
            .collect();
        let mut gaps = vec![Vec::new(); staying.len() + 1];
        let (mut last, mut group) = (Move::default(), 0..0);
        for (number, &origin) in origins.iter().enumerate() {
            let row = chain.slots[origin].row;
            let source = chain.rows[row].source;
            let own = staying.partition_point(|&place| place < origin) as i64;
            let (same_source, same_gap) = (number > 0 && last.source == source, last.own == own);
            if !(same_source && group.contains(&own)) {
                let (before, after) = sources.split_at(own as usize);
                group = own - run(before.iter().rev(), source)..own + run(after, source) + 1;
            }
            let size = class(group.end - group.start - 1, 4);
            let is = |&way: &i64| {
                let digests = [
                    digest!(way, same_source, same_gap, last.way),
                    digest!(way, same_source, size),
                ];
                self.moves.ask(decoder, 0, digests)
            };
            let way = (if number > 0 { 1 } else { 2 }..=3).find(is).unwrap_or(0);
            let gap = match way {
                1 => last.gap,
                2 => self.halve(decoder, group.clone(), own, last),
                3 => {
                    let below = borders.partition_point(|&border| border < own) as i64;
                    borders[(below + unzigzag(self.borders.read_unsigned(decoder))) as usize]
                }
                _ => own + unzigzag(self.near.read_unsigned(decoder)),
            };
            let come = &mut gaps[gap as usize];
            let rank = match way {
                1 => last.rank + 1,
                _ => decoder.uniform(come.len() as u64 + 1) as usize,
            };
            come.insert(rank, Slot::new(row));
            last = Move { source, own, way, gap, rank };
        }

        let mut gaps = gaps.into_iter();
        for slot in std::mem::take(&mut chain.slots) {
            if slot.is_filled() {
                chain.slots.extend(gaps.next().expect("each staying slot has a gap"));
            }
            chain.slots.push(slot);
        }
        chain.slots.extend(gaps.flatten());
    }

    fn halve(&mut self, decoder: &mut Decoder, group: Range<i64>, own: i64, last: Move) -> i64 {
        let Range { start: mut low, end: mut high } = group;
        while high - low > 1 {
            let (middle, span) = ((low + high) / 2, high - low);
            let side = |gap: i64| match gap >= middle {
                true => 2 * (8 * (gap - middle) / span).min(5) + 1,
                false => 2 * (8 * (middle - 1 - gap) / span).min(5),
            };
            let digests = [
                digest!(length(span), side(own)),
                digest!(length(span), side(last.gap), last.own == own),
            ];
            match self.halves.ask(decoder, stretch(share(high - middle, span)), digests) {
                true => low = middle,
                false => high = middle,
            }
        }
        low
    }
}

fn run<'a>(sources: impl IntoIterator<Item = &'a i64>, source: i64) -> i64 {
    sources.into_iter().take(4096).take_while(|&&other| other == source).count() as i64
}
