//! A logistic mixer that weighs each counter by how much it has seen.
//!
//! In a small table most contexts are new or nearly so, and a plain mixer cannot tell those from
//! the proven ones.

use super::mixer::{BOOST_BITS, gradient_step, log_odds_of, move_weight};
use crate::model::{Coder, Counter, squash};

/// The weights of a fresh set add up to 1.25, in 65536ths.
const TOTAL_WEIGHT: i32 = 5 << 14;
const INITIAL_BOOST: i32 = 56 << BOOST_BITS;
const BOOST_FADING_BITS: u32 = 12;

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
pub(crate) struct ConfidenceMixer<const N: usize> {
    sets: Vec<WeightSet<N>>,
    rate: i32,
}

impl<const N: usize> ConfidenceMixer<N> {
    pub fn new(set_count: usize, rate: i32) -> Self {
        let weights = [[TOTAL_WEIGHT / N as i32; CONFIDENCES]; N];
        Self { sets: vec![WeightSet { weights, boost: INITIAL_BOOST }; set_count], rate }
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
            let confidence =
                CONFIDENCE[(counters[index].count() as usize).min(CONFIDENCE.len() - 1)] as usize;
            inputs[index] = (input, confidence % CONFIDENCES);
            sum += i64::from(set.weights[index][confidence % CONFIDENCES]) * i64::from(input);
        }
        let one = squash(log_odds_of(sum));
        let bit = coder.bit(bit, one);
        let step = gradient_step(bit, one, self.rate, set.boost);
        set.boost -= set.boost >> BOOST_FADING_BITS;
        for (weights, (input, confidence)) in set.weights.iter_mut().zip(inputs) {
            move_weight(&mut weights[confidence], input, step);
        }
        bit
    }
}
