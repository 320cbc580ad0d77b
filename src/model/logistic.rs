//! Conversions between probabilities and log-odds, which count 256ths of a natural logarithm.

use super::Probability;

/// About 12 nats, beyond which a probability of 16 bits does not change.
pub(super) const MAX_LOG_ODDS: i32 = 3071;

/// The logistic function at every 128th log-odds value from -3072 to 3072.
const KNOTS: [u32; 49] = [
    1, 1, 1, 2, 3, 5, 8, 13, 22, 36, 60, 98, 162, 267, 439, 720, 1179, 1921, 3108, 4971, 7812,
    11955, 17625, 24743, 32768, 40793, 47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816,
    65097, 65269, 65374, 65438, 65476, 65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535,
    65535, 65535,
];

static SQUASH: [u16; 6144] = squash_table();
static STRETCH: [i16; 4096] = stretch_table();

const fn squash_table() -> [u16; 6144] {
    let mut table = [0; 6144];
    let mut index = 0;
    while index < table.len() {
        let (knot, offset) = (index / 128, index as u32 % 128);
        table[index] =
            ((KNOTS[knot] * (128 - offset) + KNOTS[knot + 1] * offset + 64) / 128) as u16;
        index += 1;
    }
    table
}

const fn stretch_table() -> [i16; 4096] {
    let squash = squash_table();
    let mut table = [0; 4096];
    let (mut index, mut position) = (0, 0);
    while index < table.len() {
        while (squash[position] as usize) < index * 16 + 8 {
            position += 1;
        }
        table[index] = position as i16 - 3072;
        index += 1;
    }
    table
}

#[inline(always)]
pub(crate) fn squash(log_odds: i32) -> Probability {
    SQUASH[(log_odds.clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS) + MAX_LOG_ODDS + 1) as usize].into()
}

#[inline(always)]
pub(crate) fn stretch(probability: Probability) -> i32 {
    STRETCH[(probability as usize >> 4) & 4095].into()
}
