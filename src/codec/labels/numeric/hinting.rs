//! For the encoder: chooses the hints under which a group's keys are coded.

use super::gaps::{GapModel, Hints, MAX_LOW_RADIX, MIXING, usual_gap_length};
use super::layout::Layout;
use crate::codec::Effort;
use crate::model::{Coder, Encoder};
use crate::notation::POWERS_OF_TEN;

/// Fewer keys than this cannot repay a hint.
const MIN_KEYS: usize = 256;

const QUICK_SAMPLE_KEYS: usize = 1 << 12;
const THOROUGH_SAMPLE_KEYS: usize = 1 << 15;

/// A lowest field with no more values than this is divided into this many phases.
const MAX_PHASED_RADIX: u64 = 256;
const FIELD_PHASES: u64 = 16;

const HOUR_SECONDS: u64 = 3600;
const DAY_HOURS: u64 = 24;
const WEEK_HOURS: u64 = 7 * DAY_HOURS;

pub(super) fn choose_hints(layout: &Layout, keys: &[u64], effort: Effort) -> Hints {
    let falls = !keys.is_sorted_by(|left, right| left < right);
    let mut best = Hints { falls, ..Hints::default() };
    if keys.len() < MIN_KEYS {
        return best;
    }
    let sample_size = keys.len().min(if effort == Effort::Best {
        THOROUGH_SAMPLE_KEYS
    } else {
        QUICK_SAMPLE_KEYS
    });
    let sample = &keys[(keys.len() - sample_size) / 2..][..sample_size];
    let (key_fields, _) = layout.key_and_rest();
    let radices: Vec<u64> =
        key_fields.iter().rev().map(|&field| layout.fields[field].last_digit + 1).collect();
    (best.phase_unit, best.phase_count) = phase(layout, &radices);
    let of_fields = radices[..radices.len().saturating_sub(1)].iter().take(2);
    let of_fields =
        of_fields.map_while(|&radix| (radix <= MAX_LOW_RADIX as u64).then_some(radix as u32));
    let mut least_cost = None;
    for low_radices in [of_fields.collect(), vec![10; 4], vec![60, 60]] {
        if low_radices.first().is_some_and(|&radix| is_uneven(sample, radix)) {
            let to_beat = *least_cost.get_or_insert_with(|| cost(sample, &best));
            let hints = Hints { low_radices, ..best.clone() };
            let cost = cost(sample, &hints);
            if cost < to_beat {
                (best, least_cost) = (hints, Some(cost));
            }
        }
    }
    best
}

/// The hour of the day if the keys may be times, or else the place within the lowest field.
fn phase(layout: &Layout, radices: &[u64]) -> (u64, u64) {
    if let Some(hours) = radices.iter().position(|&radix| radix == DAY_HOURS) {
        return (radices[..hours].iter().product(), DAY_HOURS);
    }
    match (radices, &layout.significance[..]) {
        (&[lowest, _, ..], _) if lowest <= MAX_PHASED_RADIX => {
            let unit = lowest.div_ceil(FIELD_PHASES);
            (unit, lowest / unit)
        }
        (&[radix], &[index]) => {
            let field = &layout.fields[index];
            let largest = field.least + field.step * field.last_digit;
            let second = match layout.point {
                Some(point) if point.field == index => POWERS_OF_TEN[point.scale],
                // Seconds since 1970 have ten digits; finer units add three at a time.
                _ => POWERS_OF_TEN[((largest | 1).ilog10().saturating_sub(8) / 3 * 3) as usize],
            };
            let hour = second.saturating_mul(HOUR_SECONDS) / field.step;
            if hour > 0 && radix / hour >= WEEK_HOURS { (hour, DAY_HOURS) } else { (0, 0) }
        }
        _ => (0, 0),
    }
}

/// A chi-squared test of the lowest digit, over the keys that follow a long gap.
fn is_uneven(keys: &[u64], radix: u32) -> bool {
    let radix = u64::from(radix);
    let mut counts = [0u64; MAX_LOW_RADIX];
    for pair in keys.windows(2).filter(|pair| pair[1].saturating_sub(pair[0]) > radix) {
        counts[(pair[1] % radix) as usize] += 1;
    }
    let total: u64 = counts.iter().sum();
    let squares: u64 = counts.iter().map(|count| count * count).sum();
    total > 0 && squares * radix / total - total > 2 * radix + 40
}

fn cost(keys: &[u64], hints: &Hints) -> u64 {
    let mut encoder = Encoder::default();
    let mut model = GapModel::<MIXING>::new(hints, keys.len(), usual_gap_length(keys));
    match keys.iter().try_for_each(|&key| model.code(&mut encoder, key).map(drop)) {
        Ok(()) => encoder.position(),
        Err(_) => u64::MAX,
    }
}
