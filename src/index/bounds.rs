//! Bounds to ranges of the ids of times.

use std::ops::Range;
use std::sync::atomic::Ordering;

use super::header::RegionKind;
use super::window::{KeptValues, TimeValues};
use super::{Graph, IndexError, TimeBound, Window};
use crate::graph::{Labels, TimeId, excerpt};
use crate::time::{Divider, ONE, TimeError, TimeKind, TimeQuery, TimeScale, Timeline};

/// A search among the labels takes as long as reading this many of them.
const TIMES_PER_SEARCH: u32 = 64;

/// Their values take 64 MiB.
const MAX_KEPT_TIMES: u32 = 1 << 22;

impl Graph {
    /// The times from `start` to `end`. It fails wherever `cgz edges` would for these bounds, so also
    /// if some stored times cannot be placed.
    pub fn window<'a>(
        &self,
        start: impl Into<TimeBound<'a>>,
        end: impl Into<TimeBound<'a>>,
    ) -> Result<Window, IndexError> {
        self.window_between(start.into(), end.into())
    }

    fn window_between(&self, start: TimeBound, end: TimeBound) -> Result<Window, IndexError> {
        if (start, end) == (TimeBound::Open, TimeBound::Open) {
            return Ok(Window::ALL);
        }
        let timeline = &self.header.timeline;
        let needs_each =
            |bound| matches!(bound, TimeBound::Text(text) if timeline.needs_each(text));
        if timeline.kind == TimeKind::Mixed || needs_each(start) || needs_each(end) {
            return self.window_by_each_time(start.text().as_deref(), end.text().as_deref());
        }
        Ok(Window {
            start: self.position_of(start, false, end)?,
            end: self.position_of(end, true, start)?,
        })
    }

    /// The id of the empty time, if there is one. Fails if the order of the others is a guess.
    pub(crate) fn check_time_order(&self) -> Result<Option<TimeId>, IndexError> {
        let (timeline, placed) = (&self.header.timeline, self.placed_times());
        if timeline.kind != TimeKind::Mixed {
            let null = if placed.start > 0 { 0 } else { placed.end };
            return Ok(timeline.has_null.then_some(TimeId(null)));
        }
        let (mut ids, mut empty, mut outcome) = ((0..).map(TimeId), None, Ok(()));
        self.for_each_time_label(|label| {
            empty = ids.next().filter(|_| label.is_empty()).or(empty);
            outcome = outcome.clone().and_then(|()| timeline.scale.check_order_of(label));
        })?;
        Ok(outcome.map(|()| empty)?)
    }

    /// What its times are in the order of.
    pub(crate) fn time_scale(&self) -> &TimeScale {
        &self.header.timeline.scale
    }

    /// All times but the null.
    #[inline]
    fn placed_times(&self) -> Range<u32> {
        let (Timeline { kind, has_null, .. }, count) = (&self.header.timeline, self.num_times());
        let nulls = u32::from(*has_null).min(count);
        if *kind == TimeKind::Names { nulls..count } else { 0..count - nulls }
    }

    #[inline]
    fn position_of(
        &self,
        bound: TimeBound,
        is_end: bool,
        other: TimeBound,
    ) -> Result<u32, IndexError> {
        let (timeline, placed) = (&self.header.timeline, self.placed_times());
        if let TimeBound::Integer(number) = bound {
            if let Some((first, step)) = self.time_values.kept.get().and_then(|kept| kept.spacing) {
                let beyond = number.saturating_sub(first).saturating_add(is_end.into()).max(0);
                return Ok((beyond as u64).div_ceil(step as u64).min(placed.end.into()) as u32);
            }
            if let Some(divider) = timeline.divider_of_integer(number, is_end) {
                return self.search(divider);
            }
        }
        let Some(text) = bound.text() else {
            return Ok(if is_end { placed.end } else { placed.start });
        };
        let label = |id: u32| self.time_labels(&[TimeId(id)]).map(|labels| labels.concat());
        let divider = timeline.divider(&text, is_end, other.text().as_deref())?;
        let divider = divider.ok_or_else(|| self.bad_bound(&text))?;
        if timeline.kind == TimeKind::Names && !timeline.is_of_series(&text, &label(placed.start)?)
        {
            return Err(self.bad_bound(&text));
        }
        let mut position = self.search(divider)?;
        while timeline.kind == TimeKind::Dates
            && !is_end
            && position > 0
            && timeline.reaches(divider, label(position - 1)?.as_bytes())
        {
            position -= 1;
        }
        Ok(position)
    }

    #[cold]
    fn bad_bound(&self, bound: &str) -> IndexError {
        match self.time_labels(&[TimeId(self.placed_times().start)]) {
            Ok(labels) => TimeError::BadBound {
                bound: bound.into(),
                label: excerpt(labels.concat().as_bytes()),
            }
            .into(),
            Err(error) => error,
        }
    }

    fn search(&self, divider: Divider) -> Result<u32, IndexError> {
        if let Some(kept) = self.kept_values()? {
            return Ok(kept.values.partition_point(|&value| divider.follows_value(value)) as u32);
        }
        let (pages, placed) = (self.pages(), self.placed_times());
        Ok(self.stored_labels(&pages, RegionKind::TimeLabels).partition_point(|id, label| {
            id < placed.start || (id < placed.end && self.header.timeline.follows(divider, label))
        })?)
    }

    #[inline]
    fn kept_values(&self) -> Result<Option<&KeptValues>, IndexError> {
        let (TimeValues { searches, kept }, timeline) = (&self.time_values, &self.header.timeline);
        if kept.get().is_none()
            && timeline.kind != TimeKind::Names
            && self.num_times() <= MAX_KEPT_TIMES
            && searches.fetch_add(1, Ordering::Relaxed) == self.num_times() / TIMES_PER_SEARCH
        {
            let mut values = Vec::with_capacity(self.num_times() as usize);
            self.for_each_time_label(|label| values.push(timeline.value_of(label)))?;
            values.truncate(self.placed_times().end as usize);
            let is_plain = timeline.kind == TimeKind::Integers && timeline.has_plain_numbers();
            let spacing = is_plain.then(|| spacing_of(&values)).flatten();
            kept.set(KeptValues { values, spacing }).ok();
        }
        Ok(kept.get())
    }

    /// Asks about each time, as a query of an archive does.
    fn window_by_each_time(
        &self,
        start: Option<&str>,
        end: Option<&str>,
    ) -> Result<Window, IndexError> {
        let (mut times, mut bytes) = (Labels::default(), 0);
        self.for_each_time_label(|label| {
            bytes += label.len() as u64;
            times.push(if bytes <= u32::MAX.into() { label } else { &[] });
        })?;
        if bytes > u32::MAX.into() {
            return Err(IndexError::TooLarge(
                "a window among 4 GiB of times that are of several kinds",
            ));
        }
        let selection = TimeQuery::new(start, end, None).select(&times, &self.header.timeline)?;
        selection.misfits.check()?;
        let first = selection.chosen.iter().position(|&is_chosen| is_chosen).unwrap_or(0);
        let count = selection.chosen[first..].iter().take_while(|&&is_chosen| is_chosen).count();
        if selection.chosen[first + count..].contains(&true) {
            return Err(self.bad_bound(start.or(end).unwrap_or_default()));
        }
        Ok(Window { start: first as u32, end: (first + count) as u32 })
    }
}

fn spacing_of(values: &[i128]) -> Option<(i64, i64)> {
    let step = values.get(1)?.checked_sub(values[0])?;
    let is_even = values.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
    // Small enough that no sum of them overflows.
    let whole =
        |value: i128| i64::try_from(value / ONE).ok().filter(|it| it.unsigned_abs() < 1 << 61);
    whole(*values.last()?)?;
    whole(values[0]).zip(whole(step).filter(|&step| is_even && step > 0))
}
