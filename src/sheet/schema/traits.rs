//! What all values of a column of text have in common, which decides its type.
//!
//! A value counts as a number only if printing that number gives the value again: `7` and `0.5` do,
//! `007`, `+7` and `0.50` do not.

use std::ops::BitAnd;

use super::DataType;
use crate::notation::{Notation, read_date, read_digits};
use crate::time::WrittenDate;

/// A set of statements that hold for every value. Nothing contradicts any of them in an empty column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Traits(pub u8);

/// Up to here, every integer is a float too.
const EXACT_FLOAT_LIMIT: u64 = 1 << 53;

impl Traits {
    pub const NONE: Self = Self(0);
    const SIGNED: Self = Self(1);
    const UNSIGNED: Self = Self(2);
    /// A float in a notation that writes two as `2.0`.
    const POINTED_FLOAT: Self = Self(4);
    /// A float in a notation that writes two as `2`.
    const BARE_FLOAT: Self = Self(8);
    /// A float in either, or by its declared type.
    pub const ANY_FLOAT: Self = Self(16);
    /// A date such as `2024-03-01`.
    pub const DAY: Self = Self(32);
    const EMPTY: Self = Self(64);
    /// Such a date, perhaps with a time of day after it.
    pub const STARTS_WITH_DAY: Self = Self(128);
    pub const OF_DAYS: Self = Self(Self::DAY.0 | Self::STARTS_WITH_DAY.0);
    pub const ALL: Self = Self(u8::MAX);

    pub fn of(text: &[u8]) -> Self {
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        let is_negative = digits.len() < text.len();
        match (digits, read_digits(digits)) {
            _ if text.is_empty() => Self::ALL,
            ([b'1'..=b'9', ..], Some(magnitude)) => Self::of_integer(magnitude, is_negative),
            (b"0", _) if !is_negative => Self::of_integer(0, false),
            ([b'0'..=b'9', ..], None) if read_date(text).is_some() => Self::OF_DAYS,
            ([b'0'..=b'9', ..], None) if starts_with_day(text) => Self::STARTS_WITH_DAY,
            ([b'0'..=b'9', ..], None) if prints_back_as_float(text) => Self::POINTED_FLOAT
                .with(Self::ANY_FLOAT, true)
                .with(Self::BARE_FLOAT, !text.ends_with(b".0")),
            _ => Self::NONE,
        }
    }

    fn of_integer(magnitude: u64, is_negative: bool) -> Self {
        let is_exact = magnitude <= EXACT_FLOAT_LIMIT;
        Self::NONE
            .with(Self::SIGNED, magnitude <= i64::MAX as u64 + u64::from(is_negative))
            .with(Self::UNSIGNED, !is_negative)
            .with(Self::BARE_FLOAT, is_exact)
            .with(Self::ANY_FLOAT, is_exact)
    }

    /// Stops at the first value that leaves nothing in common.
    pub fn of_all(mut each: impl Iterator<Item = Self>) -> Self {
        let common =
            each.try_fold(Self::ALL, |all, one| Some(all & one).filter(|it| *it != Self::NONE));
        common.unwrap_or(Self::NONE)
    }

    fn with(self, other: Self, holds: bool) -> Self {
        Self(self.0 | if holds { other.0 } else { 0 })
    }

    pub fn has(self, other: Self) -> bool {
        self & other == other
    }

    pub fn has_no_value(self) -> bool {
        self.has(Self::EMPTY)
    }

    pub fn data_type(self) -> DataType {
        match self {
            _ if self.has_no_value() => DataType::String,
            _ if self.has(Self::SIGNED) => DataType::Int64,
            _ if self.has(Self::UNSIGNED) => DataType::UInt64,
            _ if self.has(Self::POINTED_FLOAT) || self.has(Self::BARE_FLOAT) => DataType::Float64,
            _ => DataType::String,
        }
    }
}

impl BitAnd for Traits {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

fn starts_with_day(text: &[u8]) -> bool {
    text.get(.."2024-03-01".len()).and_then(read_date).is_some()
        && WrittenDate::parse(text).is_some_and(WrittenDate::is_plausible)
}

fn prints_back_as_float(text: &[u8]) -> bool {
    Notation::Double { is_bare: false }.read(text, &mut Vec::with_capacity(text.len())).is_some()
}
