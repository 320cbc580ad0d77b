//! An adaptive code for unsigned numbers of any size.

use bytemuck::Zeroable;

use super::{Coder, Counter, USUAL_LIMIT};

/// Bits below the leading one that are modelled; the rest are raw.
const MODELLED_BITS: u32 = 2;

/// 0 for 0, otherwise the position of the leading one, counted from 1.
#[inline]
pub(crate) fn bit_length(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// Codes the bit length in unary, two more bits under that length, and the rest raw.
#[derive(Clone, Debug, Zeroable)]
pub(crate) struct NumberModel {
    longer: [Counter; 64],
    leading: [[Counter; 1 << MODELLED_BITS]; 65],
}

impl Default for NumberModel {
    fn default() -> Self {
        Self::zeroed()
    }
}

impl NumberModel {
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, number: u64) -> u64 {
        let wanted = bit_length(number);
        let mut length = 0;
        while length < 64 && self.longer[length as usize].code(coder, length < wanted, USUAL_LIMIT)
        {
            length += 1;
        }
        if length == 0 {
            return 0;
        }
        let raw_width = (length - 1).saturating_sub(MODELLED_BITS);
        let mut top = 1;
        for shift in (raw_width..length - 1).rev() {
            let counter = &mut self.leading[length as usize][top];
            top =
                2 * top + usize::from(counter.code(coder, (number >> shift) & 1 == 1, USUAL_LIMIT));
        }
        ((top as u64) << raw_width) | coder.raw_bits(number, raw_width)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Decoder, Encoder};
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back() {
        let numbers: Vec<u64> =
            (0..64).flat_map(|shift| [u64::MAX >> shift, 1 << shift, 0]).collect();
        let (mut encoder, mut model) = (Encoder::default(), NumberModel::default());
        for &number in &numbers {
            model.code(&mut encoder, number);
        }
        let bytes = encoder.finish();
        let (mut decoder, mut model) = (Decoder::new(&bytes), NumberModel::default());
        for &number in &numbers {
            assert_eq!(model.code(&mut decoder, 0), number);
        }
    }
}
