//! How far apart consecutive times are, which tells a burst from a fresh start.

use crate::graph::Labels;
use crate::model::bit_length;

pub(super) const GAP_CLASSES: u32 = 16;

/// For each time, the bit length of its distance from the one before, up to 15.
///
/// The digits before a label's first full stop serve as its value. For a date that overstates the
/// step into a new minute or day, but it needs no calendar in the decoder.
#[derive(Default)]
pub(crate) struct TimeGaps {
    measured: usize,
    previous: u64,
}

impl TimeGaps {
    pub fn of(times: &Labels) -> Vec<u8> {
        Self::default().of_new(times)
    }

    /// The gaps of those `times` that have been added since the last call.
    pub fn of_new(&mut self, times: &Labels) -> Vec<u8> {
        let new = std::mem::replace(&mut self.measured, times.len())..times.len();
        let gap = |label: &[u8]| {
            let digits =
                label.iter().take_while(|&&byte| byte != b'.').filter(|byte| byte.is_ascii_digit());
            let value = digits.fold(0u64, |value, digit| {
                value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'))
            });
            let distance = value.abs_diff(std::mem::replace(&mut self.previous, value));
            bit_length(distance).min(GAP_CLASSES - 1) as u8
        };
        new.map(|time| times.get(time)).map(gap).collect()
    }
}
