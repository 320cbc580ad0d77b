//! What coded bytes may ask of their decoder, so that time and memory follow the coded size.

use super::choices;
use crate::model::{Coder, Corrupt};

/// The most bytes that one model may see.
pub(crate) const MAX_MODELLED_BYTES: usize = 1 << 24;

/// A modelled text is at most this many times as long as its code.
const MAX_RATIO: usize = 256;

/// Tables are at most this many bits larger than their text.
const MOST_SPARE_BITS: u32 = 3;

const LEAST_SIZE_CLASS: u32 = 6;
const MOST_SIZE_CLASS: u32 = 19;

/// The longest text that `coded_bytes` may stand for. What shrinks further suits Zstandard.
pub(crate) fn longest_text(coded_bytes: usize) -> usize {
    (coded_bytes.saturating_add(4)).saturating_mul(MAX_RATIO).min(MAX_MODELLED_BYTES)
}

/// Codes the logarithm of the table sizes, for a text of at most `max_bytes`. An encoder passes
/// how many of those it will spell out.
pub(crate) fn code_size_class(
    coder: &mut impl Coder,
    spelled_bytes: usize,
    max_bytes: usize,
) -> Result<u32, Corrupt> {
    let class_of = |bytes: usize, spare: u32| {
        ((bytes | 1).ilog2() + spare).clamp(LEAST_SIZE_CLASS, MOST_SIZE_CLASS)
    };
    let spare = choices::spare_bits(spelled_bytes).min(MOST_SPARE_BITS);
    let wanted = class_of(spelled_bytes.min(max_bytes), spare);
    let classes = MOST_SIZE_CLASS - LEAST_SIZE_CLASS + 1;
    let class = LEAST_SIZE_CLASS + coder.uniform(wanted - LEAST_SIZE_CLASS, classes);
    Corrupt::unless(
        class <= class_of(max_bytes, MOST_SPARE_BITS),
        "a text model is too large for its text",
    )?;
    Ok(class)
}

pub(crate) fn check_size(size: u64, max_bytes: usize) -> Result<usize, Corrupt> {
    Corrupt::bounded("the size of a text", size, max_bytes)
}
