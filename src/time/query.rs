//! Ranges of times.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::bound::{Bound, Time};
use super::scale::Placement;
use super::value::{Calendar, parse_number};
use super::{DayEvidence, TimeError, TimeFormat, TimeScale};
use crate::graph::{Bits, Labels, LazyLabels, Numbers, excerpt};
use crate::notation::Notation;

/// For the earliest and the latest bound, the side on which times are out of range.
const OUTSIDE: [Ordering; 2] = [Ordering::Less, Ordering::Greater];

/// What is known about some time labels beyond their bytes.
pub(crate) trait TimeReading {
    fn time_format(&self) -> Option<&TimeFormat>;

    fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str>;

    /// Whether `label` says that a row has no time. Such a row is in no range.
    fn is_null_time(&self, label: &[u8]) -> bool;
}

/// The times that overlap the span of two bounds. Each covers all that it names: a day, a minute.
#[derive(Clone, Debug)]
pub(crate) struct TimeQuery {
    bounds: [Option<String>; 2],
    format: Option<TimeFormat>,
    evidence: DayEvidence,
}

/// Which of a chunk's times are in the range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ChosenTimes {
    pub chosen: Vec<bool>,
    pub misfits: Misfits,
}

/// What could not be compared. Whether that is the fault of a bound shows once all chunks are added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Misfits {
    /// For each bound, whether any time could be compared with it, and else why not.
    is_compared: [bool; 2],
    bad_bounds: [Option<TimeError>; 2],
    /// The first time that is left out for this reason, and how many are.
    unplaced: Option<(String, usize)>,
}

impl Misfits {
    /// Of a chunk that [`TimeQuery::may_overlap`] has ruled out.
    pub const OF_SKIPPED: Self =
        Self { is_compared: [true; 2], bad_bounds: [None, None], unplaced: None };

    pub fn add(&mut self, later: Self) {
        for (side, bad_bound) in later.bad_bounds.into_iter().enumerate() {
            self.is_compared[side] |= later.is_compared[side];
            self.bad_bounds[side] = self.bad_bounds[side].take().or(bad_bound);
        }
        if let Some((label, count)) = later.unplaced {
            self.unplaced.get_or_insert((label, 0)).1 += count;
        }
    }

    /// Fails if no time could be compared with a bound.
    pub fn check_bounds(&self) -> Result<(), TimeError> {
        let mut bounds = self.bad_bounds.iter().zip(self.is_compared);
        match bounds.find_map(|(error, is_compared)| error.clone().filter(|_| !is_compared)) {
            Some(TimeError::Unplaceable { .. }) if self.unplaced.is_some() => self.check_times(),
            error => error.map_or(Ok(()), Err),
        }
    }

    /// Also fails if some times were left out.
    pub fn check(&self) -> Result<(), TimeError> {
        self.check_bounds().and_then(|()| self.check_times())
    }

    fn check_times(&self) -> Result<(), TimeError> {
        let unplaced = self.unplaced.clone();
        unplaced.map_or(Ok(()), |(label, count)| Err(TimeError::Unplaceable { label, count }))
    }
}

impl TimeQuery {
    /// A `format` overrides the one that the archive remembers.
    pub fn new(from: Option<&str>, to: Option<&str>, format: Option<TimeFormat>) -> Self {
        let mut evidence = DayEvidence::default();
        from.iter().chain(&to).for_each(|bound| evidence.observe(bound.as_bytes()));
        Self { bounds: [from, to].map(|bound| bound.map(str::to_owned)), format, evidence }
    }

    /// Learns from the times of any chunk whether days or months come first.
    pub fn observe(&mut self, times: &Labels) {
        times.iter().for_each(|label| self.evidence.observe(label));
    }

    /// Whether a chunk with this earliest and latest time must be read.
    pub fn may_overlap(&self, first: &[u8], last: &[u8]) -> bool {
        let scale = TimeScale::default();
        let calendar = Calendar::fitting([first, last].into_iter().filter_map(parse_number));
        let is_outside = |(side, bound): (usize, Bound)| {
            let nearest = [last, first][side];
            let (label, placement) = (&*String::from_utf8_lossy(nearest), scale.place(nearest));
            // Only all its numbers tell whether they are dates.
            let order = bound.order_of(Time { label, placement, calendar: None });
            order.filter(|_| !bound.converts(calendar)).map(|order| order == OUTSIDE[side])
        };
        let sides: Option<Vec<bool>> = self.bounds(&scale).map(is_outside).collect();
        self.format.is_some() || sides.is_none_or(|are_outside| !are_outside.contains(&true))
    }

    /// Like [`Self::select`], but spells only a few of many instants.
    pub fn select_lazily(
        &self,
        times: &LazyLabels,
        reading: &impl TimeReading,
    ) -> Result<ChosenTimes, TimeError> {
        self.search_instants(times, reading).map_or_else(|| self.select(times, reading), Ok)
    }

