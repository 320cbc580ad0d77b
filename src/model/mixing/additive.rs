//! The cheapest model that weighs several contexts: each has a *logit*, a learnt log-odds value, and
//! those are added up.
//!
//! A logit learns at a rate that falls with the errors it has seen, not with its uses, so that a
//! context which is never wrong grows certain quickly.

use bytemuck::Zeroable;

use crate::model::hash::ContextHash;
use crate::model::{Coder, Probability, squash};

const MAX_ERRORS: u32 = 255 << 16;

/// The learning rate in 4096ths, for each whole number of errors: 0.3 at first, and half that after ten.
static RATES: [u16; 256] = {
    let mut rates = [0; 256];
    let mut errors = 0;
    while errors < rates.len() {
        rates[errors] = (12_800 / (errors + 10)) as u16;
        errors += 1;
    }
    rates
};

#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Logit {
    /// In 65536ths of a natural logarithm.
    value: i32,
    /// The sum of the errors' sizes, in 65536ths.
    errors: u32,
}

impl Logit {
    /// Codes an answer under the log-odds `prior` plus the `logits`, and learns it.
    /// Also returns the chance that a yes was given.
    #[inline(always)]
    pub fn code<const N: usize>(
        coder: &mut impl Coder,
        bit: bool,
        prior: i32,
        logits: [&mut Self; N],
    ) -> (bool, Probability) {
        let sum = logits.iter().fold(0i32, |sum, logit| sum.wrapping_add(logit.value));
        let one = squash(prior + (sum >> 8));
        let bit = coder.bit(bit, one);
        let error = (i32::from(bit) << 16) - one as i32;
        for logit in logits {
            let rate = i32::from(RATES[usize::from((logit.errors >> 16) as u8)]);
            logit.value = logit.value.wrapping_add((error * rate + 2048) >> 12);
            logit.errors = (logit.errors + error.unsigned_abs()).min(MAX_ERRORS);
        }
        (bit, one)
    }
}

/// A table of logits for each of a few contexts, which select theirs by a hash.
#[derive(Clone)]
pub(crate) struct HashedLogits<const CONTEXTS: usize> {
    tables: [Vec<Logit>; CONTEXTS],
    table_bits: u32,
}

impl<const CONTEXTS: usize> HashedLogits<CONTEXTS> {
    pub fn new(table_bits: u32) -> Self {
        Self { tables: std::array::from_fn(|_| bytemuck::zeroed_vec(1 << table_bits)), table_bits }
    }

    /// Makes the logits of the contexts from `first` on fresh again.
    pub fn forget_from(&mut self, first: usize) {
        self.tables[first..].iter_mut().for_each(|table| bytemuck::fill_zeroes(table));
    }

    /// Codes an answer whose log-odds would be `prior` if the contexts told nothing.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        prior: i32,
        contexts: [ContextHash; CONTEXTS],
    ) -> bool {
        let positions = contexts.map(|context| context.index(self.table_bits));
        self.code_at(coder, answer, prior, positions)
    }

    /// Codes the low `width` bits of `value`, highest first. A context's logits for them lie side
    /// by side, which spares cache misses.
    #[inline(always)]
    pub fn code_bits(
        &mut self,
        coder: &mut impl Coder,
        value: u32,
        width: u32,
        contexts: [ContextHash; CONTEXTS],
    ) -> u32 {
        let positions = contexts.map(|context| context.index(self.table_bits));
        let mut path = 1;
        for shift in (0..width).rev() {
            let positions = positions.map(|position| position ^ path as usize);
            path = 2 * path + u32::from(self.code_at(coder, value >> shift & 1 == 1, 0, positions));
        }
        path - (1 << width)
    }

    #[inline(always)]
    fn code_at(
        &mut self,
        coder: &mut impl Coder,
        answer: bool,
        prior: i32,
        positions: [usize; CONTEXTS],
    ) -> bool {
        let mut logits = self.tables.each_mut().map(|table| table.as_mut_slice());
        let logits: [_; CONTEXTS] = std::array::from_fn(|context| {
            &mut std::mem::take(&mut logits[context])[positions[context]]
        });
        Logit::code(coder, answer, prior, logits).0
    }
}
