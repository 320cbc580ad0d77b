//! An adaptive estimate of one yes/no question.

use bytemuck::Zeroable;

use super::{Coder, Probability, stretch};

/// About how many answers a counter remembers: most counters, and those whose statistics hardly drift.
pub(crate) const USUAL_LIMIT: u32 = 255;
pub(crate) const STEADY_LIMIT: u32 = 1023;

const COUNT_MASK: u32 = STEADY_LIMIT;
const HALF: u32 = 1 << 31;

/// 65536 / (count + 1.5): a young counter is the running average of what it has seen.
static RATES: [u16; 1024] = {
    let mut rates = [0; 1024];
    let mut count = 0;
    while count < rates.len() {
        rates[count] = (131_072 / (2 * count + 3)) as u16;
        count += 1;
    }
    rates
};

/// A 22-bit probability above a 10-bit count. The top bit is flipped, so that zeroed memory is a
/// fresh counter and large tables cost nothing until they are touched.
#[derive(Clone, Copy, Debug, Default, Zeroable)]
pub(crate) struct Counter(u32);

/// A table of fresh counters.
pub(crate) fn counters(length: usize) -> Vec<Counter> {
    bytemuck::zeroed_vec(length)
}

impl Counter {
    #[inline(always)]
    pub fn probability(self) -> Probability {
        ((self.0 ^ HALF) >> 16).max(1)
    }

    #[inline(always)]
    pub fn log_odds(self) -> i32 {
        stretch((self.0 ^ HALF) >> 16)
    }

    /// How many answers it has seen, up to the limit of its updates.
    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0 & COUNT_MASK
    }

    /// Learns an answer, remembering about the last `limit` (at most [`STEADY_LIMIT`]).
    #[inline(always)]
    pub fn update(&mut self, bit: bool, limit: u32) {
        let count = self.count();
        let probability = i64::from((self.0 ^ HALF) >> 10);
        let goal = i64::from(bit) * ((1 << 22) - 1);
        let moved = probability + (((goal - probability) * i64::from(RATES[count as usize])) >> 16);
        self.0 = (((moved as u32) << 10) ^ HALF) | (count + u32::from(count < limit));
    }

    /// Codes an answer under this counter alone, and learns it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool, limit: u32) -> bool {
        let bit = coder.bit(bit, self.probability());
        self.update(bit, limit);
        bit
    }

    /// Codes the low `width` bits of `value`, highest first, each under the counter that the bits
    /// before it select.
    #[inline(always)]
    pub fn code_tree(
        tree: &mut [Self],
        coder: &mut impl Coder,
        value: u32,
        width: u32,
        limit: u32,
    ) -> u32 {
        let mut path = 1;
        for shift in (0..width).rev() {
            let bit = tree[path as usize].code(coder, (value >> shift) & 1 == 1, limit);
            path = 2 * path + u32::from(bit);
        }
        path - (1 << width)
    }
}
