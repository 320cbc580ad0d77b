//! A range coder with 64 bits of state that moves 32 bits at a time.

use std::hint::select_unpredictable;

use super::Corrupt;

/// The chance of a one, in 65536ths, from 1 to 65535.
pub(crate) type Probability = u32;

/// The whole that a [`Probability`] is a part of.
pub(crate) const CERTAIN: Probability = 1 << 16;

const REFILL_BELOW: u64 = 1 << 32;

/// The encoder leaves out up to this many final zero bytes.
const IMPLIED_ZEROS: usize = 8;

mod choices {
    /// A decoder reserves room for no more, whatever is declared.
    pub const MOST_ITEMS_PER_BYTE: usize = 256;
}

/// One direction of the range coder. A decoder ignores the values that it is given.
pub(crate) trait Coder {
    const DECODING: bool;

    /// What an encoder has coded so far, in 256ths of a bit.
    fn position(&self) -> u64 {
        0
    }

    fn bit(&mut self, bit: bool, one: Probability) -> bool;

    /// A value below `count`, all equally likely. `count` is at least 1.
    fn uniform(&mut self, value: u32, count: u32) -> u32;

    /// The position of one among `weights`, which are positive and add up to `total`.
    fn weighted(
        &mut self,
        position: usize,
        weights: impl Iterator<Item = u32>,
        total: u32,
    ) -> usize;

    /// How many of `declared` items a decoder may make room for before it has read them. Only the most
    /// regular data has more for each byte, and a forged count then reserves little.
    fn plausible_count(&self, declared: usize) -> usize {
        declared
    }

    /// Fails once a decoder has run past its input. Loops call it so that short data ends them.
    fn check(&self) -> Result<(), Corrupt>;

    /// The low `width` bits of `value`, in groups of 16 from the least significant.
    #[inline(always)]
    fn raw_bits(&mut self, value: u64, width: u32) -> u64 {
        let mut result = 0;
        let mut shift = 0;
        while shift < width {
            let count = 1 << (width - shift).min(16);
            result |=
                u64::from(self.uniform((value >> shift) as u32 & (count - 1), count)) << shift;
            shift += 16;
        }
        result
    }
}

#[derive(Clone)]
pub(crate) struct Encoder {
    low: u64,
    range: u64,
    output: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self { low: 0, range: u64::MAX, output: Vec::new() }
    }
}

impl Encoder {
    /// One byte, in the unit of [`Coder::position`].
    pub const BYTE: u64 = 8 * 256;

    pub fn finish(mut self) -> Vec<u8> {
        // The value in the interval with the most trailing zero bytes.
        for kept_bytes in 0..=8 {
            let dropped = u64::MAX.checked_shr(8 * kept_bytes).unwrap_or(0);
            let step = self.low.wrapping_neg() & dropped;
            if step < self.range {
                self.advance(step);
                self.output.extend_from_slice(&self.low.to_be_bytes()[..kept_bytes as usize]);
                break;
            }
        }
        self.output
    }

