//! For the encoder: how many of some values differ, without a table of them.

/// With these many, under an eighth of the values hide behind others.
const SLOTS_PER_VALUE: usize = 4;

/// An odd number near 2^64 over the golden ratio. The hashes of the models, and so the format, depend on it.
pub(crate) const GOLDEN_64: u64 = 0x9e37_79b9_7f4a_7c15;

/// Counts the bits that hashes of the `values` set. It mostly errs upwards, by about a seventh at the most.
pub(crate) fn roughly_distinct(values: impl ExactSizeIterator<Item = u64>) -> usize {
    let mut seen = vec![0u64; (SLOTS_PER_VALUE * values.len()).div_ceil(64)];
    let slots = 64 * seen.len() as u64;
    for value in values {
        // After one round, pairs of small numbers still fall into few slots.
        let scatter = |bits: u64| (bits ^ bits >> 29).wrapping_mul(GOLDEN_64);
        let hash = scatter(scatter(value)) >> 32;
        let slot = ((hash * slots) >> 32) as usize;
        seen[slot / 64] |= 1 << (slot % 64);
    }
    seen.iter().map(|word| word.count_ones() as usize).sum::<usize>() * 8 / 7
}

/// Whether so few values repeat that a dictionary has little to gain.
pub(crate) fn are_mostly_distinct(distinct: usize, all: usize) -> bool {
    5 * distinct >= 4 * all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_counted_within_a_fifth() {
        for count in [100, 5_000, 60_000] {
            let pairs = (0..60_000u32)
                .map(|row| u64::from(row % count / 70) << 32 | u64::from(row % count % 70));
            let found = roughly_distinct(pairs) as u32;
            assert!((count * 19 / 20..count * 6 / 5).contains(&found), "{found}");
        }
    }
}
