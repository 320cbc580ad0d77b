//! A logistic mixer that weighs each counter by how much it has seen.
//!
//! In a small table most contexts are new or nearly so, and a plain mixer cannot tell those from
//! the proven ones.

use super::{Coder, Counter, squash};

const CONFIDENCES: usize = 8;

/// A counter's confidence by its count, from 32 up the highest.
const CONFIDENCE: [u8; 33] = [
    0, 1, 2, 3, 4, 4, 4, 5, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6,
    7,
];

#[derive(Clone)]
struct WeightSet<const N: usize> {
    weights: [[i32; CONFIDENCES]; N],
    /// Added to the learning rate, and fading.
    boost: i32,
}

/// Sets of weights for `N` counters.
pub(crate) struct Blend<const N: usize> {
    sets: Vec<WeightSet<N>>,
    rate: i32,
}

impl<const N: usize> Blend<N> {
    pub fn new(set_count: usize, rate: i32) -> Self {
        let weights = [[5 * 16384 / N as i32; CONFIDENCES]; N];
        Self { sets: vec![WeightSet { weights, boost: 56 << 10 }; set_count], rate }
    }

    /// Codes an answer under `counters` and learns the weights. The caller updates the counters.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        bit: bool,
        set: usize,
        counters: [Counter; N],
    ) -> bool {
        let set = &mut self.sets[set];
        let mut inputs = [(0, 0); N];
        let mut sum = 0;
        for index in 0..N {
            let input = counters[index].log_odds();
            let confidence = CONFIDENCE[counters[index].count().min(32) as usize] as usize;
            inputs[index] = (input, confidence % CONFIDENCES);
            sum += i64::from(set.weights[index][confidence % CONFIDENCES]) * i64::from(input);
        }
        let one = squash((sum >> 16).clamp(-3071, 3071) as i32);
        let bit = coder.bit(bit, one);
        let error = (i32::from(bit) << 16) - one as i32;
        let step = (error * (self.rate + (set.boost >> 10))) >> 5;
        set.boost -= set.boost >> 12;
        for (weights, (input, confidence)) in set.weights.iter_mut().zip(inputs) {
            let weight = &mut weights[confidence];
            *weight = weight.wrapping_add((input * step + (1 << 14)) >> 15);
        }
        bit
    }
}

/// The hash of the context of one input, apart from equal contexts of the others.
#[inline]
pub(crate) fn context_hash(input: usize, context: u32) -> u32 {
    combine(combine(0, input as u32), context)
}

/// Folds `value` into a context's hash.
#[inline]
pub(crate) fn combine(hash: u32, value: u32) -> u32 {
    let product = (hash ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b1);
    product ^ (product >> 15)
}
