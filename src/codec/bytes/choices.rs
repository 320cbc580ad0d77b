//! What the codecs of bytes are free to change.

use std::ops::Range;

use crate::codec::Effort;

/// The text model cannot shrink a few bytes.
pub(crate) const MIN_MODELLED_BYTES: usize = 4;

/// The sizes that the text model is tried on, since it is slow.
pub(super) fn modelled_sizes(effort: Effort) -> Range<usize> {
    MIN_MODELLED_BYTES..match effort {
        Effort::Fast => 1 << 10,
        Effort::Balanced => 1 << 19,
        Effort::Best => 1 << 22,
    }
}

/// If Zstandard cannot shrink this much, no model will.
pub(super) const MIN_RANDOM_BYTES: usize = 1 << 12;

/// Below this size, the text model leaves LZMA2 nothing to gain.
pub(super) const MIN_LZMA_BYTES: usize = 1 << 10;

/// Below this size, a frame's own header eats what it could save.
pub(super) const MIN_FRAME_BYTES: usize = 32;

/// From this size, a frame has enough blocks for their headers to be worth coding.
pub(super) const MIN_SPLIT_BYTES: usize = 1 << 20;

/// Those of `xz` without flags.
pub(super) const LZMA_PRESET: u32 = 6;
pub(super) const DICTIONARY_BYTES: usize = 1 << 23;

/// What LZMA2's encoder holds for each byte of its dictionary.
pub(super) const MEMORY_PER_DICTIONARY_BYTE: u64 = 12;

/// The `zstd` command's default, which no input may lose to.
pub(super) const BASELINE_LEVEL: i32 = 3;

/// The window of the baseline level.
pub(super) const BASELINE_WINDOW: usize = 2 << 20;

/// Below this, even the fastest effort has time for a higher level.
const SMALL_INPUT_BYTES: usize = 1 << 18;

/// The level of Zstandard that is tried beside the baseline.
pub(super) fn stronger_level(effort: Effort, length: usize) -> i32 {
    match (effort, length) {
        (Effort::Fast, ..SMALL_INPUT_BYTES) => 6,
        (Effort::Fast, _) => 5,
        (Effort::Balanced, _) => 9,
        (Effort::Best, _) => 19,
    }
}

/// How many bits larger than a text its tables are. A small one can afford more.
pub(super) fn spare_bits(text_bytes: usize) -> u32 {
    if text_bytes < 1 << 13 { 3 } else { 1 }
}