    #[inline(always)]
    fn advance(&mut self, step: u64) {
        let (low, carry) = self.low.overflowing_add(step);
        self.low = low;
        if carry {
            for byte in self.output.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn narrow(&mut self, step: u64, range: u64) {
        self.advance(step);
        self.range = range;
        if range < REFILL_BELOW {
            self.output.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }
}

impl Coder for Encoder {
    const DECODING: bool = false;

    #[inline(always)]
    fn position(&self) -> u64 {
        let whole = self.range.ilog2();
        // The chord of the logarithm, bent by a parabola, is within 0.01 bit.
        let chord = (self.range >> (whole - 8)) & 255;
        let fraction = chord + ((chord * (256 - chord) * 89) >> 16);
        ((self.output.len() as u64 * 8 + 64 - u64::from(whole)) << 8) - fraction
    }

    #[inline(always)]
    fn bit(&mut self, bit: bool, one: Probability) -> bool {
        debug_assert!((1..CERTAIN).contains(&one));
        let split = (self.range >> 16) * u64::from(one);
        let (step, range) = select_unpredictable(bit, (0, split), (split, self.range - split));
        self.narrow(step, range);
        bit
    }

    #[inline(always)]
    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        debug_assert!(value < count);
        let share = self.range / u64::from(count);
        self.narrow(share * u64::from(value), share);
        value
    }

    #[inline(always)]
    fn weighted(
        &mut self,
        position: usize,
        mut weights: impl Iterator<Item = u32>,
        total: u32,
    ) -> usize {
        let share = self.range / u64::from(total);
        let below: u32 = weights.by_ref().take(position).sum();
        self.narrow(share * u64::from(below), share * u64::from(weights.next().unwrap_or(1)));
        position
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Corrupt> {
        Ok(())
    }
}

pub(crate) struct Decoder<'a> {
    code: u64,
    range: u64,
    input: &'a [u8],
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { code: 0, range: u64::MAX, input, position: 0 };
        decoder.code = (decoder.next_word() << 32) | decoder.next_word();
        decoder
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        let rest = self.input.get(self.position..).unwrap_or_default();
        self.position += 4;
        u64::from(u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))))
    }

    #[inline(always)]
    fn narrow(&mut self, step: u64, range: u64) {
        self.code -= step;
        self.range = range;
        if range < REFILL_BELOW {
            self.code = (self.code << 32) | self.next_word();
            self.range <<= 32;
        }
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 4] {
    std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
}

impl Coder for Decoder<'_> {
    const DECODING: bool = true;

    fn plausible_count(&self, declared: usize) -> usize {
        declared.min(self.input.len().saturating_mul(choices::MOST_ITEMS_PER_BYTE))
    }

    #[inline(always)]
    fn bit(&mut self, _: bool, one: Probability) -> bool {
        let split = (self.range >> 16) * u64::from(one);
        let bit = self.code < split;
        let step = select_unpredictable(bit, 0, split);
        let range = select_unpredictable(bit, split, self.range - split);
        self.narrow(step, range);
        bit
    }

    #[inline(always)]
    fn uniform(&mut self, _: u32, count: u32) -> u32 {
        let share = self.range / u64::from(count);
        let value = (self.code / share).min(u64::from(count) - 1);
        self.narrow(share * value, share);
        value as u32
    }

    #[inline(always)]
    fn weighted(&mut self, _: usize, weights: impl Iterator<Item = u32>, total: u32) -> usize {
        let share = self.range / u64::from(total);
        let (mut position, mut start, mut end) = (0, 0, 0);
        for (next, weight) in weights.enumerate() {
            (position, start, end) = (next, end, end + share * u64::from(weight));
            if self.code < end {
                break;
            }
        }
        self.narrow(start, end - start);
        position
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Corrupt> {
        if self.position <= self.input.len() + IMPLIED_ZEROS {
            Ok(())
        } else {
            Err(Corrupt::Truncated)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn symbols_come_back(symbols in prop::collection::vec((any::<bool>(), 1..65536u32, any::<u32>(), 1..=u32::MAX, 0..32u32), 0..200)) {
            let mut encoder = Encoder::default();
            for &(bit, one, value, count, shift) in &symbols {
                let count = (count >> shift).max(1);
                encoder.bit(bit, one);
                encoder.uniform(value % count, count);
            }
            let bytes = encoder.finish();
            let mut decoder = Decoder::new(&bytes);
            for &(bit, one, value, count, shift) in &symbols {
                let count = (count >> shift).max(1);
                prop_assert_eq!(decoder.bit(false, one), bit);
                prop_assert_eq!(decoder.uniform(0, count), value % count);
            }
            prop_assert_eq!(decoder.check(), Ok(()));
        }
    }

    #[test]
    fn running_past_the_input_is_noticed() {
        let mut decoder = Decoder::new(&[1, 2]);
        decoder.raw_bits(0, 64);
        assert_eq!(decoder.check(), Err(Corrupt::Truncated));
    }
}
