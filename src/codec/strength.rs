//! The three strengths of the mixing models of order and cells. They are part of the format.

use super::Effort;
use crate::model::{CERTAIN, Probability, bit_length};

const LEAST_TABLE_BITS: u32 = 10;

/// A counter this sure of a yes codes the answer alone, which saves the time of mixing.
pub(super) fn sure_above(effort: Effort) -> Probability {
    match effort {
        Effort::Fast => CERTAIN - 8192,
        Effort::Balanced => CERTAIN - 1536,
        Effort::Best => CERTAIN - 64,
    }
}

/// The bits of a hashed table's size, for a model of `item_count` items.
pub(super) fn table_bits(item_count: usize, effort: Effort) -> u32 {
    let (spare_bits, most_bits) = match effort {
        Effort::Fast => (0, 16),
        Effort::Balanced => (3, 18),
        Effort::Best => (6, 22),
    };
    (bit_length(item_count as u64) + spare_bits).clamp(LEAST_TABLE_BITS, most_bits)
}
