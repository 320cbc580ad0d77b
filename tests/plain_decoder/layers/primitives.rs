//! "Models", as the layers use them, and the strengths.

use crate::notation::length;
use crate::notation::models::{Counter, Mixer, Sparse, squash, stretch};
use crate::notation::range::Decoder;

pub fn sure(codec: u8) -> i64 {
    match codec {
        1 => 57344,
        2 => 64000,
        3 => 65472,
        _ => panic!("made by a newer cgz"),
    }
}

pub fn bits(codec: u8, rows: usize) -> i64 {
    match codec {
        1 => length(rows).clamp(10, 16),
        2 => (length(rows) + 3).clamp(10, 18),
        _ => (length(rows) + 6).clamp(10, 22),
    }
}

pub fn extend(digest: u64, x: i64) -> u64 {
    digest.rotate_left(26).wrapping_add(x as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub fn digest(numbers: &[i64]) -> u64 {
    numbers.iter().fold(0, |digest, &x| extend(digest, x))
}

pub fn top(digest: u64, bits: i64) -> u64 {
    digest >> (64 - bits)
}

pub fn share(part: i64, whole: i64) -> i64 {
    (part * 65536 / whole).clamp(1, 65535)
}

pub struct HashedMixer {
    bits: i64,
    dense: Sparse<u64, Counter>,
    sparse: Sparse<u64, Counter>,
    mixers: Sparse<i64, Mixer>,
    further: Sparse<i64, Mixer>,
}

impl HashedMixer {
    pub fn new(inputs: usize, bits: i64) -> Self {
        let [mixers, further] = [(); 2].map(|()| Sparse::filled_with(Mixer::new(inputs, 20)));
        Self { bits, dense: Sparse::default(), sparse: Sparse::default(), mixers, further }
    }

    pub fn fact(&mut self, digest: u64) -> &mut Counter {
        &mut self.sparse[top(digest, self.bits)]
    }

    fn state(&mut self, digest: u64) -> &mut Counter {
        &mut self.dense[top(digest, self.bits.min(16))]
    }

    pub fn ask(
        &mut self,
        decoder: &mut Decoder,
        mixer: i64,
        prior: i64,
        dense: &[u64],
        sparse: &[u64],
    ) -> bool {
        let mut inputs = vec![stretch(prior)];
        inputs.extend(dense.iter().map(|&state| self.state(state).odds()));
        inputs.extend(sparse.iter().map(|&fact| self.fact(fact).odds()));
        let mixed = self.mixers[mixer].mixed(&inputs);
        let answer;
        if inputs.len() < 16 {
            answer = decoder.bit(squash(mixed));
        } else {
            let counts = sparse[..4].iter().map(|&fact| self.fact(fact).count);
            let further = counts
                .fold(0, |sum, count| 3 * sum + i64::from(count >= 1) + i64::from(count >= 4));
            answer = decoder.bit(squash((mixed + self.further[further].mixed(&inputs)) >> 1));
            self.further[further].learn(&inputs, answer, 20);
        }
        self.mixers[mixer].learn(&inputs, answer, 20);
        dense.iter().for_each(|&state| self.state(state).update(answer, 1023));
        sparse.iter().for_each(|&fact| self.fact(fact).update(answer, 60));
        answer
    }
}

/// What `upper` is told about one question of a search.
pub struct Fork {
    pub middle: i64,
    pub height: i64,
    pub prior: i64,
    pub steps: i64,
}

impl Fork {
    pub fn near(&self, index: i64) -> bool {
        (index - self.middle).abs() <= 1 << (self.height + 1)
    }

    pub fn bearing(&self, index: i64) -> i64 {
        let is_above = index >= self.middle;
        let distance = if is_above { index - self.middle } else { self.middle - 1 - index };
        2 * length(distance).min(self.height + 3) + i64::from(is_above)
    }
}

pub fn search(weights: &[i64], climbs: bool, mut upper: impl FnMut(Fork) -> bool) -> usize {
    let (mut total, mut steps) = (weights.iter().sum::<i64>(), 0);
    let mut step = |low: &mut usize, middle: usize, height: i64| {
        let below: i64 = weights[*low..middle].iter().sum();
        let above = total - below;
        let mut up = below == 0;
        if below > 0 && above > 0 {
            steps += 1;
            up = upper(Fork { middle: middle as i64, height, prior: share(above, total), steps });
        }
        (*low, total) = if up { (middle, above) } else { (*low, below) };
        up
    };
    let (mut low, mut height) = (0, length(weights.len() - 1));
    if climbs && weights.len() > 1 {
        for middle in (0..).map(|power| 1_usize << power) {
            height = (length(middle - 1) - 1).max(0);
            if middle >= weights.len() || !step(&mut low, middle, height) {
                break;
            }
        }
    }
    for height in (0..height).rev() {
        let middle = low + (1 << height);
        if middle < weights.len() {
            step(&mut low, middle, height);
        }
    }
    low
}
