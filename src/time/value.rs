//! Times as fixed-point numbers. A date is its seconds since 1970.

use std::cmp::Ordering;

use jiff::civil::Date;

/// The fixed-point value of 1, which leaves 18 decimals and 20 whole digits.
pub(crate) const ONE: i128 = 10i128.pow(DECIMALS);
const DECIMALS: u32 = 18;

pub(super) const MINUTE: i128 = 60 * ONE;
pub(super) const HOUR: i128 = 60 * MINUTE;
pub(super) const DAY: i128 = 24 * HOUR;
pub(super) const EPOCH: Date = Date::constant(1970, 1, 1);

/// Real logs have a few times of 0 and the like, so one number in this many may be no date.
const MISFIT_SHARE: usize = 20;

/// The values that a time stands for, both included: `2010-10-12` is the whole day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    pub first: i128,
    pub last: i128,
}

impl Period {
    pub fn instant(value: i128) -> Self {
        Self { first: value, last: value }
    }

    pub(super) fn of_length(first: i128, length: i128) -> Self {
        Self { first, last: first + length - 1 }
    }

    /// Equal if the two overlap. As a time, a second is only its start: nothing finer was recorded.
    pub(super) fn against(self, bound: Self) -> Ordering {
        match () {
            _ if self.end() < bound.first => Ordering::Less,
            _ if self.first > bound.last => Ordering::Greater,
            _ => Ordering::Equal,
        }
    }

    /// The last value that a time of this period reaches.
    pub(super) fn end(self) -> i128 {
        if self.last - self.first < ONE { self.first } else { self.last }
    }

    /// A stretch of this day, which is counted from its midnight.
    pub(super) fn at(self, clock: Self) -> Self {
        Self { first: self.first + clock.first, last: self.first + clock.last }
    }

    pub(super) fn day(date: Date) -> Self {
        Self::of_length(midnight(date), DAY)
    }

    pub(super) fn month(year: i16, month: i8) -> Option<Self> {
        let first = Date::new(year, month, 1).ok()?;
        Some(Self::of_length(midnight(first), i128::from(first.days_in_month()) * DAY))
    }

    pub(super) fn year(year: i16) -> Option<Self> {
        Some(Self { first: Self::month(year, 1)?.first, last: Self::month(year, 12)?.last })
    }
}

pub(super) fn midnight(date: Date) -> i128 {
    i128::from(date.duration_since(EPOCH).as_secs()) * ONE
}

/// Reads `-3`, `1548953662.0`, `1e+05` or `2,5`.
pub(crate) fn parse_number(label: &[u8]) -> Option<i128> {
    let (is_negative, unsigned) = match label {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, label),
    };
    let (whole, rest) = split_digits(unsigned);
    if rest.is_empty() && !is_negative && (1..=19).contains(&whole.len()) {
        let value = whole.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        return Some(i128::from(value) * ONE);
    }
    let (fraction, rest) = match rest {
        // In `1,234` the comma may as well group thousands.
        [b',', _, _, _] if whole.len() <= 3 && whole != b"0" => return None,
        [b'.' | b',', rest @ ..] => split_digits(rest),
        _ => (&[][..], rest),
    };
    let exponent: i8 = match rest {
        _ if whole.is_empty() && fraction.is_empty() => return None,
        [] => 0,
        [b'e' | b'E', exponent @ ..] => str::from_utf8(exponent).ok()?.parse().ok()?,
        _ => return None,
    };
    let kept = (whole.len() + DECIMALS as usize).saturating_add_signed(exponent.into());
    let mut digits = whole.iter().chain(fraction).take(kept);
    let value = digits.try_fold(0i128, |value, digit| {
        value.checked_mul(10)?.checked_add((digit - b'0').into())
    })?;
    let zeros = u32::try_from(kept.saturating_sub(whole.len() + fraction.len())).ok()?;
    let value = value.checked_mul(10i128.checked_pow(zeros)?)?;
    Some(if is_negative { -value } else { value })
}

pub(super) fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// How plain numbers stand for dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Calendar {
    /// `2016`
    Years,
    /// `201604`
    Months,
    /// `20160403`
    Days,
    /// `2016040310`
    Hours,
    /// `201604031025`
    Minutes,
    /// `20160403102536`
    Seconds,
    /// Since 1970, in seconds or a fraction of them.
    Unix { ticks_per_second: i128 },
}

impl Calendar {
    /// The reading under which all `numbers` are dates of living memory, if there is one.
    pub fn fitting(numbers: impl Iterator<Item = i128> + Clone) -> Option<Self> {
        let unix = [1, 1_000, 1_000_000, 1_000_000_000];
        let mut calendars =
            [Self::Years, Self::Months, Self::Days, Self::Hours, Self::Minutes, Self::Seconds]
                .into_iter()
                .chain(unix.map(|ticks_per_second| Self::Unix { ticks_per_second }));
        calendars.find(|calendar| {
            let misfits = numbers.clone().filter(|&number| !calendar.is_likely(number));
            let allowed = numbers.clone().count() / MISFIT_SHARE;
            numbers.clone().next().is_some() && misfits.take(allowed + 1).count() <= allowed
        })
    }

    pub(super) fn of(number: i128) -> Option<Self> {
        Self::fitting([number].into_iter())
    }

    /// Whether its digits spell a month or something finer, which a count hardly does by chance.
    pub fn is_spelled(self) -> bool {
        !matches!(self, Self::Years | Self::Unix { .. })
    }

    fn is_likely(self, number: i128) -> bool {
        let years =
            |digits_after: u32| 1900 * 10i128.pow(digits_after)..2100 * 10i128.pow(digits_after);
        let whole = match self {
            Self::Years => 1800..2100,
            Self::Months => years(2),
            Self::Days => years(4),
            Self::Hours => years(6),
            Self::Minutes => years(8),
            Self::Seconds => years(10),
            Self::Unix { ticks_per_second: ticks } => 300_000_000 * ticks..2_500_000_000 * ticks,
        };
        (whole.start * ONE..whole.end * ONE).contains(&number) && self.period(number).is_some()
    }

    pub fn period(self, number: i128) -> Option<Period> {
        let whole = || i64::try_from(number / ONE).ok().filter(|_| number % ONE == 0);
        let year = |year: i64| i16::try_from(year).ok();
        // The last two digits count such units within a period of the coarser calendar.
        let within = |coarser: Self, unit: i128| {
            let (outer, count) =
                (coarser.period(i128::from(whole()? / 100) * ONE)?, whole()? % 100);
            Some(Period::of_length(outer.first + i128::from(count) * unit, unit))
                .filter(|period| count >= 0 && period.last <= outer.last)
        };
        match self {
            Self::Years => Period::year(year(whole()?)?),
            Self::Months => Period::month(year(whole()? / 100)?, (whole()? % 100) as i8),
            Self::Days => {
                let digits = whole()?;
                let (month, day) = ((digits / 100 % 100) as i8, (digits % 100) as i8);
                Date::new(year(digits / 10_000)?, month, day).ok().map(Period::day)
            }
            Self::Hours => within(Self::Days, HOUR),
            Self::Minutes => within(Self::Hours, MINUTE),
            Self::Seconds => within(Self::Minutes, ONE),
            Self::Unix { ticks_per_second } => Some(Period::instant(number / ticks_per_second)),
        }
    }
}
