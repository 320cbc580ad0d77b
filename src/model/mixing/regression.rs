//! Online logistic regression in which every weight knows how uncertain it still is.
//!
//! The log-odds of a yes are a sum of weights: one for each context, and one times each numeric
//! input. An answer moves each weight in proportion to its variance, as a diagonal Kalman filter
//! does. A context never seen adds nothing and learns at once, which suits small graphs far better
//! than mixing counters.

use bytemuck::Zeroable;

use crate::model::logistic::MAX_LOG_ODDS;
use crate::model::quantize::Coordinate;
use crate::model::{CERTAIN, Coder, Probability, squash};

/// The most contexts, and the most inputs, of one question.
const CAPACITY: usize = 32;

/// Graphs change, so every answer adds its own variance, shifted by this, to that of its contexts.
const DRIFT_BITS: u32 = 11;

#[derive(Clone, Copy, Zeroable)]
struct Weight {
    /// In 65536ths of a natural logarithm.
    value: i32,
    /// How far the variance has fallen from its start, in 2^-20ths.
    certainty: i32,
}

/// The contexts and inputs of one question. A regression must be given features of one shape only.
pub(crate) struct Features {
    contexts: [u32; CAPACITY],
    context_count: usize,
    inputs: [(u32, i32); CAPACITY],
    input_count: usize,
    prior: i32,
    weight_count: u32,
}

impl Features {
    /// Starts from the log-odds `prior`.
    #[inline(always)]
    pub fn new(prior: i32) -> Self {
        Self {
            contexts: [0; CAPACITY],
            context_count: 0,
            inputs: [(0, 0); CAPACITY],
            input_count: 0,
            prior,
            weight_count: 0,
        }
    }

    /// Adds a weight of its own for each combination of `coordinates`.
    #[inline(always)]
    pub fn context<const N: usize>(&mut self, coordinates: [Coordinate; N]) -> &mut Self {
        self.contexts[self.context_count] = self.select(coordinates);
        self.context_count += 1;
        self
    }

    /// Adds `input`, in 256ths and within ±2047, times a weight chosen by `coordinates`.
    #[inline(always)]
    pub fn input<const N: usize>(&mut self, input: i32, coordinates: [Coordinate; N]) -> &mut Self {
        self.inputs[self.input_count] = (self.select(coordinates), input);
        self.input_count += 1;
        self
    }

    #[inline(always)]
    fn select<const N: usize>(&mut self, coordinates: [Coordinate; N]) -> u32 {
        let (mut index, mut size) = (0, 1);
        for (value, count) in coordinates {
            debug_assert!(value < count);
            index = index * count + value;
            size *= count;
        }
        self.weight_count += size;
        self.weight_count - size + index
    }
}

/// How uncertain the weights are at first, in 1024ths. The more, the faster they learn.
#[derive(Clone, Copy)]
pub(crate) struct Variances {
    pub contexts: i32,
    pub inputs: i32,
}

pub(crate) struct Regression {
    weights: Vec<Weight>,
    context_variance: i32,
    input_variance: i32,
}

impl Regression {
    pub fn new(Variances { contexts, inputs }: Variances) -> Self {
        Self { weights: Vec::new(), context_variance: contexts << 10, input_variance: inputs << 10 }
    }

    /// Codes an answer and learns it. Also returns the chance that a yes was given.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        bit: bool,
        features: &Features,
    ) -> (bool, Probability) {
        if self.weights.is_empty() {
            self.weights = bytemuck::zeroed_vec(features.weight_count as usize);
        }
        let weights = self.weights.as_mut_slice();
        let contexts = &features.contexts[..features.context_count];
        let inputs = &features.inputs[..features.input_count];

        let (mut sum, mut variance) = (0i64, 0i64);
        for &slot in contexts {
            let weight = weights[slot as usize];
            sum += i64::from(weight.value);
            variance += i64::from(self.context_variance - weight.certainty);
        }
        for &(slot, input) in inputs {
            let (weight, input) = (weights[slot as usize], i64::from(input));
            sum += (i64::from(weight.value) * input) >> 8;
            variance += (i64::from(self.input_variance - weight.certainty) * input * input) >> 16;
        }
        let log_odds = i64::from(features.prior) + (sum >> 8);
        let one = squash(log_odds.clamp(-i64::from(MAX_LOG_ODDS), MAX_LOG_ODDS.into()) as i32);
        // The variance of the answer, and the Kalman gain, both in 65536ths.
        let spread = i64::from((one * (CERTAIN - one)) >> 16);
        let gain = (1 << 32) / (65536 + ((variance * spread) >> 20));

        let bit = coder.bit(bit, one);

        let step = (((i64::from(bit) << 16) - i64::from(one)) * gain) >> 16;
        let shrink = (spread * gain) >> 16;
        let drift = spread >> DRIFT_BITS;
        for &slot in contexts {
            let weight = &mut weights[slot as usize];
            let variance = i64::from(self.context_variance - weight.certainty);
            weight.value = weight.value.wrapping_add(((variance * step + (1 << 19)) >> 20) as i32);
            weight.certainty += (((variance * variance * shrink) >> 36) - drift) as i32;
        }
        for &(slot, input) in inputs {
            let weight = &mut weights[slot as usize];
            let leverage =
                (i64::from(self.input_variance - weight.certainty) * i64::from(input)) >> 8;
            weight.value = weight.value.wrapping_add(((leverage * step + (1 << 19)) >> 20) as i32);
            weight.certainty += ((leverage * leverage * shrink) >> 36) as i32;
        }
        (bit, one)
    }
}
