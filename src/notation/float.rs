//! Floats, in the shortest digits that give the same bits.

use std::fmt::Debug;
use std::io::Write;
use std::ops::Range;
use std::str::FromStr;

/// Neither the format nor `zmij` gives these magnitudes an exponent.
const WITHOUT_EXPONENT: Range<f64> = 1e-4..1e12;

/// What the two floats have in common.
pub(crate) trait Float: Copy + Debug + FromStr + Into<f64> + zmij::Float {
    /// The NaN that is spelled without its bits.
    const PLAIN_NAN: u64;
    fn bits(self) -> u64;
    fn of_bits(bits: u64) -> Option<Self>;
}

impl Float for f32 {
    const PLAIN_NAN: u64 = 0x7fc0_0000;
    fn bits(self) -> u64 {
        self.to_bits().into()
    }
    fn of_bits(bits: u64) -> Option<Self> {
        bits.try_into().ok().map(Self::from_bits)
    }
}

impl Float for f64 {
    const PLAIN_NAN: u64 = 0x7ff8_0000_0000_0000;
    fn bits(self) -> u64 {
        self.to_bits()
    }
    fn of_bits(bits: u64) -> Option<Self> {
        Some(Self::from_bits(bits))
    }
}

/// Laid out as Python and most CSV files have them.
#[inline]
pub(crate) fn write_float<F: Float>(text: &mut Vec<u8>, number: F) {
    if WITHOUT_EXPONENT.contains(&number.into().abs()) {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(number).as_bytes();
        if !may_be_tie(number.into(), digits) {
            return text.extend_from_slice(digits);
        }
    }
    write_slowly(text, number);
}

/// Halfway between two spellings, `zmij` takes the even one and the format takes the greater. They differ
/// only where the exact decimals end in 25, of which the 5 is left out.
#[inline]
fn may_be_tie(number: f64, digits: &[u8]) -> bool {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: usize = f64::MAX_EXP as usize - 1;
    let bits = number.abs().to_bits();
    let used_bits = FRACTION_BITS - bits.trailing_zeros().min(FRACTION_BITS);
    let exact_decimals = (used_bits as usize + BIAS).wrapping_sub((bits >> FRACTION_BITS) as usize);
    let point = digits.len().wrapping_sub(exact_decimals);
    digits.get(point) == Some(&b'.') && digits.ends_with(b"2")
}

#[cold]
fn write_slowly<F: Float>(text: &mut Vec<u8>, number: F) -> Option<()> {
    if number.into().is_nan() && number.bits() != F::PLAIN_NAN {
        return write!(text, "NaN({:x})", number.bits()).ok();
    }
    let start = text.len();
    write!(text, "{number:?}").ok()?;
    let length = text[start..].iter().position(|&byte| byte == b'e')?;
    let exponent: i32 = str::from_utf8(&text[start + length + 1..]).ok()?.parse().ok()?;
    text.truncate(start + length);
    write!(text, "e{exponent:+03}").ok()
}

pub(crate) fn read_float<F: Float>(text: &[u8]) -> Option<F> {
    let text = str::from_utf8(text).ok()?;
    let Some(rest) = text.strip_prefix("NaN") else { return text.parse().ok() };
    let bits = match rest {
        "" => F::PLAIN_NAN,
        _ => u64::from_str_radix(rest.strip_prefix('(')?.strip_suffix(')')?, 16).ok()?,
    };
    // The bits may be those of a narrower float.
    F::of_bits(bits).filter(|&number| number.into().is_nan()).or(F::of_bits(F::PLAIN_NAN))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_both_ways_agree<F: Float>(number: F) {
        let (mut quick, mut slow) = (Vec::new(), Vec::new());
        write_float(&mut quick, number);
        write_slowly(&mut slow, number);
        assert_eq!(String::from_utf8(quick), String::from_utf8(slow));
    }

    #[test]
    fn the_quick_way_spells_as_the_slow_one() {
        for bits in (0..=u32::MAX).step_by(9973) {
            let single = f32::from_bits(bits);
            assert_both_ways_agree(single);
            assert_both_ways_agree(f64::from(single));
            // Few bits make ties.
            assert_both_ways_agree(f32::from_bits(bits & !0xff));
            assert_both_ways_agree(f64::from(bits) / 65536.0 + 2f64.powi((bits % 44) as i32));
        }
        for limit in [1e-4, 1e12, 1e16] {
            [f64::next_down(limit), limit].into_iter().for_each(assert_both_ways_agree);
            let limit = limit as f32;
            [limit.next_down(), limit, limit.next_up()]
                .into_iter()
                .for_each(assert_both_ways_agree);
        }
    }

    #[test]
    fn a_tie_goes_to_the_greater_digit() {
        let mut text = Vec::new();
        write_float(&mut text, 2_097_152.0f32 + 0.25);
        assert_eq!(text, b"2097152.3");
    }
}
