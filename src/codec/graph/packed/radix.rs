//! Digits of mixed radices at fractional widths.
//!
//! As many digits as fit make one 128-bit number, which is stored in as many bits as its largest
//! value has. Radices stay below 2^26, so a word wastes less than one bit in a hundred.

use bitvec::prelude::*;

use crate::model::Corrupt;

/// The run of digits that one stored number holds.
struct Word {
    digit_count: usize,
    bit_count: usize,
}

impl Word {
    /// The word that starts at digit `start` of `total`.
    fn at(start: usize, total: usize, radices: &[u32]) -> Self {
        let (mut value_count, mut digit_count) = (1u128, 0);
        for radix in radices_from(start, radices).take(total - start) {
            let Some(product) = value_count.checked_mul(radix) else { break };
            value_count = product;
            digit_count += 1;
        }
        Self { digit_count, bit_count: (u128::BITS - (value_count - 1).leading_zeros()) as usize }
    }
}

fn radices_from(start: usize, radices: &[u32]) -> impl Iterator<Item = u128> {
    radices.iter().cycle().skip(start % radices.len()).map(|&radix| u128::from(radix))
}

/// Appends `digits` to `output`. Their radices are `radices`, over and over.
pub(crate) fn pack(digits: &[u32], radices: &[u32], output: &mut Vec<u8>) {
    let mut bits = BitVec::<u64, Lsb0>::new();
    let mut start = 0;
    while start < digits.len() {
        let word = Word::at(start, digits.len(), radices);
        let (mut value, mut place) = (0u128, 1u128);
        let in_word = &digits[start..start + word.digit_count];
        for (&digit, radix) in in_word.iter().zip(radices_from(start, radices)) {
            value += u128::from(digit) * place;
            place *= radix;
        }
        if word.bit_count > 0 {
            let end = bits.len();
            bits.resize(end + word.bit_count, false);
            bits[end..].store_le(value);
        }
        start += word.digit_count;
    }
    bits.set_uninitialized(false);
    let bytes = bits.as_raw_slice().iter().flat_map(|element| element.to_le_bytes());
    output.extend(bytes.take(bits.len().div_ceil(8)));
}

/// The `count` digits that make up the whole of `bytes`.
pub(crate) fn unpack(bytes: &[u8], radices: &[u32], count: usize) -> Result<Vec<u32>, Corrupt> {
    Corrupt::unless(count == 0 || !radices.contains(&0), "a packed id has no values to take")?;
    let mut bits = bytes.view_bits::<Lsb0>();
    let mut digits = Vec::new();
    while digits.len() < count {
        let start = digits.len();
        let word = Word::at(start, count, radices);
        let stored = bits.get(..word.bit_count).ok_or(Corrupt::Truncated)?;
        let mut value: u128 = if stored.is_empty() { 0 } else { stored.load_le() };
        for radix in radices_from(start, radices).take(word.digit_count) {
            let quotient = value / radix;
            digits.push((value - quotient * radix) as u32);
            value = quotient;
        }
        Corrupt::unless(value == 0, "a packed word is out of range")?;
        bits = &bits[word.bit_count..];
    }
    Corrupt::unless(bits.len() < 8 && bits.not_any(), "packed ids are followed by stray bits")?;
    Ok(digits)
}
