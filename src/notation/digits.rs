//! Integers and fixed decimals.

pub(super) const DIGITS_THAT_ALWAYS_FIT: usize = u64::MAX.ilog10() as usize;

pub(crate) const POWERS_OF_TEN: [u64; DIGITS_THAT_ALWAYS_FIT + 1] = {
    let mut powers = [1; DIGITS_THAT_ALWAYS_FIT + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Pads with zeros to `width`, which is at least 1.
#[inline(always)]
pub(crate) fn write_decimal(label: &mut Vec<u8>, mut value: u64, mut width: usize) {
    for digits_below in [16, 8] {
        let unit = POWERS_OF_TEN[digits_below];
        if value >= unit || width > digits_below {
            write_up_to_eight(label, value / unit, width.saturating_sub(digits_below).max(1));
            (value, width) = (value % unit, digits_below);
        }
    }
    write_up_to_eight(label, value, width);
}

/// Splits all eight digits at once, halving the lanes of one word three times.
#[inline(always)]
fn write_up_to_eight(label: &mut Vec<u8>, value: u64, width: usize) {
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | ((twos - tens * 10) << 8);
    let skipped = (digits.trailing_zeros() as usize / 8).min(8 - width);
    label.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * skipped)).to_le_bytes());
    label.truncate(label.len() - skipped);
}

/// Writes `units`, of which the last `decimals` digits follow a point.
#[inline]
pub(crate) fn write_fixed(text: &mut Vec<u8>, units: i64, decimals: u8) {
    if units < 0 {
        text.push(b'-');
    }
    if decimals == 0 {
        return write_decimal(text, units.unsigned_abs(), 1);
    }
    let one = POWERS_OF_TEN[usize::from(decimals)];
    write_decimal(text, units.unsigned_abs() / one, 1);
    text.push(b'.');
    write_decimal(text, units.unsigned_abs() % one, decimals.into());
}

#[inline]
pub(crate) fn read_digits(text: &[u8]) -> Option<u64> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    let (first, rest) = text.split_at(text.len().min(DIGITS_THAT_ALWAYS_FIT));
    let start = first.iter().try_fold(0, |number, byte| Some(number * 10 + digit(byte)?))?;
    let add = |number: u64, byte| number.checked_mul(10)?.checked_add(digit(byte)?);
    rest.iter().try_fold(start, add).filter(|_| !text.is_empty())
}

/// Undoes [`write_fixed`], and also takes zeros in front.
#[inline]
pub(crate) fn read_fixed(text: &[u8], decimals: u8) -> Option<i64> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let magnitude = if decimals == 0 {
        read_digits(digits)?
    } else {
        let (whole, fraction) = digits.split_at(digits.len().checked_sub(decimals.into())?);
        let whole = read_digits(whole.strip_suffix(b".")?)?;
        whole
            .checked_mul(POWERS_OF_TEN[usize::from(decimals)])?
            .checked_add(read_digits(fraction)?)?
    };
    match digits.len() < text.len() {
        true => 0i64.checked_sub_unsigned(magnitude),
        false => magnitude.try_into().ok(),
    }
}
