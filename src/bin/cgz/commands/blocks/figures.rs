//! The figures of a block, as every view shows them.

use std::sync::Arc;

use crate::message::printable;

pub(super) type BlockSet = cgz::BlockSet<Arc<str>>;
pub(super) type Block = cgz::NearBiclique<Arc<str>>;

pub(super) fn axes_of(block: &Block) -> [&[Arc<str>]; 3] {
    [&block.sources, &block.targets, &block.times]
}

pub(super) fn bits_saved(block: &Block) -> i64 {
    block.saving.round() as i64
}

/// Never 100% for less than everything, nor 0% for more than nothing.
pub(super) fn percent(part: f64, whole: f64) -> String {
    let share = if whole > 0.0 { 100.0 * part / whole } else { 0.0 };
    let is_between = part > 0.0 && part < whole;
    format!("{:.1}%", if is_between { share.clamp(0.1, 99.9) } else { share })
}

pub(super) fn density_of(block: &Block) -> String {
    percent(block.edges() as f64, block.cells() as f64)
}

/// `label`, escaped, in at most `width` characters.
pub(super) fn shortened(label: &str, width: usize) -> String {
    let label = printable(label);
    if label.chars().count() <= width {
        return label;
    }
    label.chars().take(width - 1).chain(['…']).collect()
}
