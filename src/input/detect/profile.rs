//! What the sampled values of a column are like.

use std::borrow::Cow;

use foldhash::HashSet;

use super::grid::Grid;
use crate::input::kind::Kind;
use crate::time::{Calendar, ONE, TimeFormat, parse_number};

/// Fewer rows than this may show any pattern by chance.
pub(super) const TELLING_ROWS: usize = 6;

/// How many of the first rows a column must count to be taken for row numbers.
const LEAST_COUNTED_ROWS: usize = 8;
const MOST_COUNTED_ROWS: usize = 100;

/// Times that are in order but for stragglers fall in less than one row of so many.
const ROWS_PER_FALL: usize = 10;

pub(super) struct Profile<'a> {
    /// Of each row; empty where it has `-` for no value.
    pub labels: Vec<Cow<'a, [u8]>>,
    /// Those that are not empty.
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
    pub fn of_columns(grid: &Grid<'a>, count: usize, format: Option<&TimeFormat>) -> Vec<Self> {
        let value = |label: Cow<'a, [u8]>| if *label == *b"-" { Cow::default() } else { label };
        let column = |field| grid.rows().map(|row| value(grid.label(row, field))).collect();
        (0..grid.width.min(count)).map(|field| Self::new(column(field), format)).collect()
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
            distinct: labels.iter().filter(|label| !label.is_empty()).cloned().collect(),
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

    /// Whether its numbers fall in hardly any row.
    pub fn mostly_ascends(&self) -> bool {
        let falls = self.numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
        self.kind.is_number() && ROWS_PER_FALL * falls < self.numbers.len()
    }

    /// Whether it rises with each row, as a key does.
    pub fn is_key(&self) -> bool {
        self.ascends()
            && self.distinct.len() == self.labels.len()
            && self.labels.len() >= LEAST_COUNTED_ROWS
    }

    /// What all its labels start with, if they are numbered words such as `/m/0b7` and `/m/21x`.
    pub fn prefix(&self) -> Option<&[u8]> {
        let first = self.distinct.iter().min().filter(|_| self.kind == Kind::Text)?;
        let shared = |label: &Cow<[u8]>| {
            first
                .iter()
                .zip(label.iter())
                .take_while(|(one, other)| one == other && !one.is_ascii_digit())
                .count()
        };
        let start = &first[..self.distinct.iter().map(shared).min()?];
        let has_digits = self.percent(|label| label.iter().any(u8::is_ascii_digit)) > 50;
        (has_digits && !start.is_empty() && !self.is_constant()).then_some(start)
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
        let first = &self.numbers[..self.numbers.len().min(MOST_COUNTED_ROWS)];
        self.kind == Kind::Integer
            && first.len() >= LEAST_COUNTED_ROWS
            && (0..=ONE).contains(&first[0])
            && first.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(ONE))
    }

    pub fn is_all_ones(&self) -> bool {
        self.is_constant() && self.numbers.first() == Some(&ONE)
    }

    /// Whether it holds arrows, signs and the like.
    pub fn is_symbols(&self) -> bool {
        !self.labels.is_empty()
            && self.distinct.iter().all(|it| it.iter().all(u8::is_ascii_punctuation))
    }

    /// Whether it has two values at most, where there was room for more.
    pub fn is_flag(&self) -> bool {
        let filled = self.labels.iter().filter(|label| !label.is_empty());
        self.distinct.len() <= 2 && filled.count() >= TELLING_ROWS
    }

    /// Whether it has several labels, and none comes back after another.
    pub fn is_grouped(&self) -> bool {
        let runs = self.labels.chunk_by(|left, right| left == right);
        !self.is_constant() && runs.count() == self.distinct.len()
    }

    /// The least and the greatest of its whole numbers.
    pub fn range(&self) -> Option<(i128, i128)> {
        let numbers = self.numbers.iter().filter(|_| self.kind == Kind::Integer);
        Some((numbers.clone().min()? / ONE, numbers.max()? / ONE))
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
