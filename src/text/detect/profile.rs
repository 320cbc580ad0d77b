//! What the sampled values of a column are like.

use std::borrow::Cow;

use foldhash::HashSet;

use super::grid::Grid;
use crate::text::TimeFormat;
use crate::text::time::{Calendar, ONE, WrittenDate, parse_number};

/// Columns further right are never guessed, though options may name them.
const MAX_PROFILES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    /// Whole in value, like `7`, `7.0` and `1e+05`.
    Integer,
    Fraction,
    Date,
    /// IPv4, IPv6 or hardware.
    Address,
    Text,
}

impl Kind {
    pub fn of(label: &[u8]) -> Self {
        let count = |wanted: u8| label.iter().filter(|&&byte| byte == wanted).count();
        let is_made_of = |bytes: &[u8]| label.iter().all(|byte| bytes.contains(byte));
        if label.is_empty() {
            Self::Empty
        } else if label.iter().all(u8::is_ascii_digit) {
            Self::Integer
        } else if let Some(number) = parse_number(label) {
            if number % ONE == 0 { Self::Integer } else { Self::Fraction }
        } else if WrittenDate::parse(label).is_some_and(WrittenDate::is_plausible)
            && (label.len() >= 8 || count(b'.') == 0)
            || matches!(label, [_, _, b':', _, _] | [_, _, b':', _, _, b':', _, _])
                && is_made_of(b"0123456789:")
        {
            Self::Date
        } else if count(b'.') == 3 && is_made_of(b"0123456789.:/")
            || count(b':') >= 2 && is_made_of(b"0123456789abcdefABCDEF:")
        {
            Self::Address
        } else {
            Self::Text
        }
    }

    /// Whether no column would be named like this.
    pub fn is_value(self) -> bool {
        !matches!(self, Self::Empty | Self::Text)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Fraction)
    }
}

pub(super) struct Profile<'a> {
    /// Of each row.
    pub labels: Vec<Cow<'a, [u8]>>,
    pub distinct: HashSet<Cow<'a, [u8]>>,
    /// That of nearly all labels that are not empty, or else text.
    pub kind: Kind,
    /// Whether many labels are empty.
    pub is_sparse: bool,
    /// The labels that are numbers.
    pub numbers: Vec<i128>,
    /// How the numbers read as dates, if they do.
    pub calendar: Option<Calendar>,
}

impl<'a> Profile<'a> {
    pub fn of_columns(grid: &Grid<'a>, format: Option<&TimeFormat>) -> Vec<Self> {
        let column = |field| grid.rows().map(|row| grid.label(row, field)).collect();
        (0..grid.width.min(MAX_PROFILES)).map(|field| Self::new(column(field), format)).collect()
    }

    fn new(labels: Vec<Cow<'a, [u8]>>, format: Option<&TimeFormat>) -> Self {
        let mut counts = [0; Kind::Text as usize + 1];
        for label in &labels {
            let kind = Kind::of(label);
            let is_formatted = || format.is_some_and(|format| format.period(label).is_some());
            counts
                [if kind == Kind::Text && is_formatted() { Kind::Date } else { kind } as usize] +=
                1;
        }
        let count = |kind: Kind| counts[kind as usize];
        let filled = labels.len() - count(Kind::Empty);
        let prevails = |count: usize| 5 * count >= 4 * filled;
        let kind = [Kind::Integer, Kind::Date, Kind::Address]
            .into_iter()
            .find(|&kind| prevails(count(kind)))
            .or(prevails(count(Kind::Integer) + count(Kind::Fraction)).then_some(Kind::Fraction))
            .map_or(Kind::Text, |kind| if filled == 0 { Kind::Empty } else { kind });
        let parsed = labels.iter().filter(|_| kind.is_number());
        let numbers: Vec<_> = parsed.filter_map(|label| parse_number(label)).collect();
        Self {
            distinct: labels.iter().cloned().collect(),
            kind,
            is_sparse: 4 * count(Kind::Empty) > labels.len(),
            calendar: Calendar::fitting(numbers.iter().copied()),
            numbers,
            labels,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.kind == Kind::Empty && !self.labels.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.distinct.len() <= 1
    }

    /// Whether it holds numbers that never fall.
    pub fn ascends(&self) -> bool {
        self.kind.is_number() && self.numbers.is_sorted()
    }

    /// Whether its numbers differ by multiples of a sampling interval, such as 20 seconds.
    pub fn has_coarse_steps(&self) -> bool {
        let steps = self.numbers.windows(2).map(|pair| pair[1].abs_diff(pair[0]));
        let interval = steps.fold(0, |mut divisor, mut step| {
            while step > 0 {
                (divisor, step) = (step, divisor % step);
            }
            divisor
        });
        interval > 0 && interval % (5 * ONE.unsigned_abs()) == 0
    }

    /// Whether it counts the rows, as the index of a data frame does.
    pub fn is_row_number(&self) -> bool {
        let first = &self.numbers[..self.numbers.len().min(100)];
        self.kind == Kind::Integer
            && first.len() >= 8
            && (0..=ONE).contains(&first[0])
            && first.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(ONE))
    }

    /// The labels that the two have in common, in percent of those that either has.
    pub fn overlap(&self, other: &Self) -> usize {
        let shared = self.distinct.intersection(&other.distinct).count();
        100 * shared / (self.distinct.len() + other.distinct.len() - shared).max(1)
    }

    /// Whether each label of `key` always comes with the same label here, and that is no accident.
    pub fn follows_from(&self, key: &Self) -> bool {
        let pairs: HashSet<_> = key.labels.iter().zip(&self.labels).collect();
        pairs.len() == key.distinct.len() && self.labels.len() >= pairs.len() + 32
    }

    /// The share of labels for which `holds` is true, in percent.
    pub fn percent(&self, holds: impl Fn(&[u8]) -> bool) -> usize {
        100 * self.labels.iter().filter(|label| holds(label)).count() / self.labels.len().max(1)
    }
}
