//! Pages of numbers, which another crate decodes.

use cgz::internals::through_pages;

use super::Choices;

const MAX_RUNS: usize = 12;

/// Numbers of any kind come back to the bit, and changed pages end with a result.
pub fn numbers(input: &[u8]) {
    let mut choices = Choices(input);
    let (level, kind) = (choices.level_and_coding().level, choices.byte());
    let flips = choices.perhaps_bit_flips();
    // Runs with a common step, and repeats, make `pco` try each of its modes.
    let mut numbers = Vec::new();
    for _ in 0..=choices.below(MAX_RUNS) {
        let number = |bytes: &[u8]| bytes.iter().fold(0, |all: u64, &it| all << 8 | u64::from(it));
        let [first, step] = [(); 2].map(|()| number(choices.string(8)));
        let (length, period) = (1 + u64::from(choices.byte()), 1 + u64::from(choices.byte()));
        numbers
            .extend((0..length).map(|it| first.wrapping_add(step.wrapping_mul(it * it % period))));
    }
    let tamper = |bytes: &mut [u8]| flips.iter().for_each(|flips| flips.apply(bytes));
    let is_equal = through_pages(&numbers, kind, level, tamper);
    assert!(is_equal || flips.is_some());
}
