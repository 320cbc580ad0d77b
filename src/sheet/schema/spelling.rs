//! The one spelling of each typed value, and the way back.
//!
//! A *spelling* is the text of a value. What is *stored* also tells a null from an empty string, in
//! one way for a label and in another for the value of a column.

use std::borrow::Cow;
use std::fmt::Debug;
use std::io::Write;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::{DataType, TimeUnit, Values};
use crate::codec::labels::write_decimal;
use crate::graph::Axis;
use crate::sheet::escapes::Escapes;
use crate::sheet::template::{Quoting, needs_quotes};

pub(crate) const DELIMITER: u8 = b',';

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
const DIGITS_THAT_ALWAYS_FIT: usize = u64::MAX.ilog10() as usize;
const DAY_SECONDS: i64 = 86_400;

/// The length of `2024-03-01`.
const DATE_BYTES: usize = 10;

/// What the two floats have in common.
pub(crate) trait Float: Copy + Debug + FromStr {
    /// The NaN that is spelled without its bits.
    const PLAIN_NAN: u64;
    fn bits(self) -> u64;
    fn of_bits(bits: u64) -> Option<Self>;
    fn is_nan(self) -> bool;
}

impl Float for f32 {
    const PLAIN_NAN: u64 = 0x7fc0_0000;
    fn bits(self) -> u64 {
        self.to_bits().into()
    }
    fn of_bits(bits: u64) -> Option<Self> {
        bits.try_into().ok().map(Self::from_bits)
    }
    fn is_nan(self) -> bool {
        self.is_nan()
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
    fn is_nan(self) -> bool {
        self.is_nan()
    }
}

/// Adds the spelling of the value at `position`. None if there is none, or it is not of its type.
pub(crate) fn spell(
    values: &Values,
    position: usize,
    data_type: &DataType,
    text: &mut Vec<u8>,
) -> Option<()> {
    match values {
        Values::Booleans(all) => write!(text, "{}", all.get(position)?).ok(),
        Values::Integers(all) => spell_integer(*all.get(position)?, data_type, text),
        Values::Unsigned(all) => write!(text, "{}", all.get(position)?).ok(),
        Values::Singles(all) => spell_float(*all.get(position)?, text),
        Values::Doubles(all) => spell_float(*all.get(position)?, text),
        Values::Strings(all) if *data_type == DataType::Binary => {
            let digits = all.get(position)?.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            text.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]));
            Some(())
        }
        Values::Strings(all) => {
            text.write_all(str::from_utf8(all.get(position)?).ok()?.as_bytes()).ok()
        }
    }
}

/// Adds the value that `text` spells. None if it spells none of this type.
pub(crate) fn read_value(text: &[u8], data_type: &DataType, values: &mut Values) -> Option<()> {
    match values {
        Values::Booleans(all) => all.push(str::from_utf8(text).ok()?.parse().ok()?),
        Values::Integers(all) => all.push(read_integer(text, data_type)?),
        Values::Unsigned(all) => all.push(read_digits(text)?),
        Values::Singles(all) => all.push(read_float(text)?),
        Values::Doubles(all) => all.push(read_float(text)?),
        Values::Strings(all) if *data_type == DataType::Binary => {
            let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
            let byte = |pair: &[u8]| Some(digit(&pair[0])? << 4 | digit(pair.get(1)?)?);
            all.push(&text.chunks(2).map(byte).collect::<Option<Vec<u8>>>()?)
        }
        Values::Strings(all) => all.push(text),
    }
    Some(())
}

/// What is stored of a `spelling`: a label on an `axis`, or else a value. A null is stored as nothing.
pub(crate) fn to_stored(spelling: &[u8], axis: Option<Axis>) -> Cow<'_, [u8]> {
    match axis {
        Some(Axis::Time) if is_all_quotes(spelling) => [spelling, b"\"\""].concat().into(),
        None if spelling.is_empty()
            || spelling.contains(&b'"')
            || needs_quotes(spelling, DELIMITER) =>
        {
            let mut quoted = Vec::new();
            Quoting::Always.write(spelling, DELIMITER, &mut quoted);
            quoted.into()
        }
        _ => spelling.into(),
    }
}

/// Undoes [`to_stored`]. None for a null.
pub(crate) fn from_stored(stored: &[u8], axis: Option<Axis>) -> Option<Cow<'_, [u8]>> {
    match (axis, stored) {
        (Some(Axis::Time) | None, []) => None,
        (Some(Axis::Time), [_, _, rest @ ..]) if is_all_quotes(stored) => Some(rest.into()),
        (None, [b'"', inner @ .., b'"']) => Some(Escapes::Doubled(b'"').undo(inner)),
        _ => Some(stored.into()),
    }
}

fn is_all_quotes(text: &[u8]) -> bool {
    text.iter().all(|&byte| byte == b'"')
}

#[inline]
fn fits(number: i64, data_type: &DataType) -> bool {
    let narrow = match data_type {
        DataType::Date | DataType::Time(TimeUnit::Second | TimeUnit::Millisecond) => {
            &DataType::Int32
        }
        other => other,
    };
    narrow.integer_bounds().is_none_or(|(least, most)| (least..=most).contains(&number.into()))
}

