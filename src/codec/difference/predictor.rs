//! The one model of this codec: each of a few contexts selects a tally, and their log-odds add up.

use crate::codec::judge::Digest;
use crate::model::{Coder, Tally};

#[derive(Clone)]
pub(super) struct Predictor<const CONTEXTS: usize> {
    tables: [Vec<Tally>; CONTEXTS],
    table_bits: u32,
}

impl<const CONTEXTS: usize> Predictor<CONTEXTS> {
    pub fn new(table_bits: u32) -> Self {
        Self { tables: std::array::from_fn(|_| bytemuck::zeroed_vec(1 << table_bits)), table_bits }
    }

    /// Makes the tallies of the contexts from `first` on fresh again.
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
        contexts: [Digest; CONTEXTS],
    ) -> bool {
        let positions = contexts.map(|context| context.slot(self.table_bits));
        self.code_at(coder, answer, prior, positions)
    }

    /// Codes the low `width` bits of `value`, highest first. A context's tallies for them lie side
    /// by side, which spares cache misses.
    #[inline(always)]
    pub fn code_bits(
        &mut self,
        coder: &mut impl Coder,
        value: u32,
        width: u32,
        contexts: [Digest; CONTEXTS],
    ) -> u32 {
        let positions = contexts.map(|context| context.slot(self.table_bits));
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
        let mut tallies = self.tables.each_mut().map(|table| table.as_mut_slice());
        let tallies: [_; CONTEXTS] = std::array::from_fn(|context| {
            &mut std::mem::take(&mut tallies[context])[positions[context]]
        });
        Tally::code(coder, answer, prior, tallies).0
    }
}

/// The class of a count: 0 for 0, 1 for 1, 2 for 2 and 3, and so on up to `most`.
#[inline]
pub(super) fn size_class(count: usize, most: u32) -> u32 {
    (usize::BITS - count.leading_zeros()).min(most)
}
