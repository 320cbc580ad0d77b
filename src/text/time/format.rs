//! Time layouts given by the user.

use std::str::FromStr;

use jiff::fmt::strtime;

use super::value::{ONE, Period};
use crate::text::OptionError;

/// A layout of times in the notation of `strptime`, such as `%d/%m/%Y %H:%M`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeFormat(String);

impl TimeFormat {
    const MAX_BYTES: usize = 255;

    pub(in crate::text) fn as_str(&self) -> &str {
        &self.0
    }

    pub(in crate::text) fn from_stored(format: &[u8]) -> Option<Self> {
        let format = str::from_utf8(format).ok().filter(|_| format.len() <= Self::MAX_BYTES)?;
        Some(Self(format.to_owned()))
    }

    pub(in crate::text) fn period(&self, label: &[u8]) -> Option<Period> {
        const NANOSECOND: i128 = ONE / 1_000_000_000;
        let fields = strtime::parse(&self.0, label).ok()?;
        if let Some(timestamp) = fields.timestamp() {
            return Some(Period::instant(timestamp.as_nanosecond() * NANOSECOND));
        }
        let date = match (fields.to_date(), fields.year(), fields.month(), fields.day()) {
            (Ok(date), ..) => Period::day(date),
            (_, Some(year), Some(month), None) => Period::month(year, month)?,
            (_, Some(year), None, None) => Period::year(year)?,
            // Without a year, every date falls into one leap year.
            (_, None, month, day) => Period::day(
                jiff::civil::Date::new(1972, month.unwrap_or(1), day.unwrap_or(1)).ok()?,
            ),
            _ => return None,
        };
        if fields.hour().is_none() {
            return Some(date);
        }
        let clock = fields.to_time().ok()?.duration_since(jiff::civil::Time::midnight());
        let zone = fields.offset().map_or(0, |offset| offset.seconds());
        let length = match (fields.minute(), fields.second(), fields.subsec_nanosecond()) {
            (_, _, Some(_)) => 1,
            (_, Some(_), _) => ONE,
            (Some(_), ..) => 60 * ONE,
            _ => 3600 * ONE,
        };
        let first = date.first + clock.as_nanos() * NANOSECOND - i128::from(zone) * ONE;
        Some(Period::of_length(first, length))
    }
}

impl FromStr for TimeFormat {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let example = jiff::ZonedDateTime::UNIX_EPOCH;
        let is_valid = text.contains('%') && strtime::format(text, &example).is_ok();
        Self::from_stored(text.as_bytes())
            .filter(|_| is_valid)
            .ok_or_else(|| OptionError::malformed("a layout such as %d/%m/%Y or %s", text))
    }
}
