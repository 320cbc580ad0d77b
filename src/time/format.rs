//! Time layouts given by the user.

use jiff::civil::{Date, Time, Weekday};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::value::{ONE, Period};

const NANOSECOND: i128 = ONE / 1_000_000_000;

/// Dates without a year all fall into this one, which has a 29 February.
const LEAP_YEAR: i16 = 1972;

/// A layout is tried on 2021-03-10T02:25:36Z, and on times this much later.
const TRIAL_SECOND: i64 = 1_615_343_136;
const TRIAL_STEPS: [SignedDuration; 8] = [
    SignedDuration::from_millis(500),
    SignedDuration::from_secs(1),
    SignedDuration::from_mins(1),
    SignedDuration::from_hours(1),
    SignedDuration::from_hours(12),
    SignedDuration::from_hours(24),
    SignedDuration::from_hours(7 * 24),
    SignedDuration::from_hours(31 * 24),
];

/// A layout of times in the notation of `strptime`, such as `%d/%m/%Y %H:%M` or `%G-W%V`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeFormat(String);

impl TimeFormat {
    const MAX_BYTES: usize = 255;

    /// The error says what was expected.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        match Self::from_stored(text.as_bytes()) {
            Some(format) if format.has_directive('Z') || format.has_directive('Q') => {
                Err("an offset, %z, or a zone spelled out in the layout, in place of %Z and %Q")
            }
            Some(format) if format.tells_times_apart() => Ok(format),
            _ => Err("a layout that places a time, such as %d/%m/%Y, %G-W%V or %s"),
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn from_stored(format: &[u8]) -> Option<Self> {
        let format = str::from_utf8(format).ok().filter(|_| format.len() <= Self::MAX_BYTES)?;
        Some(Self(format.to_owned()))
    }

    pub(crate) fn period(&self, label: &[u8]) -> Option<Period> {
        let fields = strtime::parse(&self.0, label).ok()?;
        let fraction = i128::from(fields.subsec_nanosecond().unwrap_or(0)) * NANOSECOND;
        if let Some(timestamp) = fields.timestamp() {
            let whole = i128::from(timestamp.as_second()) * ONE;
            // -0.5 has no sign left in its whole seconds.
            let is_negative = whole < 0 || (whole == 0 && label.starts_with(b"-"));
            return Some(Period::instant(whole + if is_negative { -fraction } else { fraction }));
        }
        // There is no database of zones, which would also make buckets depend on its age.
        if fields.iana_time_zone().is_some() && fields.offset().is_none() {
            return None;
        }
        let date = days_of(&fields)?;
        if fields.hour().is_none() {
            return Some(date);
        }
        let clock = fields.to_time().ok()?.duration_since(Time::midnight());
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

    /// Whether times that it writes differently are read back as different times, in their order.
    fn tells_times_apart(&self) -> bool {
        let write_and_read = |later: SignedDuration| {
            let time = Timestamp::from_second(TRIAL_SECOND).ok()?.checked_add(later).ok()?;
            let time = time.to_zoned_datetime(TimeZone::UTC);
            let label = strtime::format(&self.0, &time).ok()?;
            Some((self.period(label.as_bytes())?, label))
        };
        let Some((first, first_label)) = write_and_read(SignedDuration::ZERO) else { return false };
        let is_apart = |step| {
            let (later, label) = write_and_read(step)?;
            let is_apart = later.first > first.last || later.last < first.first;
            (label == first_label || is_apart).then_some(is_apart)
        };
        let steps: Option<Vec<bool>> = TRIAL_STEPS.into_iter().map(is_apart).collect();
        let has_year = strtime::parse(&self.0, &first_label).is_ok_and(|it| it.year().is_some());
        steps.is_some_and(|steps| has_year || steps.contains(&true))
    }

    fn has_directive(&self, letter: char) -> bool {
        let is_modifier = |it: char| it.is_ascii_digit() || "-_^#:.".contains(it);
        let text = self.0.replace("%%", "");
        text.split('%').skip(1).any(|rest| rest.trim_start_matches(is_modifier).starts_with(letter))
    }
}

/// The day, week, month or year that `fields` name.
fn days_of(fields: &BrokenDownTime) -> Option<Period> {
    if let Ok(date) = fields.to_date() {
        return Some(Period::day(date));
    }
    let week = fields.iso_week().or(fields.monday_based_week()).or(fields.sunday_based_week());
    match (fields.year().or(fields.iso_week_year()), fields.month(), fields.day()) {
        (Some(year), None, None) if week.is_some() => week_of(fields, year),
        _ if week.is_some() => None,
        (Some(year), Some(month), None) => Period::month(year, month),
        (Some(year), None, None) if fields.day_of_year().is_none() => Period::year(year),
        (None, month, day) => {
            let date = Date::new(LEAP_YEAR, month.unwrap_or(1), day.unwrap_or(1)).ok()?;
            let days = i64::from(fields.day_of_year().unwrap_or(1) - 1);
            date.checked_add(SignedDuration::from_hours(24 * days)).ok().map(Period::day)
        }
        _ => None,
    }
}

/// Under `%W` and `%U`, the first and last week of a year have only the days within it.
fn week_of(fields: &BrokenDownTime, year: i16) -> Option<Period> {
    let mut day = BrokenDownTime::default();
    if fields.iso_week().is_some() {
        day.set_iso_week_year(fields.iso_week_year().or(Some(year))).ok()?;
        day.set_iso_week(fields.iso_week()).ok()?;
    } else {
        day.set_year(Some(year)).ok()?;
        day.set_monday_based_week(fields.monday_based_week()).ok()?;
        day.set_sunday_based_week(fields.sunday_based_week()).ok()?;
    }
    let weekdays = Weekday::Monday.cycle_forward().take(7);
    let named = weekdays.filter(|&it| fields.weekday().is_none_or(|weekday| weekday == it));
    let dates = named.filter_map(|weekday| {
        day.set_weekday(Some(weekday));
        day.to_date().ok().filter(|date| fields.iso_week().is_some() || date.year() == year)
    });
    dates.map(Period::day).reduce(|one, other| Period {
        first: one.first.min(other.first),
        last: one.last.max(other.last),
    })
}
