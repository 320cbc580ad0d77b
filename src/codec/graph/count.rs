//! The size of a set, as a series of questions that the caller models.

use crate::model::{Coder, bit_length};

/// How many different questions there are.
pub(super) const STEPS: usize = 32;

const MAX_LENGTH: u32 = 24;

/// The first steps ask about the length, and those from this length on share one.
const LAST_LENGTH_STEP: u32 = 13;

/// The others ask about the two leading bits, three for each length from 2 to this one.
const LAST_MODELLED_LENGTH: u32 = 7;

/// Codes a count below 2^24: its bit length in unary, two more bits, and the rest raw.
/// `ask` codes the answer to one step.
#[inline(always)]
pub(super) fn code_count<C: Coder>(
    coder: &mut C,
    count: u32,
    mut ask: impl FnMut(&mut C, usize, bool) -> bool,
) -> u32 {
    let mut length = 0;
    while length < MAX_LENGTH
        && ask(coder, length.min(LAST_LENGTH_STEP) as usize, length < bit_length(count.into()))
    {
        length += 1;
    }
    if length < 2 {
        return length;
    }
    let raw_width = length.saturating_sub(3);
    let mut top = 1;
    for shift in (raw_width..length - 1).rev() {
        let step = LAST_LENGTH_STEP + 3 * (length.min(LAST_MODELLED_LENGTH) - 2) + top;
        top = 2 * top + u32::from(ask(coder, step as usize, (count >> shift) & 1 == 1));
    }
    (top << raw_width) | coder.raw_bits(count.into(), raw_width) as u32
}
