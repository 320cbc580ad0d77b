//! Ranges of times.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::scale::Placement;
use super::value::{Calendar, Period, parse_number};
use super::{DayEvidence, TimeError, TimeFormat, TimeScale};
use crate::codec::labels;
use crate::graph::{Labels, excerpt};

/// What is known about some time labels beyond their bytes.
pub(crate) trait TimeReading {
    fn time_format(&self) -> Option<&TimeFormat>;

    fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str>;

    /// Whether `label` says that a row has no time. Such a row is in no range.
    fn is_null_time(&self, label: &[u8]) -> bool;
}

/// The times between two inclusive bounds. A bound covers all that it names: a day, a minute.
#[derive(Clone, Debug)]
pub(crate) struct TimeQuery {
    from: Option<String>,
    to: Option<String>,
    format: Option<TimeFormat>,
    evidence: DayEvidence,
}

/// Which of a chunk's times are in the range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ChosenTimes {
    pub chosen: Vec<bool>,
    /// Names the times that could not be compared with the bounds. They are not chosen.
    pub unplaced: Option<TimeError>,
}

/// A bound, in each form in which it can be compared.
pub(super) struct Bound<'a> {
    pub text: &'a str,
    /// The side of the bound on which times are out of range.
    outside: Ordering,
    pub placement: Placement,
    pub number: Option<i128>,
    pub period: Option<Period>,
}

impl<'a> Bound<'a> {
    pub fn new(text: &'a str, outside: Ordering, scale: &TimeScale) -> Self {
        let placement = scale.place(text.as_bytes());
        let period = match placement {
            Placement::Date(period) => Some(period),
            Placement::Number(number) => {
                Calendar::fitting([number].into_iter()).and_then(|calendar| calendar.period(number))
            }
            _ => None,
        };
        Self { text, outside, placement, number: parse_number(text.as_bytes()), period }
    }

    /// None if the two cannot be compared.
    fn admits(&self, label: &str, time: Placement, calendar: Option<Calendar>) -> Option<bool> {
        let against_period = |value: i128| {
            self.period.map(|period| value.cmp(&value.clamp(period.first, period.last)))
        };
        let side = match (time, self.number) {
            _ if label == self.text => Ordering::Equal,
            (Placement::Number(number), Some(bound)) => number.cmp(&bound),
            (Placement::Number(number), None) => against_period(calendar?.period(number)?.first)?,
            (Placement::Date(period), _) => against_period(period.first)?,
            (Placement::Name, _) if self.placement == Placement::Name => {
                labels::compare(label.as_bytes(), self.text.as_bytes())
            }
            _ => return None,
        };
        Some(side != self.outside)
    }
}

impl TimeQuery {
    /// A `format` overrides the one that the archive remembers.
    pub fn new(from: Option<&str>, to: Option<&str>, format: Option<TimeFormat>) -> Self {
        let (from, to) = (from.map(str::to_owned), to.map(str::to_owned));
        let mut evidence = DayEvidence::default();
        from.iter().chain(&to).for_each(|bound| evidence.observe(bound.as_bytes()));
        Self { from, to, format, evidence }
    }

    /// Learns from the times of any chunk whether days or months come first.
    pub fn observe(&mut self, times: &Labels) {
        times.iter().for_each(|label| self.evidence.observe(label));
    }

    /// Whether a chunk with this earliest and latest time must be read.
    pub fn may_overlap(&self, first: &[u8], last: &[u8]) -> bool {
        let scale = TimeScale::default();
        self.format.is_some()
            || self.bounds(&scale).iter().all(|bound| {
                let nearest = if bound.outside == Ordering::Less { last } else { first };
                let label = String::from_utf8_lossy(nearest);
                bound.admits(&label, scale.place(nearest), None) != Some(false)
            })
    }

    pub fn select(
        &self,
        times: &Labels,
        reading: &impl TimeReading,
    ) -> Result<ChosenTimes, TimeError> {
        let format = self.format.clone().or_else(|| reading.time_format().cloned());
        let mut scale = TimeScale::of(times, format);
        scale.day_order = scale.day_order.or(self.evidence.order());
        let bounds = self.bounds(&scale);
        let needs_dates = bounds.iter().any(|bound| bound.number.is_none());
        let numbers = times.iter().filter_map(parse_number);
        let calendar = needs_dates.then(|| Calendar::fitting(numbers)).flatten();
        let is_one_time = self.from == self.to;
        let has_names = bounds.iter().any(|bound| bound.placement == Placement::Name)
            && times.iter().any(|label| scale.place(label) == Placement::Name);

        let mut chosen = vec![false; times.len()];
        let (mut unplaced_count, mut first_unplaced) = (0, None);
        for (label, chosen) in times.iter().zip(&mut chosen) {
            let (text, time) = (reading.to_utf8(label), scale.place(label));
            let verdicts = bounds.iter().map(|bound| (bound, bound.admits(&text, time, calendar)));
            let mut failures = verdicts.filter(|&(_, verdict)| verdict != Some(true));
            let Some((bound, verdict)) = failures.next() else {
                *chosen = true;
                continue;
            };
            if reading.is_null_time(label) {
                continue;
            }
            if label.is_empty() && times.len() == 1 {
                return Err(TimeError::NoTimes);
            }
            // One time can always be asked for as it is written.
            let is_by_spelling = is_one_time && bound.number.is_none() && bound.period.is_none();
            if verdict.is_some() || is_by_spelling {
                continue;
            }
            match (time, bound.placement) {
                (Placement::Ambiguous, _) => return Err(ambiguous(label)),
                (_, Placement::Ambiguous) => return Err(ambiguous(bound.text.as_bytes())),
                _ if has_names || matches!(time, Placement::Invalid | Placement::Name) => {
                    unplaced_count += 1;
                    first_unplaced.get_or_insert(label);
                }
                _ => {
                    let bound = bound.text.to_owned();
                    return Err(TimeError::BadBound { bound, label: excerpt(label) });
                }
            }
        }
        let unplaced = first_unplaced
            .map(|label| TimeError::Unplaceable { label: excerpt(label), count: unplaced_count });
        Ok(ChosenTimes { chosen, unplaced })
    }

    /// Whether a bound is no number or date, and so compares with names in their natural order.
    pub fn is_by_name(&self) -> bool {
        let scale = TimeScale { format: self.format.clone(), day_order: None };
        self.bounds(&scale).iter().any(|bound| bound.placement == Placement::Name)
    }

    fn bounds(&self, scale: &TimeScale) -> Vec<Bound<'_>> {
        let sides = [(&self.from, Ordering::Less), (&self.to, Ordering::Greater)];
        let given = sides.into_iter().filter_map(|(text, side)| Some((text.as_deref()?, side)));
        given.map(|(text, outside)| Bound::new(text, outside, scale)).collect()
    }
}

pub(super) fn ambiguous(label: &[u8]) -> TimeError {
    TimeError::AmbiguousDayAndMonth { label: excerpt(label) }
}
