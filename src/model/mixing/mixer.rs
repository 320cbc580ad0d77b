//! Logistic mixing: a weighted sum of log-odds whose weights follow the coding error.

use crate::model::logistic::MAX_LOG_ODDS;
use crate::model::{Coder, Probability, squash};

/// A fresh mixer learns faster than its steady rate, by a boost that counts 1024ths and fades.
pub(super) const BOOST_BITS: u32 = 10;
const INITIAL_BOOST: i32 = 64 << BOOST_BITS;
const BOOST_FADING_BITS: u32 = 10;

/// The log-odds that a sum of inputs times weights stands for.
#[inline(always)]
pub(super) fn log_odds_of(weighted_sum: i64) -> i32 {
    (weighted_sum >> 16).clamp(-i64::from(MAX_LOG_ODDS), MAX_LOG_ODDS.into()) as i32
}

/// The coding error times the learning rate.
#[inline(always)]
pub(super) fn gradient_step(bit: bool, one: Probability, rate: i32, boost: i32) -> i32 {
    let error = (i32::from(bit) << 16) - one as i32;
    (error * (rate + (boost >> BOOST_BITS))) >> 5
}

#[inline(always)]
pub(super) fn move_weight(weight: &mut i32, input: i32, step: i32) {
    *weight = weight.wrapping_add((input * step + (1 << 14)) >> 15);
}

/// Weights for `N` inputs, in 65536ths.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mixer<const N: usize> {
    weights: [i32; N],
    boost: i32,
}

impl<const N: usize> Mixer<N> {
    /// A mixer whose weights start equal and add up to `total` 16ths.
    pub fn new(total: i32) -> Self {
        Self { weights: [total * 4096 / N as i32; N], boost: INITIAL_BOOST }
    }

    /// The mixed log-odds. Inputs lie within ±4095.
    #[inline(always)]
    pub fn mix(&self, inputs: &[i32; N]) -> i32 {
        let sum: i64 = self
            .weights
            .iter()
            .zip(inputs)
            .map(|(&weight, &input)| i64::from(weight) * i64::from(input))
            .sum();
        log_odds_of(sum)
    }

    /// Learns from `bit` after `mix` gave `mixed`. A `rate` of 4 to 40 is usual, and 64 the most.
    #[inline(always)]
    pub fn update(&mut self, inputs: &[i32; N], mixed: i32, bit: bool, rate: i32) {
        let step = gradient_step(bit, squash(mixed), rate, self.boost);
        self.boost -= self.boost >> BOOST_FADING_BITS;
        for (weight, &input) in self.weights.iter_mut().zip(inputs) {
            move_weight(weight, input, step);
        }
    }

    /// Codes an answer under the mixed inputs, and learns it.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        bit: bool,
        inputs: &[i32; N],
        rate: i32,
    ) -> bool {
        let mixed = self.mix(inputs);
        let bit = coder.bit(bit, squash(mixed));
        self.update(inputs, mixed, bit, rate);
        bit
    }
}