/// A date or a time that the calendar or the clock lacks is spelled as its number.
fn spell_integer(number: i64, data_type: &DataType, text: &mut Vec<u8>) -> Option<()> {
    fits(number, data_type).then_some(())?;
    let split = |unit: TimeUnit| {
        let per_second = 10i64.pow(unit.decimals());
        (number.div_euclid(per_second), number.rem_euclid(per_second))
    };
    let written = match *data_type {
        DataType::Date => date_after(number).map(|date| spell_date(date, text)),
        DataType::Time(unit) => {
            let (seconds, fraction) = split(unit);
            (0..DAY_SECONDS).contains(&seconds).then(|| spell_clock(seconds, fraction, unit, text))
        }
        DataType::Timestamp(unit, ref zone) => {
            let (seconds, fraction) = split(unit);
            date_after(seconds.div_euclid(DAY_SECONDS)).map(|date| {
                spell_date(date, text);
                text.push(b'T');
                spell_clock(seconds.rem_euclid(DAY_SECONDS), fraction, unit, text);
                text.extend(zone.as_ref().map(|_| b'Z'));
            })
        }
        _ => None,
    };
    if written.is_none() {
        text.extend((number < 0).then_some(b'-'));
        write_decimal(text, number.unsigned_abs(), 1);
    }
    Some(())
}

/// None unless the year has four digits.
fn date_after(days: i64) -> Option<Date> {
    let span = SignedDuration::from_secs(days.checked_mul(DAY_SECONDS)?);
    EPOCH.date().checked_add(span).ok().filter(|date| date.year() >= 0)
}

fn spell_date(date: Date, text: &mut Vec<u8>) {
    write_decimal(text, date.year() as u64, 4);
    for number in [date.month(), date.day()] {
        text.push(b'-');
        write_decimal(text, number as u64, 2);
    }
}

fn spell_clock(seconds: i64, fraction: i64, unit: TimeUnit, text: &mut Vec<u8>) {
    write_decimal(text, seconds as u64 / 3600, 2);
    for number in [seconds / 60 % 60, seconds % 60] {
        text.push(b':');
        write_decimal(text, number as u64, 2);
    }
    if fraction > 0 {
        text.push(b'.');
        write_decimal(text, fraction as u64, unit.decimals() as usize);
    }
}

#[inline]
pub(super) fn read_digits(text: &[u8]) -> Option<u64> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    let (first, rest) = text.split_at(text.len().min(DIGITS_THAT_ALWAYS_FIT));
    let start = first.iter().try_fold(0, |number, byte| Some(number * 10 + digit(byte)?))?;
    let add = |number: u64, byte| number.checked_mul(10)?.checked_add(digit(byte)?);
    rest.iter().try_fold(start, add).filter(|_| !text.is_empty())
}

#[inline]
pub(crate) fn read_integer(text: &[u8], data_type: &DataType) -> Option<i64> {
    let plain = match text {
        [b'-', digits @ ..] => read_digits(digits).and_then(|it| 0i64.checked_sub_unsigned(it)),
        digits => read_digits(digits).and_then(|it| it.try_into().ok()),
    };
    let number = match (plain, data_type) {
        (_, DataType::Null) => None,
        (None, DataType::Date) => read_date(text),
        (None, &DataType::Time(unit)) => read_clock(text, 0, unit),
        (None, &DataType::Timestamp(unit, _)) => {
            let (date, clock) =
                text.strip_suffix(b"Z").unwrap_or(text).split_at_checked(DATE_BYTES)?;
            read_clock(clock.strip_prefix(b"T")?, read_date(date)?, unit)
        }
        _ => plain,
    };
    number.filter(|&number| fits(number, data_type))
}

/// The days since 1970 of a date such as `2024-03-01`.
pub(super) fn read_date(text: &[u8]) -> Option<i64> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text else { return None };
    let [year, month, day] = [&text[..4], &text[5..7], &text[8..]].map(read_digits);
    let date = Date::new(year? as i16, month? as i8, day? as i8).ok()?;
    Some(date.duration_since(EPOCH.date()).as_secs() / DAY_SECONDS)
}

/// The units up to a time such as `12:30:00.250` on the day after these many `days`.
fn read_clock(text: &[u8], days: i64, unit: TimeUnit) -> Option<i64> {
    let [_, _, b':', _, _, b':', _, _, rest @ ..] = text else { return None };
    let [hour, minute, second] = [&text[..2], &text[3..5], &text[6..8]].map(read_digits);
    let seconds = days * DAY_SECONDS + ((hour? * 60 + minute?) * 60 + second?) as i64;
    let fraction = match rest {
        [] => 0,
        [b'.', digits @ ..] => {
            let missing = unit.decimals().checked_sub(digits.len().try_into().ok()?)?;
            read_digits(digits)? * 10u64.pow(missing)
        }
        _ => return None,
    };
    (i128::from(seconds) * 10i128.pow(unit.decimals()) + i128::from(fraction)).try_into().ok()
}

/// The shortest digits that give the same bits, laid out as Python and most CSV files have them.
pub(super) fn spell_float<F: Float>(number: F, text: &mut Vec<u8>) -> Option<()> {
    if number.is_nan() && number.bits() != F::PLAIN_NAN {
        return write!(text, "NaN({:x})", number.bits()).ok();
    }
    let start = text.len();
    write!(text, "{number:?}").ok()?;
    if let Some(length) = text[start..].iter().position(|&byte| byte == b'e') {
        let exponent: i32 = str::from_utf8(&text[start + length + 1..]).ok()?.parse().ok()?;
        text.truncate(start + length);
        write!(text, "e{exponent:+03}").ok()?;
    }
    Some(())
}

pub(super) fn read_float<F: Float>(text: &[u8]) -> Option<F> {
    let text = str::from_utf8(text).ok()?;
    let Some(rest) = text.strip_prefix("NaN") else { return text.parse().ok() };
    let bits = match rest {
        "" => F::PLAIN_NAN,
        _ => u64::from_str_radix(rest.strip_prefix('(')?.strip_suffix(')')?, 16).ok()?,
    };
    // The bits may be those of a narrower float.
    F::of_bits(bits).filter(|number| number.is_nan()).or(F::of_bits(F::PLAIN_NAN))
}
