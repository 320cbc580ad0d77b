//! One end of a range, and on which side of it a time lies.

use std::cmp::Ordering;

use super::TimeScale;
use super::dated_name::DatedName;
use super::scale::Placement;
use super::value::{Calendar, Period, parse_number};
use crate::codec::labels;

/// A bound, in each form in which it can be compared.
pub(super) struct Bound<'a> {
    pub text: &'a str,
    pub placement: Placement,
    pub number: Option<i128>,
    /// Under which that number is a date.
    pub calendar: Option<Calendar>,
    /// None for a name, which is compared with names only.
    pub period: Option<Period>,
}

/// A stored time.
#[derive(Clone, Copy)]
pub(super) struct Time<'a> {
    pub label: &'a str,
    pub placement: Placement,
    /// Under which it is a date, if it is a number.
    pub calendar: Option<Calendar>,
}

impl Time<'_> {
    pub fn period(self) -> Option<Period> {
        match self.placement {
            Placement::Number(number) => self.calendar?.period(number),
            other => other.date(),
        }
    }
}

impl<'a> Bound<'a> {
    pub fn new(text: &'a str, scale: &TimeScale) -> Self {
        let (placement, number) = (scale.place(text.as_bytes()), parse_number(text.as_bytes()));
        let calendar = number.and_then(Calendar::of);
        let period = Time { label: text, placement, calendar }.period();
        Self { text, placement, number, calendar, period: period.filter(|_| !placement.is_name()) }
    }

    /// Whether numbers under this calendar are compared with it as dates, as `202401` is with `20240115`.
    pub fn converts(&self, calendar: Option<Calendar>) -> bool {
        calendar.is_some_and(Calendar::is_spelled)
            && self.calendar.is_some_and(|own| !matches!(own, Calendar::Unix { .. }))
            && calendar != self.calendar
    }

    /// Less if `time` ends before the bound starts, and greater if it starts after the bound ends.
    /// None if the two cannot be compared.
    pub fn order_of(&self, time: Time) -> Option<Ordering> {
        match (time.placement, self.placement, self.number) {
            _ if time.label == self.text => Some(Ordering::Equal),
            (Placement::Number(number), _, Some(bound)) if !self.converts(time.calendar) => {
                Some(number.cmp(&bound))
            }
            (Placement::Clock(period), Placement::Clock(bound), _) => Some(period.against(bound)),
            (name, bound, _) if name.is_name() && bound.is_name() && !time.label.is_empty() => {
                self.order_of_name(time)
            }
            _ => Some(time.period()?.against(self.period?)),
        }
    }

    /// False for a name of another series, which natural order alone puts on a side.
    pub fn is_meant_for(&self, time: Time) -> bool {
        !self.placement.is_name() || series_of(time.label) == series_of(self.text)
    }

    /// Whether [`Self::order_of`] goes by the dates in two names.
    pub fn goes_by_date(&self, time: Time) -> bool {
        matches!(time.placement, Placement::DatedName(_)) && self.date_in_name().is_some()
    }

    /// A year alone counts too, as in `as1998`.
    fn date_in_name(&self) -> Option<DatedName> {
        if let Placement::DatedName(date) = self.placement {
            return Some(date);
        }
        let year = parse_number(&self.text.as_bytes()[series_of(self.text)?.len()..])?;
        let period = Calendar::of(year).filter(|&it| it == Calendar::Years)?.period(year)?;
        Some(DatedName { period, end: self.text.len() })
    }

    fn order_of_name(&self, time: Time) -> Option<Ordering> {
        let (label, text) = (time.label.as_bytes(), self.text.as_bytes());
        let natural = labels::compare(label, text);
        let is_dated = |name| matches!(name, Placement::DatedName(_));
        match (time.placement, self.date_in_name()) {
            _ if !self.is_meant_for(time) => Some(natural),
            (Placement::DatedName(date), Some(bound)) => {
                let has_more =
                    bound.end < text.len() && label.get(..date.end) == text.get(..bound.end);
                Some(if has_more { natural } else { date.period.against(bound.period) })
            }
            // Serial numbers may spell dates by chance, and are then as long as the others.
            _ if is_dated(time.placement) || is_dated(self.placement) => {
                (label.len() == text.len()).then_some(natural)
            }
            _ => Some(natural),
        }
    }
}

/// What comes before the first digit of a name.
pub(super) fn series_of(name: &str) -> Option<&str> {
    name.find(|character: char| character.is_ascii_digit()).map(|length| &name[..length])
}
