//! Coarser times.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::query::ambiguous;
use super::scale::Placement;
use super::value::{Calendar, DAY, ONE, Period, parse_number};
use super::{TimeError, TimeScale};
use crate::graph::excerpt;

/// The width of a time bucket: `30s`, `5m`, `6h`, `1d`, `2w`, `3mo`, `1y`, or a plain number in
/// the unit of the times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeBucket(Width);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Width {
    Plain(u64),
    Seconds(u64),
    Months(u64),
}

impl TimeBucket {
    /// The error says what was expected.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let unit = text.trim_start_matches(|character: char| character.is_ascii_digit());
        let count = text[..text.len() - unit.len()].parse::<u32>().map(u64::from);
        Ok(Self(match (count, unit) {
            (Ok(count @ 1..), "") => Width::Plain(count),
            (Ok(count @ 1..), "s") => Width::Seconds(count),
            (Ok(count @ 1..), "m" | "min") => Width::Seconds(count * 60),
            (Ok(count @ 1..), "h") => Width::Seconds(count * 3_600),
            (Ok(count @ 1..), "d") => Width::Seconds(count * 86_400),
            (Ok(count @ 1..), "w") => Width::Seconds(count * 604_800),
            (Ok(count @ 1..), "mo") => Width::Months(count),
            (Ok(count @ 1..), "y") => Width::Months(count * 12),
            _ => return Err("a width such as 30s, 5m, 6h, 1d, 2w, 3mo, 1y or 100"),
        }))
    }
}

/// In the largest unit that it is a multiple of.
impl std::fmt::Display for TimeBucket {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        const UNITS: [(u64, &str); 4] = [(604_800, "w"), (86_400, "d"), (3_600, "h"), (60, "m")];
        let (count, unit) = match self.0 {
            Width::Plain(count) => (count, ""),
            Width::Seconds(seconds) => {
                let unit = UNITS.into_iter().find(|(length, _)| seconds % length == 0);
                unit.map_or((seconds, "s"), |(length, unit)| (seconds / length, unit))
            }
            Width::Months(months) if months % 12 == 0 => (months / 12, "y"),
            Width::Months(months) => (months, "mo"),
        };
        write!(formatter, "{count}{unit}")
    }
}

/// Replaces the times of one file by the starts of their buckets, which are counted from 1970.
/// Dates become ISO dates in UTC, and other numbers stay numbers in their own unit.
#[derive(Clone, Debug)]
pub(crate) struct Bucketer {
    width: Width,
    scale: TimeScale,
    calendar: Calendar,
}

impl Bucketer {
    pub fn new(bucket: TimeBucket, scale: TimeScale, sample: &[&[u8]]) -> Result<Self, TimeError> {
        let numbers = sample.iter().filter_map(|label| parse_number(label));
        let calendar = Calendar::fitting(numbers).unwrap_or(Calendar::Unix { ticks_per_second: 1 });
        let bucketer = Self { width: bucket.0, scale, calendar };
        let is_ambiguous = |label: &&&[u8]| bucketer.scale.place(label) == Placement::Ambiguous;
        if let Some(label) = sample.iter().find(is_ambiguous) {
            return Err(ambiguous(label));
        }
        match sample {
            [label, ..] if sample.iter().all(|label| bucketer.start_of(label).is_none()) => {
                Err(TimeError::Unplaceable { label: excerpt(label), count: 1 })
            }
            _ => Ok(bucketer),
        }
    }

    /// None if `label` cannot be placed.
    pub fn start_of(&self, label: &[u8]) -> Option<String> {
        let floor = |number: i128, width: i128| number.div_euclid(ONE).div_euclid(width) * width;
        match (self.scale.place(label), self.width, self.calendar) {
            (Placement::Number(number), Width::Plain(width), _) => {
                Some(floor(number, width.into()).to_string())
            }
            (
                Placement::Number(number),
                Width::Seconds(width),
                Calendar::Unix { ticks_per_second },
            ) => Some(floor(number, i128::from(width) * ticks_per_second).to_string()),
            (Placement::Number(number), _, calendar) => {
                self.date_start(calendar.period(number)?.first)
            }
            (other, ..) => self.date_start(other.date()?.first),
        }
    }

    fn date_start(&self, value: i128) -> Option<String> {
        let civil = |value: i128| {
            let timestamp = Timestamp::from_second(value.div_euclid(ONE).try_into().ok()?);
            Some(Offset::UTC.to_datetime(timestamp.ok()?))
        };
        let start = match self.width {
            Width::Plain(seconds) | Width::Seconds(seconds) => {
                let width = i128::from(seconds) * ONE;
                let start = value - value.rem_euclid(width);
                if width % DAY != 0 {
                    return Some(civil(start)?.to_string());
                }
                start
            }
            Width::Months(width) => {
                let date = civil(value)?;
                let month = i64::from(date.year()) * 12 + i64::from(date.month() - 1);
                let start = month - month.rem_euclid(width as i64);
                let year = start.div_euclid(12).try_into().ok()?;
                Period::month(year, start.rem_euclid(12) as i8 + 1)?.first
            }
        };
        Some(civil(start)?.date().to_string())
    }
}
