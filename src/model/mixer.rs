//! Logistic mixing: a weighted sum of log-odds whose weights follow the coding error.

use super::{Coder, squash};

/// A fresh mixer learns this much faster than its steady rate.
const INITIAL_BOOST: i32 = 64 << 10;

/// Weights for `N` inputs, in 65536ths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixer<const N: usize> {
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
        (sum >> 16).clamp(-3071, 3071) as i32
    }

    /// Learns from `bit` after `mix` gave `mixed`. A `rate` of 4 to 40 is usual, and 64 the most.
    #[inline(always)]
    pub fn update(&mut self, inputs: &[i32; N], mixed: i32, bit: bool, rate: i32) {
        let error = (i32::from(bit) << 16) - squash(mixed) as i32;
        let step = (error * (rate + (self.boost >> 10))) >> 5;
        self.boost -= self.boost >> 10;
        for (weight, &input) in self.weights.iter_mut().zip(inputs) {
            *weight = weight.wrapping_add((input * step + (1 << 14)) >> 15);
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
