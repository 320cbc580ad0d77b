//! Ways to turn a quantity into a coordinate of a context.

use crate::model::bit_length;

/// One coordinate of a context: a value, and the number of values that it can take.
pub(super) type Coordinate = (u32, u32);

#[inline(always)]
pub(super) fn flag(value: bool) -> Coordinate {
    (value.into(), 2)
}

/// The value itself, capped to `count` classes.
#[inline(always)]
pub(super) fn capped(value: u32, count: u32) -> Coordinate {
    (value.min(count - 1), count)
}

/// The low `width` bits.
#[inline(always)]
pub(super) fn low_bits(value: u32, width: u32) -> Coordinate {
    (value & ((1 << width) - 1), 1 << width)
}

/// The bit length: 0, 1, 2-3, 4-7, and so on.
#[inline(always)]
pub(super) fn octave(value: u32, count: u32) -> Coordinate {
    capped(bit_length(value.into()), count)
}

/// Two classes an octave: 0, 1, 2, 3, 4-5, 6-7, 8-11, and so on.
#[inline(always)]
pub(super) fn half_octave(value: u32, count: u32) -> Coordinate {
    let shift = (value | 2).ilog2() - 1;
    capped(2 * shift + (value >> shift), count)
}

/// A signed value, clamped to `-reach..=reach`.
#[inline(always)]
pub(super) fn centred(value: i32, reach: i32) -> Coordinate {
    ((value.clamp(-reach, reach) + reach) as u32, 2 * reach as u32 + 1)
}

/// One of `2^width` buckets for a pair of ids.
#[inline(always)]
pub(super) fn hashed(first: u32, second: u32, width: u32) -> Coordinate {
    let mixed = first.wrapping_mul(0x2545_f491).wrapping_add(second).wrapping_mul(0x9e37_79b1);
    (mixed >> (32 - width), 1 << width)
}

/// The binary logarithm of `value + 1` in 256ths, straight between powers of two.
#[inline(always)]
pub(super) fn logarithm(value: u64) -> i32 {
    let whole = (value + 1).ilog2();
    ((whole << 8) + ((((value + 1) << 8) >> whole) as u32 & 255)) as i32
}

/// The logarithm of the ratio of two masses, as an input.
#[inline(always)]
pub(super) fn log_ratio(above: u64, below: u64) -> i32 {
    (logarithm(above) - logarithm(below)).clamp(-2047, 2047)
}

/// Binary log-odds as the natural ones that models add up.
#[inline(always)]
pub(super) fn natural(binary: i32) -> i32 {
    (binary * 177) >> 8
}
