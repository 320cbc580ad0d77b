//! Placing labels in time, and sorting them by it.

use super::date::parse_clock;
use super::dated_name::DatedName;
use super::value::{ONE, Period, parse_number};
use super::{DayOrder, TimeError, TimeFormat, WrittenDate};
use crate::codec::labels;
use crate::graph::{Labels, excerpt};
use crate::spill::LabelOrder;

/// What dates such as `13/04/2016` say about the order of day and month.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DayEvidence {
    month_first: bool,
    day_first: bool,
    has_such_dates: bool,
}

impl DayEvidence {
    pub fn observe(&mut self, label: &[u8]) {
        let starts_short = label.iter().take(3).any(|byte| b"/-".contains(byte));
        let date = starts_short.then(|| WrittenDate::parse(label)).flatten();
        if let Some(date) = date.filter(|date| date.may_swap) {
            let month_first = date.period(DayOrder::MonthFirst).is_some();
            let day_first = date.period(DayOrder::DayFirst).is_some();
            self.has_such_dates = true;
            self.month_first |= month_first && !day_first;
            self.day_first |= day_first && !month_first;
        }
    }

    /// Whether there are such dates, and none has settled anything yet.
    pub fn is_wanting(self) -> bool {
        self.has_such_dates && !self.month_first && !self.day_first
    }

    /// None if no date settles it, or if dates disagree.
    pub fn order(self) -> Option<DayOrder> {
        match (self.month_first, self.day_first) {
            (true, false) => Some(DayOrder::MonthFirst),
            (false, true) => Some(DayOrder::DayFirst),
            _ => None,
        }
    }
}

/// What a label is, as a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Placement {
    Number(i128),
    Date(Period),
    DatedName(DatedName),
    /// A time of day, without a date.
    Clock(Period),
    /// A date that can be read in more than one way.
    Ambiguous,
    /// Shaped like a date, but not in the calendar.
    Invalid,
    Name,
}

impl Placement {
    fn of_other(label: &[u8]) -> Self {
        let clock = parse_clock(label).map(Self::Clock);
        clock.or_else(|| DatedName::of(label).map(Self::DatedName)).unwrap_or(Self::Name)
    }

    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::DatedName(_))
    }

    /// Where it lies in the calendar.
    pub fn date(self) -> Option<Period> {
        match self {
            Self::Date(period) | Self::DatedName(DatedName { period, .. }) => Some(period),
            _ => None,
        }
    }
}

/// The reading of the times of one graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimeScale {
    pub format: Option<TimeFormat>,
    pub day_order: Option<DayOrder>,
}

impl TimeScale {
    /// The scale that `times` themselves suggest.
    pub fn of(times: &Labels, format: Option<TimeFormat>) -> Self {
        let mut evidence = DayEvidence::default();
        times.iter().for_each(|label| evidence.observe(label));
        Self { format, day_order: evidence.order() }
    }

    pub(super) fn place(&self, label: &[u8]) -> Placement {
        if let Some(period) = self.format.as_ref().and_then(|format| format.period(label)) {
            return Placement::Date(period);
        }
        if let Some(number) = parse_number(label) {
            return Placement::Number(number);
        }
        let Some(date) = WrittenDate::parse(label) else { return Placement::of_other(label) };
        let read = |order| date.period(order).map_or(Placement::Invalid, Placement::Date);
        let is_unclear = date.may_swap || date.has_short_year;
        match self.day_order {
            // The format was given to settle this, and the label does not follow it.
            _ if is_unclear && self.format.is_some() => Placement::Invalid,
            _ if date.has_short_year => Placement::Ambiguous,
            Some(order) => read(order),
            None if !date.may_swap => read(DayOrder::MonthFirst),
            None => match (read(DayOrder::MonthFirst), read(DayOrder::DayFirst)) {
                (only, Placement::Invalid) | (Placement::Invalid, only) => only,
                (one, other) if one == other => one,
                _ => Placement::Ambiguous,
            },
        }
    }

    /// Fails if the place of `label` in the order is a guess.
    pub fn check_order_of(&self, label: &[u8]) -> Result<(), TimeError> {
        match self.place(label) {
            Placement::Ambiguous => Err(TimeError::AmbiguousDayAndMonth { label: excerpt(label) }),
            _ => Ok(()),
        }
    }

