//! What the codec of differences is free to change.

use super::slots::History;
use crate::codec::Effort;

/// A writer lets a chain take this many changes for each row of its base, and at least the second
/// number. Replaying them then takes about as long as decoding the base twice.
pub(super) const WORK_PER_BASE_ROW: usize = 2;
pub(super) const LEAST_WORK: usize = 1 << 20;

/// Passing this many slots takes about as long as one change.
pub(super) const SLOTS_PER_CHANGE: usize = 128;

/// What the models hold, and what each known row, each label and the mirror of a row do, roughly.
pub(super) const MODEL_BYTES: usize = 4 << 20;
pub(super) const BYTES_PER_ROW: usize = 18;
pub(super) const BYTES_PER_LABEL: usize = 48;
pub(super) const BYTES_PER_MIRROR: usize = 28;

/// Whether mirrors are common is told from this many rows.
pub(super) const MIRROR_SAMPLE: usize = 64;

/// An encoder scales a list of rare answers so that its mean gap has this many bits.
pub(super) const SCALED_MEAN_BITS: u32 = 4;

/// A known label is spelled again only if it is this long, and looks cheaper at these prices.
pub(super) const SHORT_LABEL_BYTES: usize = 8;
pub(super) const BITS_OF_A_SPELLING: usize = 8;
pub(super) const BITS_OF_A_BYTE: usize = 2;

/// Asking about more slots saves a few percent, and takes time that adds up in a long chain.
pub(super) fn steady_snapshots(effort: Effort, depth: u32) -> u32 {
    const RECENT_SNAPSHOTS: u32 = 4;
    match (effort, depth) {
        (Effort::Best, _) | (Effort::Balanced, ..History::SNAPSHOTS) => History::SNAPSHOTS,
        _ => RECENT_SNAPSHOTS,
    }
}
