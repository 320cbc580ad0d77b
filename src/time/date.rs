//! Dates and date-times in the usual layouts.

use std::ops::Range;

use jiff::civil::Date;

use super::value::{DAY, HOUR, MINUTE, ONE, Period, midnight, split_digits};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const PLAUSIBLE_YEARS: Range<i16> = 1500..2500;

/// Two digits stand for a year of the century that starts here, as in POSIX.
const FIRST_SHORT_YEAR: i32 = 1969;

/// How to read `03/04/2016`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DayOrder {
    MonthFirst,
    DayFirst,
}

/// A label in the shape of a date. It need not be a day of the calendar.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenDate {
    year: i16,
    month: i8,
    /// None in `2016-04`.
    day: Option<i8>,
    /// Whether `month` and `day` may be the other way round.
    pub may_swap: bool,
    /// In `03/04/16` any of the three could be the year.
    pub has_short_year: bool,
    /// Counted from midnight UTC.
    clock: Option<Period>,
}

impl WrittenDate {
    pub fn parse(label: &[u8]) -> Option<Self> {
        let mut scanner = Scanner(label);
        if scanner.name(&WEEKDAYS).is_some() {
            scanner.skip(b", ");
        }
        let mut date = scanner.date()?;
        if !scanner.0.is_empty() {
            date.clock = Some(scanner.lone_hour().or_else(|| {
                scanner.skip(b"Tt -_:,");
                scanner.clock()
            })?);
        }
        scanner.0.is_empty().then_some(date)
    }

    /// Whether it is more likely a date than an identifier such as `7812-44`.
    pub fn is_plausible(self) -> bool {
        let mut orders = [DayOrder::MonthFirst, DayOrder::DayFirst].into_iter();
        PLAUSIBLE_YEARS.contains(&self.year) && orders.any(|order| self.period(order).is_some())
    }

    /// None if the calendar has no such day.
    pub(super) fn period(self, order: DayOrder) -> Option<Period> {
        let (month, Some(day)) = self.month_and_day(order) else {
            return Period::month(self.year, self.month);
        };
        let day = Period::day(Date::new(self.year, month, day).ok()?);
        Some(self.clock.map_or(day, |clock| day.at(clock)))
    }

    /// A value to sort by, in which 32 July follows 31 July.
    pub(super) fn rough_value(self, order: DayOrder) -> Option<i128> {
        let (month, day) = self.month_and_day(order);
        let days = i128::from(day.unwrap_or(1) - 1) * DAY;
        let clock = self.clock.map_or(0, |clock| clock.first);
        Some(midnight(Date::new(self.year, month, 1).ok()?) + days + clock)
    }

    fn month_and_day(self, order: DayOrder) -> (i8, Option<i8>) {
        match self.day {
            Some(day) if self.may_swap && order == DayOrder::DayFirst => (day, Some(self.month)),
            day => (self.month, day),
        }
    }
}

/// A time of day such as `10:25:36.5`, counted from midnight.
pub(super) fn parse_clock(label: &[u8]) -> Option<Period> {
    let mut scanner = Scanner(label);
    let has_colon = label.iter().take(3).any(|&byte| byte == b':');
    has_colon.then(|| scanner.clock())?.filter(|_| scanner.0.is_empty())
}

struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    fn date(&mut self) -> Option<WrittenDate> {
        let plain = |year: i32, month: i32, day: Option<i32>| WrittenDate {
            year: year as i16,
            month: month as i8,
            day: day.map(|day| day as i8),
            may_swap: false,
            has_short_year: false,
            clock: None,
        };
        if let Some(month) = self.name(&MONTHS) {
            self.skip(b". -");
            let day = self.number(1, 2)?;
            self.skip(b", -");
            // C's `ctime` puts the clock before the year.
            let clock = if self.0.get(2) == Some(&b':') { Some(self.clock()?) } else { None };
            self.skip(b" ");
            return Some(WrittenDate { clock, ..plain(self.number(4, 4)?, month, Some(day)) });
        }
        if let Some(digits) = self.number(8, 8) {
            let date = plain(digits / 10_000, digits / 100 % 100, Some(digits % 100));
            return self.0.starts_with(b"T").then_some(date);
        }
        if let Some(year) = self.number(4, 4) {
            let separator = self.one_of(b"-/._")?;
            let month = self.name(&MONTHS).or_else(|| self.number(1, 2))?;
            if self.0.is_empty() && separator != b'.' {
                return Some(plain(year, month, None));
            }
            self.one_of(&[separator])?;
            return Some(plain(year, month, Some(self.number(1, 2)?)));
        }
        let first = self.number(1, 2)?;
        let separator = self.one_of(b"-/. ")?;
        let named = self.name(&MONTHS);
        let second = named.or_else(|| self.number(1, 2).filter(|_| separator != b' '))?;
        self.one_of(&[separator])?;
        // With dots, or with a month's name, the day always comes first.
        let may_swap = named.is_none() && separator != b'.';
        let (month, day) = if may_swap { (first, second) } else { (second, first) };
        let (year, has_short_year) = match self.number(4, 4) {
            Some(year) => (year, false),
            None => {
                (FIRST_SHORT_YEAR + (self.number(2, 2)? - FIRST_SHORT_YEAR).rem_euclid(100), true)
            }
        };
        Some(WrittenDate { may_swap, has_short_year, ..plain(year, month, Some(day)) })
    }

    /// Takes all the rest if that is like `T10` or `T10Z`.
    fn lone_hour(&mut self) -> Option<Period> {
        let mut rest = Scanner(self.0);
        rest.one_of(b"Tt ")?;
        let hour = rest.number(2, 2).filter(|&hour| hour < 24 && matches!(rest.0, [] | b"Z"))?;
        self.0 = &[];
        Some(Period::of_length(i128::from(hour) * HOUR, HOUR))
    }

    fn clock(&mut self) -> Option<Period> {
        let (mut hour, minute, second) = match self.number(6, 6) {
            Some(digits) => (digits / 10_000, digits / 100 % 100, Some(digits % 100)),
            None => {
                let hour = self.number(1, 2)?;
                let separator = self.one_of(b":-")?;
                let minute = self.number(2, 2)?;
                (hour, minute, self.one_of(&[separator]).and_then(|_| self.number(2, 2)))
            }
        };
        let fraction = second.and_then(|_| self.one_of(b".,")).map(|_| self.fraction());
        self.skip(b" ");
        if let Some(half) = self.name(&["am", "pm"]) {
            hour = if hour <= 12 { hour % 12 + 12 * (half - 1) } else { return None };
        }
        if hour > 24 || minute > 59 || second > Some(60) {
            return None;
        }
        let seconds = (hour * 60 + minute - self.zone_minutes()?) * 60 + second.unwrap_or(0);
        let first = i128::from(seconds) * ONE;
        Some(match (second, fraction) {
            (_, Some(fraction)) => Period::instant(first + fraction),
            (Some(_), _) => Period::of_length(first, ONE),
            _ => Period::of_length(first, MINUTE),
        })
    }

    fn fraction(&mut self) -> i128 {
        let digits;
        (digits, self.0) = split_digits(self.0);
        let digits = &digits[..digits.len().min(18)];
        let value = digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
        i128::from(value * 10i64.pow(18 - digits.len() as u32))
    }

    /// A time without a zone counts as UTC.
    fn zone_minutes(&mut self) -> Option<i32> {
        self.skip(b" ");
        self.name(&["z", "utc", "gmt"]);
        let Some(sign) = self.one_of(b"+-") else { return Some(0) };
        let minutes = match self.number(4, 4) {
            Some(digits) => digits / 100 * 60 + digits % 100,
            None => {
                let hours = self.number(1, 2)?;
                hours * 60 + self.one_of(b":").and_then(|_| self.number(2, 2)).unwrap_or(0)
            }
        };
        Some(if sign == b'-' { -minutes } else { minutes })
    }

    /// Takes a whole run of digits if it has an allowed length, of at most 8.
    fn number(&mut self, fewest: usize, most: usize) -> Option<i32> {
        let (digits, rest) = split_digits(self.0);
        (fewest..=most).contains(&digits.len()).then(|| {
            self.0 = rest;
            digits.iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0'))
        })
    }

    /// Takes one of `names`, whole or as its first three letters, and counts it from 1.
    fn name(&mut self, names: &[&str]) -> Option<i32> {
        let length = self.0.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let (word, rest) = self.0.split_at(length);
        let index = names.iter().filter(|_| length > 0).position(|name| {
            let name = name.as_bytes();
            word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..name.len().min(3)])
        })?;
        self.0 = rest;
        Some(index as i32 + 1)
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn skip(&mut self, bytes: &[u8]) {
        while self.one_of(bytes).is_some() {}
    }
}
