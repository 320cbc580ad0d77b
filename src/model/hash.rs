//! Hashes that turn a context into a position in a table. They are part of the format.

use crate::graph::GOLDEN_64;

/// 2^32 divided by the golden ratio. Like [`GOLDEN_64`], it spreads neighbouring numbers evenly.
pub(super) const GOLDEN_32: u32 = 0x9e37_79b1;

/// A hash of a sequence of numbers. Contexts that share a table start with different *salts*.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct ContextHash(pub u64);

impl ContextHash {
    #[inline(always)]
    pub fn of<const N: usize>(numbers: [u32; N]) -> Self {
        numbers.into_iter().fold(Self(0), Self::and)
    }

    #[inline(always)]
    pub fn and(self, number: u32) -> Self {
        let sum = self.0.rotate_left(26).wrapping_add(u64::from(number) + 1);
        Self(sum.wrapping_mul(GOLDEN_64))
    }

    /// A position in a table of `1 << bits` entries.
    #[inline(always)]
    pub fn index(self, bits: u32) -> usize {
        (self.0 >> (64 - bits)) as usize
    }
}

/// The hash of the context of one input, apart from equal contexts of the others.
#[inline]
pub(crate) fn context_hash(input: usize, context: u32) -> u32 {
    combine(combine(0, input as u32), context)
}

/// Folds `value` into a hash of 32 bits, as the models of text and labels use.
#[inline]
pub(crate) fn combine(hash: u32, value: u32) -> u32 {
    let product = (hash ^ value).wrapping_add(1).wrapping_mul(GOLDEN_32);
    product ^ (product >> 15)
}
