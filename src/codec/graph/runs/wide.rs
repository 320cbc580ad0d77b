//! A model for numbers that are usually large.

use bytemuck::Zeroable;

use crate::model::{Coder, Counter, USUAL_LIMIT, bit_length};

/// The bit lengths of numbers below 2^31.
pub(super) const LENGTHS: usize = 32;

const LENGTH_BITS: u32 = LENGTHS.ilog2();

/// Codes a number below 2^31 with five questions for its bit length, where a unary code would ask
/// a dozen. Two more bits are modelled, and the rest are raw.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct WideModel {
    length: [Counter; LENGTHS],
    leading: [[Counter; 4]; LENGTHS],
}

impl WideModel {
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, number: u32) -> u32 {
        let length = Counter::code_tree(
            &mut self.length,
            coder,
            bit_length(number.into()),
            LENGTH_BITS,
            USUAL_LIMIT,
        );
        if length == 0 {
            return 0;
        }
        let raw_width = length.saturating_sub(3);
        let (counters, width) = (&mut self.leading[length as usize], length - 1 - raw_width);
        let top = (1 << width)
            | Counter::code_tree(counters, coder, number >> raw_width, width, USUAL_LIMIT);
        (top << raw_width) | coder.raw_bits(number.into(), raw_width) as u32
    }
}
