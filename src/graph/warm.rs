//! Look-ups in large tables wait for memory one after another. Touching the places first, in a loop
//! with no branches, lets the processor fetch many of them at once.

use std::hint::black_box;

use super::Labels;

/// How many look-ups are prepared together.
pub(crate) const WARM_BLOCK: usize = 64;

/// Loads `values` and does nothing with them.
#[inline(always)]
pub(crate) fn warm(values: impl Iterator<Item = u32>) {
    black_box(values.fold(0, |all, value| all ^ value));
}

/// Visits the labels at scattered `ids`.
#[inline(always)]
pub(crate) fn gather(labels: &Labels, ids: &[u32], mut visit: impl FnMut(&[u8])) {
    for block in ids.chunks(WARM_BLOCK) {
        let found = || block.iter().map(|&id| labels.get(id as usize));
        warm(found().map(|label| label.len() as u32));
        warm(found().map(|label| label.first().map_or(0, |&byte| byte.into())));
        found().for_each(&mut visit);
    }
}
