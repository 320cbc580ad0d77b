//! What the codecs of labels are free to change.

use crate::codec::numbers::MIXED;
use crate::codec::{Coded, Effort};
use crate::graph::Labels;

/// Labels are lowered if more than one in this many of a sample ends in enough mixed digits.
pub(super) const CASED_SHARE: usize = 8;
pub(super) const CASED_SAMPLE: usize = 64;
pub(super) const MIN_CASED_DIGITS: usize = 16;

/// With fewer symbols than this, in all or for each label, the text models do as well as tokens.
pub(super) const MIN_SYMBOLS: usize = 1 << 10;
pub(super) const MIN_SYMBOLS_PER_LABEL: usize = 8;

/// Two symbols of tokens are equal at most this many percent more often than by chance.
pub(super) const MAX_EXCESS_PERCENT: u128 = 6;

/// Labels this long on average repeat stretches of each other, which LZMA2 may find better.
pub(super) const LONG_LABEL_BYTES: usize = 64;

/// The bytes that the balanced effort has time for, under each text model.
pub(super) const BALANCED_FULL_WORK: usize = 1 << 14;
pub(super) const BALANCED_LIGHT_WORK: usize = 1 << 20;

/// The balanced effort has no time to mix more.
pub(super) const MAX_MIXED_KEYS: usize = 1 << 18;

/// The usual gap between keys is told from this many.
pub(super) const FIRST_GAPS: usize = 16;

/// A decoder copies this many labels at once.
pub(super) const BATCH_LABELS: usize = 256;

/// Text is not tried against numbers that cost under this much a label.
const CHEAP_BITS: usize = 6;

/// With fewer labels, the header of a layout may cost more than it saves.
const FEW_LABELS: usize = 1000;

/// Up to how many bytes `labels` are also tried as text, once they are `coded` as numbers.
pub(super) fn max_text_trial_bytes(labels: &Labels, coded: &Coded, effort: Effort) -> usize {
    // Text can win where layouts are many or values are patterned, and both show as high cost.
    let is_cheap = coded.bytes.len() * 8 < labels.len() * CHEAP_BITS;
    let is_doubtful = coded.codec == MIXED || labels.len() < FEW_LABELS;
    match effort {
        _ if is_cheap => 0,
        Effort::Fast => 1 << 8,
        Effort::Balanced if has_round_amounts(labels, coded.bytes.len()) => 1 << 19,
        Effort::Balanced if is_doubtful => 1 << 14,
        Effort::Balanced => 0,
        Effort::Best if is_doubtful => 1 << 22,
        Effort::Best => 1 << 17,
    }
}

/// Whether many labels end in zeros that their gaps, which cost `coded_bytes`, pay for in full.
fn has_round_amounts(labels: &Labels, coded_bytes: usize) -> bool {
    let round = || labels.iter().filter(|label| label.ends_with(b"0000")).count();
    coded_bytes > 3 * labels.len() && 4 * round() > labels.len()
}
