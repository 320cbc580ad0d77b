//! Ways to reduce a quantity to a few classes, so that it can be part of a context.

use super::bit_length;
use super::hash::GOLDEN_32;

/// Any odd number of mixed bits would keep the two ids of a pair apart.
const PAIR_FACTOR: u32 = 0x2545_f491;

/// The natural logarithm of 2, in 256ths.
const LN_2: i32 = 177;

/// The largest input of a regression: 8 bits, in 256ths.
const MAX_INPUT: i32 = 2047;

/// One coordinate of a context: a value, and the number of values that it can take.
pub(crate) type Coordinate = (u32, u32);

#[inline(always)]
pub(crate) fn flag(value: bool) -> Coordinate {
    (value.into(), 2)
}

/// The value itself, capped to `count` classes.
#[inline(always)]
pub(crate) fn capped(value: u32, count: u32) -> Coordinate {
    (value.min(count - 1), count)
}

/// The low `width` bits.
#[inline(always)]
pub(crate) fn low_bits(value: u32, width: u32) -> Coordinate {
    (value & ((1 << width) - 1), 1 << width)
}

/// The bit length: 0, 1, 2-3, 4-7, and so on.
#[inline(always)]
pub(crate) fn octave(value: u32, count: u32) -> Coordinate {
    capped(bit_length(value.into()), count)
}

/// Two classes an octave: 0, 1, 2, 3, 4-5, 6-7, 8-11, and so on.
#[inline(always)]
pub(crate) fn half_octave(value: u32, count: u32) -> Coordinate {
    let shift = (value | 2).ilog2() - 1;
    capped(2 * shift + (value >> shift), count)
}

/// A signed value, clamped to `-reach..=reach`.
#[inline(always)]
pub(crate) fn centred(value: i32, reach: i32) -> Coordinate {
    ((value.clamp(-reach, reach) + reach) as u32, 2 * reach as u32 + 1)
}

/// One of `2^width` buckets for a pair of ids.
#[inline(always)]
pub(crate) fn hashed(first: u32, second: u32, width: u32) -> Coordinate {
    let mixed = first.wrapping_mul(PAIR_FACTOR).wrapping_add(second).wrapping_mul(GOLDEN_32);
    (mixed >> (32 - width), 1 << width)
}

/// The binary logarithm of `value + 1` in 256ths, straight between powers of two.
#[inline(always)]
pub(crate) fn logarithm(value: u64) -> i32 {
    let whole = (value + 1).ilog2();
    ((whole << 8) + ((((value + 1) << 8) >> whole) as u32 & 255)) as i32
}

/// The logarithm of the ratio of two masses, as an input.
#[inline(always)]
pub(crate) fn log_ratio(above: u64, below: u64) -> i32 {
    (logarithm(above) - logarithm(below)).clamp(-MAX_INPUT, MAX_INPUT)
}

/// Binary log-odds as the natural ones that models add up.
#[inline(always)]
pub(crate) fn natural(binary: i32) -> i32 {
    (binary * LN_2) >> 8
}

/// The class of a count: 0 for 0, 1 for 1, 2 for 2 and 3, and so on up to `most`.
#[inline]
pub(crate) fn size_class(count: usize, most: u32) -> u32 {
    (usize::BITS - count.leading_zeros()).min(most)
}

/// The flags as the bits of a number, the first highest.
#[inline]
pub(crate) fn bits_of<const N: usize>(flags: [bool; N]) -> u32 {
    flags.into_iter().fold(0, |bits, flag| 2 * bits + u32::from(flag))
}