    /// None unless `times` are sorted instants, and both bounds can be compared with them.
    fn search_instants(
        &self,
        times: &LazyLabels,
        reading: &impl TimeReading,
    ) -> Option<ChosenTimes> {
        let Numbers { form, bits: Bits::Wide(bits), others } = times.numbers()? else {
            return None;
        };
        let Notation::Instant(instant) = form.notation else { return None };
        let units: &[i64] = bytemuck::cast_slice(bits);
        let is_dated = |end: Option<&i64>| end.is_some_and(|&units| instant.is_in_calendar(units));
        let is_plain =
            others.is_empty() && self.format.is_none() && reading.time_format().is_none();
        (is_plain && units.is_sorted() && is_dated(units.first()) && is_dated(units.last()))
            .then_some(())?;
        let probe = |query: &Self, units: i64| {
            let mut label = Vec::new();
            instant.write(&mut label, units);
            query.select(&Labels::from_iter([label]), reading).ok()
        };
        let misfits = probe(self, units[0])?.misfits;
        let [from, to] = self.bounds.clone();
        let sides = [[from, None], [None, to]].map(|bounds| Self { bounds, ..self.clone() });
        // A bound that one instant can be compared with suits them all.
        sides.iter().try_for_each(|side| probe(side, units[0])?.misfits.check().ok())?;
        let admits = |side: &Self, units| probe(side, units).is_some_and(|it| it.chosen[0]);
        let start = units.partition_point(|&it| !admits(&sides[0], it));
        let end = units.partition_point(|&it| admits(&sides[1], it));
        Some(ChosenTimes {
            chosen: (0..units.len()).map(|id| (start..end).contains(&id)).collect(),
            misfits,
        })
    }

    pub fn select(
        &self,
        times: &Labels,
        reading: &impl TimeReading,
    ) -> Result<ChosenTimes, TimeError> {
        let scale = self.scale(times, reading);
        let bounds = Vec::from_iter(self.bounds(&scale));
        let may_need_dates = |(_, bound): &(usize, Bound)| {
            bound.period.is_some() && !matches!(bound.calendar, Some(Calendar::Unix { .. }))
        };
        let numbers = times.iter().filter_map(parse_number);
        let calendar =
            bounds.iter().any(may_need_dates).then(|| Calendar::fitting(numbers)).flatten();
        let is_one_time = self.bounds[0] == self.bounds[1];

        let (mut chosen, mut misfits) = (vec![false; times.len()], Misfits::default());
        for (label, is_chosen) in times.iter().zip(&mut chosen) {
            if reading.is_null_time(label) {
                continue;
            }
            let placement = scale.place(label);
            let time = Time { label: &reading.to_utf8(label), placement, calendar };
            let (mut is_outside, mut failed) = (false, None);
            for (side, bound) in &bounds {
                match bound.order_of(time).or_else(|| order_of_stray_date(bound, time)) {
                    Some(order) if bound.is_meant_for(time) => {
                        misfits.is_compared[*side] = true;
                        is_outside |= order == OUTSIDE[*side];
                    }
                    // One time can always be asked for as it is written.
                    None if is_one_time
                        && [placement, bound.placement] == [Placement::Ambiguous; 2] =>
                    {
                        (misfits.is_compared[*side], is_outside) = (true, true);
                    }
                    order => {
                        misfits.bad_bounds[*side].get_or_insert_with(|| bad_bound(bound, time));
                        is_outside |= order == Some(OUTSIDE[*side]);
                        failed = failed.or(order.is_none().then_some(bound));
                    }
                }
            }
            let Some(bound) = failed.filter(|_| !is_outside) else {
                *is_chosen = !is_outside;
                continue;
            };
            match (placement, bound.placement) {
                _ if label.is_empty() && times.len() == 1 => return Err(TimeError::NoTimes),
                _ if is_one_time && bound.number.is_none() && bound.period.is_none() => {}
                (Placement::Ambiguous, _) => return Err(ambiguous(label)),
                (_, Placement::Ambiguous) => return Err(ambiguous(bound.text.as_bytes())),
                // What is of another kind altogether is not that one time.
                _ if is_one_time && placement != Placement::Invalid => {}
                _ => misfits.unplaced.get_or_insert_with(|| (excerpt(label), 0)).1 += 1,
            }
        }
        Ok(ChosenTimes { chosen, misfits })
    }

    pub(super) fn scale(&self, times: &Labels, reading: &impl TimeReading) -> TimeScale {
        let format = self.format.clone().or_else(|| reading.time_format().cloned());
        let scale = TimeScale::of(times, format);
        TimeScale { day_order: scale.day_order.or(self.evidence.order()), ..scale }
    }

    /// Those that are given, each with its side.
    fn bounds<'a>(&'a self, scale: &TimeScale) -> impl Iterator<Item = (usize, Bound<'a>)> {
        let sides = self.bounds.iter().enumerate();
        sides.filter_map(|(side, text)| Some((side, Bound::new(text.as_deref()?, scale))))
    }
}

/// For a long number that is a date, among others that are none.
fn order_of_stray_date(bound: &Bound, time: Time) -> Option<Ordering> {
    let Placement::Number(number) = time.placement else { return None };
    let calendar =
        Calendar::of(number).filter(|it| ![Calendar::Years, Calendar::Months].contains(it));
    bound.order_of(Time { calendar: Some(calendar?), ..time })
}

/// Why `bound` is of no use, if all times are like this one.
pub(super) fn bad_bound(bound: &Bound, time: Time) -> TimeError {
    let label = excerpt(time.label.as_bytes());
    match (time.placement, bound.placement) {
        (_, Placement::Ambiguous) => ambiguous(bound.text.as_bytes()),
        (Placement::Name | Placement::Invalid, Placement::Number(_) | Placement::Date(_)) => {
            TimeError::Unplaceable { label, count: 1 }
        }
        _ => TimeError::BadBound { bound: bound.text.to_owned(), label },
    }
}

pub(super) fn ambiguous(label: &[u8]) -> TimeError {
    TimeError::AmbiguousDayAndMonth { label: excerpt(label) }
}
