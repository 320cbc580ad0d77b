//! `Regression`, and the functions that its questions are made of.

use crate::entropy::{half, log};
use crate::notation::models::{Context, squash};
use crate::notation::range::Decoder;
use std::collections::HashMap;

struct Weight {
    value: i32,
    variance: i64,
}

#[derive(Default)]
pub struct Question {
    pub prior: i64,
    pub contexts: Vec<Context>,
    /// The number of each input, and what selects its weight.
    pub inputs: Vec<(i64, Context)>,
}

/// The weights, by the line of the question and its values.
#[derive(Default)]
pub struct Regression(HashMap<(usize, Context), Weight>);

impl Regression {
    /// The answer and its chance. `variances` are the `Vc` and `Vi` of this regression.
    pub fn ask(
        &mut self,
        decoder: &mut Decoder,
        variances: [i64; 2],
        question: &Question,
    ) -> (bool, i64) {
        // A context acts as an input of 256, but for how its variance starts and grows.
        let contexts = question.contexts.iter().map(|&context| (256, context));
        let lines: Vec<(i64, Context)> = contexts.chain(question.inputs.iter().copied()).collect();
        let is_input = |line: usize| line >= question.contexts.len();

        let (mut sum, mut variance) = (0, 0);
        for (line, &(x, context)) in lines.iter().enumerate() {
            let fresh =
                Weight { value: 0, variance: 1024 * variances[usize::from(is_input(line))] };
            let weight = self.0.entry((line, context)).or_insert(fresh);
            sum += (i64::from(weight.value) * x) >> 8;
            variance += (weight.variance * x * x) >> 16;
        }
        let chance = squash(question.prior + (sum >> 8));
        let bit = decoder.bit(chance);

        let spread = (chance * (65536 - chance)) >> 16;
        let gain = (1 << 32) / (65536 + ((variance * spread) >> 20));
        let step = ((i64::from(bit) * 65536 - chance) * gain) >> 16;
        let shrink = (spread * gain) >> 16;
        for (line, &(x, context)) in lines.iter().enumerate() {
            let weight = self.0.get_mut(&(line, context)).expect("it was added above");
            let leverage = (weight.variance * x) >> 8;
            weight.value = weight.value.wrapping_add(((leverage * step + (1 << 19)) >> 20) as i32);
            weight.variance -= (leverage * leverage * shrink) >> 36;
            if !is_input(line) {
                weight.variance += spread >> 11;
            }
        }
        (bit, chance)
    }
}

pub fn cap(x: i64, classes: i64) -> i64 {
    x.min(classes - 1)
}

pub fn within(x: i64, reach: i64) -> i64 {
    x.clamp(-reach, reach)
}

pub fn hash(first: i64, second: i64, width: u32) -> u32 {
    let sum = (first as u32).wrapping_mul(0x2545_F491).wrapping_add(second as u32);
    sum.wrapping_mul(0x9E37_79B1) >> (32 - width)
}

pub fn ratio(above: i64, below: i64) -> i64 {
    within(log(above) - log(below), 2047)
}

pub fn few(mask: u64) -> u32 {
    mask.count_ones().min(2)
}

pub fn many(mask: u64, classes: i64) -> i64 {
    half(mask.count_ones().into(), classes)
}
