//! Ranges of times, and their bounds.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;

/// One end of a window. Both ends belong to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeBound<'a> {
    /// None.
    Open,
    /// A time as `cgz edges` takes it. It covers all that it names, so a day includes its evening.
    Text(&'a str),
    /// The same as its digits, but quicker.
    Integer(i64),
}

impl<'a> From<&'a str> for TimeBound<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<Option<&'a str>> for TimeBound<'a> {
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Self::Open, Self::Text)
    }
}

impl From<i64> for TimeBound<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl<'a> TimeBound<'a> {
    pub(crate) fn text(self) -> Option<Cow<'a, str>> {
        match self {
            Self::Open => None,
            Self::Text(text) => Some(text.into()),
            Self::Integer(number) => Some(number.to_string().into()),
        }
    }
}

/// A range of the times of one graph, from [`Graph::window`](super::Graph::window).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Window {
    /// Every edge of any graph, with a time or without.
    pub const ALL: Self = Self { start: 0, end: u32::MAX };

    #[inline(always)]
    pub(super) fn within(self, time_count: u32) -> Range<u32> {
        self.start..self.end.min(time_count)
    }
}

/// The value of each time. They are read once searches among the labels have cost as much as that does.
#[derive(Default)]
pub(super) struct TimeValues {
    pub(super) searches: AtomicU32,
    pub(super) kept: OnceLock<KeptValues>,
}

pub(super) struct KeptValues {
    pub(super) values: Vec<i128>,
    /// The first and the step, if the values are evenly spaced whole numbers.
    pub(super) spacing: Option<(i64, i64)>,
}
