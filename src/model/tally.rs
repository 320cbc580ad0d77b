//! The cheapest model that weighs several contexts: their log-odds are added up.
//!
//! Each tally learns at a rate that falls with the errors it has seen, not with its uses, so that a
//! context which is never wrong grows certain quickly.

use bytemuck::Zeroable;

use super::{Coder, Probability, squash};

const MAX_ERRORS: u32 = 255 << 16;

/// In 4096ths, for each whole number of errors.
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
pub(crate) struct Tally {
    /// In 65536ths of a natural logarithm.
    value: i32,
    /// The sum of the errors' sizes, in 65536ths.
    errors: u32,
}

impl Tally {
    /// Codes an answer under the log-odds `prior` plus the `tallies`, and learns it.
    /// Also returns the chance that a yes was given.
    #[inline(always)]
    pub fn code<const N: usize>(
        coder: &mut impl Coder,
        bit: bool,
        prior: i32,
        tallies: [&mut Self; N],
    ) -> (bool, Probability) {
        let sum = tallies.iter().fold(0i32, |sum, tally| sum.wrapping_add(tally.value));
        let one = squash(prior + (sum >> 8));
        let bit = coder.bit(bit, one);
        let error = (i32::from(bit) << 16) - one as i32;
        for tally in tallies {
            let rate = i32::from(RATES[usize::from((tally.errors >> 16) as u8)]);
            tally.value = tally.value.wrapping_add((error * rate + 2048) >> 12);
            tally.errors = (tally.errors + error.unsigned_abs()).min(MAX_ERRORS);
        }
        (bit, one)
    }
}
