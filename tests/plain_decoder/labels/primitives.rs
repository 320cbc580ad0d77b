//! "Text and label primitives": hashes and `ConfidenceMixer`.

use crate::notation::models::{Counter, Sparse, squash};
use crate::notation::range::Decoder;

pub fn combine(hash: u32, value: u32) -> u32 {
    let product = (hash ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b1);
    product ^ (product >> 15)
}

pub fn hash(first: u32, second: u32) -> u32 {
    combine(combine(0, first), second)
}

#[derive(Clone)]
struct Set {
    weights: Vec<[i32; 8]>,
    boost: i64,
}

pub struct ConfidenceMixer {
    sets: Sparse<u32, Set>,
    rate: i64,
}

fn confidence(counter: &Counter) -> usize {
    match counter.count {
        count @ 0..=3 => count as usize,
        4..=6 => 4,
        7..=11 => 5,
        12..=31 => 6,
        _ => 7,
    }
}

impl ConfidenceMixer {
    pub fn new(inputs: usize, rate: i64) -> Self {
        let fresh = Set { weights: vec![[81920 / inputs as i32; 8]; inputs], boost: 57344 };
        Self { sets: Sparse::filled_with(fresh), rate }
    }

    pub fn read(&mut self, decoder: &mut Decoder, set: u32, counters: &[Counter]) -> bool {
        let set = &mut self.sets[set];
        let terms = (set.weights.iter().zip(counters))
            .map(|(weights, counter)| i64::from(weights[confidence(counter)]) * counter.odds());
        let chance = squash(terms.sum::<i64>() >> 16);
        let bit = decoder.bit(chance);
        let step = ((i64::from(bit) * 65536 - chance) * (self.rate + (set.boost >> 10))) >> 5;
        set.boost -= set.boost >> 12;
        for (weights, counter) in set.weights.iter_mut().zip(counters) {
            let weight = &mut weights[confidence(counter)];
            *weight = weight.wrapping_add(((counter.odds() * step + 16384) >> 15) as i32);
        }
        bit
    }
}
