//! For the encoder: the few labels that would cost the rest of their shape a step or a tight range.

/// With fewer labels, a second layout costs more than it saves.
const MIN_LABELS: usize = 256;

/// The step is the median of those of a few short samples. One value in this many may be off it.
const STEP_SAMPLES: usize = 7;
const STEP_SAMPLE_VALUES: usize = 24;
const OFF_STEP_SHARE: usize = 64;

/// A value is far out at this multiple of all but the top few of a sample. That many may be, and one
/// more in this many.
const RANGE_SAMPLE_VALUES: usize = 128;
const FAR_FACTOR: u64 = 4;
const FEW_FAR_OUT: usize = 4;
const FAR_OUT_SHARE: usize = 4096;

/// Euclid's algorithm over all `values`; 0 if they are all 0.
pub(super) fn common_divisor(values: impl IntoIterator<Item = u64>) -> u64 {
    let mut divisor = 0;
    for mut other in values {
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor
}

/// Clears `fits` for the values that are off a step which nearly all keep.
pub(super) fn reject_off_step(values: &[u64], fits: &mut [bool]) {
    if values.len() < MIN_LABELS {
        return;
    }
    let mut samples: Vec<(u64, u64)> = (values.chunks_exact(values.len() / STEP_SAMPLES))
        .map(|part| {
            let offsets = part[..STEP_SAMPLE_VALUES].iter().map(|value| value.abs_diff(part[0]));
            (common_divisor(offsets), part[0])
        })
        .collect();
    samples.sort_unstable();
    let (step, member) = samples[samples.len() / 2];
    if step > 1 {
        reject_if_few(values, fits, values.len() / OFF_STEP_SHARE, |value| {
            value % step != member % step
        });
    }
}

/// Clears `fits` for the values far above the rest, which would inflate their field's radix.
pub(super) fn reject_far_out(values: &[u64], fits: &mut [bool]) {
    if values.len() < MIN_LABELS {
        return;
    }
    let mut sample: Vec<u64> =
        values.iter().copied().step_by(values.len() / RANGE_SAMPLE_VALUES).collect();
    sample.sort_unstable();
    let bound = sample[sample.len() - FEW_FAR_OUT].saturating_mul(FAR_FACTOR).max(u8::MAX.into());
    reject_if_few(values, fits, FEW_FAR_OUT + values.len() / FAR_OUT_SHARE, |value| value > bound);
}

fn reject_if_few(values: &[u64], fits: &mut [bool], most: usize, is_odd: impl Fn(u64) -> bool) {
    let odd: Vec<usize> =
        (0..values.len()).filter(|&row| is_odd(values[row])).take(most + 1).collect();
    if odd.len() <= most {
        odd.into_iter().for_each(|row| fits[row] = false);
    }
}
