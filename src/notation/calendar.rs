//! Dates and times of day, as in ISO 8601.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::digits::{POWERS_OF_TEN, read_digits, write_decimal, write_fixed};

const EPOCH: Date = Date::constant(1970, 1, 1);
const DAY_SECONDS: i64 = 86_400;

/// The length of `2024-03-01`.
const DATE_BYTES: usize = 10;

/// How a count of units since 1970 is spelled. One that the calendar lacks is spelled as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Instant {
    /// A unit is the last of so many digits after the seconds.
    pub decimals: u8,
    /// In the place of `T`.
    pub has_space: bool,
    /// Whether a fraction of zero is spelled.
    pub has_zero_fraction: bool,
    pub zone: Zone,
}

/// What follows a time. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    Unsaid = 0,
    Letter = 1,
    Offset = 2,
}

impl Zone {
    pub const ALL: [Self; 3] = [Self::Unsaid, Self::Letter, Self::Offset];

    fn suffix(self) -> &'static [u8] {
        ["", "Z", "+00:00"][self as usize].as_bytes()
    }
}

impl Instant {
    pub const MAX_DECIMALS: u8 = 9;

    /// One that may spell `text`.
    pub(super) fn guess(text: &[u8], has_zero_fraction: bool) -> Option<Self> {
        let zone = Zone::ALL.into_iter().rfind(|zone| text.ends_with(zone.suffix()))?;
        let point = text.iter().position(|&byte| byte == b'.');
        let decimals = point.map_or(0, |point| text.len() - zone.suffix().len() - point - 1);
        let decimals = decimals.try_into().ok().filter(|&it| it <= Self::MAX_DECIMALS)?;
        let has_space = *text.get(DATE_BYTES)? == b' ';
        Some(Self {
            decimals,
            has_space,
            has_zero_fraction: has_zero_fraction && decimals > 0,
            zone,
        })
    }

    pub fn is_in_calendar(self, units: i64) -> bool {
        date_after(split_seconds(units, self.decimals).0.div_euclid(DAY_SECONDS)).is_some()
    }

    #[inline]
    pub fn write(self, text: &mut Vec<u8>, units: i64) {
        let (seconds, fraction) = split_seconds(units, self.decimals);
        if write_date(text, seconds.div_euclid(DAY_SECONDS)).is_none() {
            return write_fixed(text, units, 0);
        }
        text.push(if self.has_space { b' ' } else { b'T' });
        write_seconds(text, seconds.rem_euclid(DAY_SECONDS) as u64);
        if fraction > 0 || self.has_zero_fraction && self.decimals > 0 {
            write_fraction(text, fraction, self.decimals);
        }
        text.extend(self.zone.suffix().iter().copied());
    }

    /// Also takes fewer decimals, and a time without its zone.
    pub fn read(self, text: &[u8]) -> Option<i64> {
        let text = text.strip_suffix(self.zone.suffix()).unwrap_or(text);
        let (date, clock) = text.split_at_checked(DATE_BYTES)?;
        let clock = clock.strip_prefix(if self.has_space { b" " } else { b"T" })?;
        read_clock(clock, read_date(date)?, self.decimals)
    }
}

#[inline]
fn split_seconds(units: i64, decimals: u8) -> (i64, u64) {
    let per_second = POWERS_OF_TEN[usize::from(decimals)] as i64;
    (units.div_euclid(per_second), units.rem_euclid(per_second) as u64)
}

/// So many `days` after 1970-01-01. None unless its year has four digits.
#[inline]
fn date_after(days: i64) -> Option<Date> {
    let span = SignedDuration::from_secs(days.checked_mul(DAY_SECONDS)?);
    EPOCH.checked_add(span).ok().filter(|date| date.year() >= 0)
}

/// None, and nothing, unless there is a [date](date_after).
#[inline]
pub(crate) fn write_date(text: &mut Vec<u8>, days: i64) -> Option<()> {
    let date = date_after(days)?;
    let year = date.year() as u64;
    text.extend(two_digits(year / 100));
    write_three(text, [year % 100, date.month() as u64, date.day() as u64], b'-');
    Some(())
}

/// Writes the time so many `units` after midnight. None, and nothing, unless a day has it.
pub(crate) fn write_clock(text: &mut Vec<u8>, units: i64, decimals: u8) -> Option<()> {
    let (seconds, fraction) = split_seconds(units, decimals);
    (0..DAY_SECONDS).contains(&seconds).then(|| write_seconds(text, seconds as u64))?;
    if fraction > 0 {
        write_fraction(text, fraction, decimals);
    }
    Some(())
}

#[inline]
fn write_seconds(text: &mut Vec<u8>, seconds: u64) {
    write_three(text, [seconds / 3600, seconds / 60 % 60, seconds % 60], b':');
}

#[inline]
fn write_fraction(text: &mut Vec<u8>, fraction: u64, decimals: u8) {
    text.push(b'.');
    write_decimal(text, fraction, decimals.into());
}

#[inline]
fn write_three(text: &mut Vec<u8>, numbers: [u64; 3], separator: u8) {
    let [first, second, third] = numbers.map(two_digits);
    text.extend([
        first[0], first[1], separator, second[0], second[1], separator, third[0], third[1],
    ]);
}

#[inline]
fn two_digits(number: u64) -> [u8; 2] {
    [number as u8 / 10, number as u8 % 10].map(|digit| b'0' + digit)
}

/// The days since 1970 of a date such as `2024-03-01`.
pub(crate) fn read_date(text: &[u8]) -> Option<i64> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text else { return None };
    let [year, month, day] = [&text[..4], &text[5..7], &text[8..]].map(read_digits);
    let date = Date::new(year? as i16, month? as i8, day? as i8).ok()?;
    Some(date.duration_since(EPOCH).as_secs() / DAY_SECONDS)
}

/// The units up to a time such as `12:30:00.250` on the day after these many `days`.
pub(crate) fn read_clock(text: &[u8], days: i64, decimals: u8) -> Option<i64> {
    let [_, _, b':', _, _, b':', _, _, rest @ ..] = text else { return None };
    let [hour, minute, second] = [&text[..2], &text[3..5], &text[6..8]].map(read_digits);
    let seconds = days * DAY_SECONDS + ((hour? * 60 + minute?) * 60 + second?) as i64;
    let fraction = match rest {
        [] => 0,
        [b'.', digits @ ..] => {
            let missing = usize::from(decimals).checked_sub(digits.len())?;
            read_digits(digits)? * POWERS_OF_TEN[missing]
        }
        _ => return None,
    };
    let per_second = POWERS_OF_TEN[usize::from(decimals)];
    (i128::from(seconds) * i128::from(per_second) + i128::from(fraction)).try_into().ok()
}
