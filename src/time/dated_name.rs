//! The date in a name such as `as19971108`, `flows-2025-01-06` or `dt=2024-03-01/part-0`.

use super::value::{Calendar, DAY, Period, parse_number, split_digits};
use super::{DayOrder, WrittenDate};

/// As `2024-03-01T10:25:36.123456789+01:00` is.
const MAX_DATE_BYTES: usize = 35;

/// The keys of partitions that spell a date between them, each with what comes before its value.
const DATE_KEYS: [(&str, &str); 4] = [("year", ""), ("month", "-"), ("day", "-"), ("hour", "T")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DatedName {
    pub period: Period,
    /// Where the date ends in the name.
    pub end: usize,
}

impl DatedName {
    /// None unless there is one evident date. Others may enclose it, as in `2024-03/flows-2024-03-01`.
    /// A year alone is not evident.
    pub fn of(name: &[u8]) -> Option<Self> {
        if let Some(period) = partition_time(name).and_then(|time| period_of(time.as_bytes())) {
            return Some(Self { period, end: name.iter().rposition(|&byte| byte == b'/')? });
        }
        let (mut dates, mut start) = (Vec::new(), 0);
        while let Some(distance) = name[start..].iter().position(u8::is_ascii_digit) {
            start += distance;
            let date = Self::at(name, start);
            start = date.map_or(start + split_digits(&name[start..]).0.len(), |date| date.end);
            dates.extend(date);
        }
        let length = |date: &Self| date.period.last - date.period.first;
        let finest = *dates.iter().min_by_key(|date| length(date))?;
        // Six digits of an identifier may spell a month by chance.
        let is_in_the_way = |other: &Self| {
            other.period.against(finest.period).is_ne()
                && (length(other) < DAY || length(&finest) >= DAY)
        };
        (!dates.iter().any(is_in_the_way)).then_some(finest)
    }

    /// The longest date that starts here with its year.
    fn at(name: &[u8], start: usize) -> Option<Self> {
        let is_within_digits = |end: usize| {
            name[end - 1].is_ascii_digit() && name.get(end).is_some_and(u8::is_ascii_digit)
        };
        let is_after_digits = matches!(name[..start], [.., b'0'..=b'9', b'-' | b'_' | b'.']);
        let starts_with_year = matches!(
            name[start..],
            [b'1', b'9', b'0'..=b'9', b'0'..=b'9', ..] | [b'2', b'0', b'0'..=b'9', b'0'..=b'9', ..]
        );
        let ends = (start + 1..=name.len().min(start + MAX_DATE_BYTES)).rev();
        let ends = ends.filter(|&end| starts_with_year && name[end - 1].is_ascii_alphanumeric());
        let mut ends = ends.filter(|&end| !is_within_digits(end));
        let date =
            ends.find_map(|end| Some(Self { period: period_of(&name[start..end])?, end }))?;
        // In `01-02-2024-03` the year comes last.
        (!is_after_digits || date.period.last - date.period.first < DAY).then_some(date)
    }
}

fn period_of(text: &[u8]) -> Option<Period> {
    if text.iter().all(u8::is_ascii_digit) {
        let number = parse_number(text)?;
        return Calendar::of(number).filter(|calendar| calendar.is_spelled())?.period(number);
    }
    // In a name, what follows a clock after a sign is more likely its end or a serial number than a zone.
    let clock = text.iter().position(|&byte| byte == b':').map_or(&[][..], |at| &text[at..]);
    let date = WrittenDate::parse(text).filter(|_| !clock.contains(&b'-'))?;
    date.period(DayOrder::MonthFirst).filter(|_| date.is_plausible())
}

/// Each folder of `name` that is like `key=value`, as Hive and Spark write them.
pub(crate) fn partitions(name: &[u8]) -> impl Iterator<Item = (&str, &str)> + Clone {
    let folders = name.rsplit(|&byte| byte == b'/').skip(1);
    folders.filter_map(|folder| str::from_utf8(folder).ok()?.split_once('='))
}

/// The date that the partitions of `name` give, in one value or under [`DATE_KEYS`].
pub(crate) fn partition_time(name: &[u8]) -> Option<String> {
    let mut dates = partitions(name).filter(|(_, value)| period_of(value.as_bytes()).is_some());
    let (mut time, given_keys) = match (dates.next(), dates.next()) {
        (Some((_, date)), None) => (date.to_owned(), DATE_KEYS.len() - 1),
        (None, _) => (String::new(), 0),
        _ => return None,
    };
    for (key, before) in &DATE_KEYS[given_keys..] {
        let Some((_, value)) = partitions(name).find(|it| it.0.eq_ignore_ascii_case(key)) else {
            break;
        };
        time = format!("{time}{before}{value:0>2}");
    }
    period_of(time.as_bytes()).map(|_| time)
}