    /// Every label has a place in this order: names without a date come last, and doubts are settled somehow.
    pub fn sort_key(&self, label: &[u8]) -> i128 {
        let formatted = self.format.as_ref().and_then(|format| format.period(label));
        let order = self.day_order.unwrap_or(DayOrder::MonthFirst);
        (formatted.map(|period| period.first))
            .or_else(|| parse_number(label))
            .or_else(|| WrittenDate::parse(label)?.rough_value(order))
            .or_else(|| match Placement::of_other(label) {
                Placement::Clock(period) => Some(period.first),
                other => other.date().map(|period| period.first),
            })
            .unwrap_or(i128::MAX)
    }

    /// Numbers as they are, and dates in seconds since 1970. If there are names, the rank of each label instead.
    pub fn values_of(&self, times: &Labels) -> Result<Vec<f64>, TimeError> {
        times.iter().try_for_each(|label| self.check_order_of(label))?;
        let value_of = |label| Some(self.sort_key(label)).filter(|&key| key != i128::MAX);
        let as_float =
            |key: i128| key.div_euclid(ONE) as f64 + key.rem_euclid(ONE) as f64 / ONE as f64;
        if let Some(values) = times.iter().map(|label| value_of(label).map(as_float)).collect() {
            return Ok(values);
        }
        let (order, mut ranks) = (self.sorted_order(times), vec![0.0; times.len()]);
        let same =
            order.chunk_by(|&one, &next| times.get(one as usize) == times.get(next as usize));
        for (rank, indices) in same.enumerate() {
            indices.iter().for_each(|&index| ranks[index as usize] = rank as f64);
        }
        Ok(ranks)
    }

    /// The indices of `times` by their keys, and those with one key as labels.
    pub fn sorted_order(&self, times: &Labels) -> Vec<u32> {
        let is_integer =
            |label: &[u8]| (1..=19).contains(&label.len()) && label.iter().all(u8::is_ascii_digit);
        if self.format.is_none() && times.iter().all(is_integer) {
            return labels::sorted_order(times);
        }
        let keys: Vec<i128> = times.iter().map(|label| self.sort_key(label)).collect();
        let mut order: Vec<u32> = (0..times.len() as u32).collect();
        order.sort_by_key(|&index| keys[index as usize]);
        let ties = order.chunk_by_mut(|&left, &right| keys[left as usize] == keys[right as usize]);
        for tied in ties.filter(|tied| tied.len() > 1) {
            let names: Labels = tied.iter().map(|&index| times.get(index as usize)).collect();
            let sorted: Vec<u32> =
                labels::sorted_order(&names).into_iter().map(|at| tied[at as usize]).collect();
            tied.copy_from_slice(&sorted);
        }
        order
    }
}

impl LabelOrder for TimeScale {
    fn sort(&self, labels: &Labels) -> Vec<u32> {
        self.sorted_order(labels)
    }

    fn key(&self, label: &[u8]) -> i128 {
        self.sort_key(label)
    }
}

/// The earliest and the latest of `labels`, if all are numbers or all are dates that leave no doubt,
/// and none reaches beyond the latest.
pub(crate) fn span_of<'a>(
    mut labels: impl Iterator<Item = &'a [u8]>,
) -> Option<(&'a [u8], &'a [u8])> {
    let period_of = |label: &[u8]| match parse_number(label) {
        Some(number) => Some((false, Period::instant(number))),
        None => {
            let date = WrittenDate::parse(label)?;
            let period = date.period(DayOrder::MonthFirst)?;
            (!date.may_swap && !date.has_short_year).then_some((true, period))
        }
    };
    let label = labels.next()?;
    let (are_dates, period) = period_of(label)?;
    let (mut first, mut last, mut end) = ((period, label), (period, label), period.end());
    for label in labels {
        let (_, period) = period_of(label).filter(|&(is_date, _)| is_date == are_dates)?;
        end = end.max(period.end());
        if period.first < first.0.first {
            first = (period, label);
        } else if period.first > last.0.first {
            last = (period, label);
        }
    }
    (end == last.0.end()).then_some((first.1, last.1))
}
