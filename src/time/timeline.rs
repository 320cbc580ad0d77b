//! All times of a graph in their order, in which a range is found by binary search.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::bound::{Bound, Time, series_of};
use super::query::ambiguous;
use super::scale::Placement;
use super::{Calendar, DayEvidence, ONE, TimeError, TimeFormat, TimeReading, TimeScale};
use crate::codec::labels;

/// The calendar of numbers is told from about this many, spread over all.
const SAMPLE_SIZE: u32 = 1024;

/// What all the times are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeKind {
    /// Each is spelled as a 64-bit integer prints.
    Integers,
    Numbers,
    Dates,
    Names,
    /// Of several kinds, or not to be placed. Their order says little, so a range must look at each.
    Mixed,
}

#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub scale: TimeScale,
    pub kind: TimeKind,
    /// How numbers stand for dates, if they all do.
    pub calendar: Option<Calendar>,
    /// Whether the empty label says that a row has no time. It is the first of names, and else the last.
    pub has_null: bool,
}

/// Where a bound divides the times.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Divider<'a> {
    /// Before the first whose value reaches this.
    Value(i128),
    /// Before the first number that stands for a period that reaches this moment.
    Reaching(Calendar, i128),
    /// Before the first number that stands for a period that starts after this moment.
    After(Calendar, i128),
    /// After those that compare with the name as this or less.
    Name(&'a str, Ordering),
}

impl Divider<'_> {
    /// `value` is that of [`Timeline::value_of`].
    #[inline]
    pub fn follows_value(self, value: i128) -> bool {
        match self {
            Self::Value(divider) => value < divider,
            Self::Reaching(calendar, moment) => {
                calendar.period(value).is_some_and(|it| it.end() < moment)
            }
            Self::After(calendar, moment) => {
                calendar.period(value).is_some_and(|it| it.first <= moment)
            }
            Self::Name(..) => false,
        }
    }
}

impl Timeline {
    /// `for_each` visits the `count` times in the order of `scale`, each time that it is called.
    pub fn of<Error>(
        scale: TimeScale,
        has_null: bool,
        count: u32,
        for_each: impl Fn(&mut dyn FnMut(u32, &[u8])) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (mut kind, mut sample, mut end) = (None, Vec::new(), i128::MIN);
        let mut first_series = None;
        for_each(&mut |id, label| {
            let own = match scale.place(label) {
                _ if label.is_empty() && has_null => return,
                Placement::Number(number) => {
                    sample.extend((id % count.div_ceil(SAMPLE_SIZE) == 0).then_some(number));
                    if is_plain_integer(label) { TimeKind::Integers } else { TimeKind::Numbers }
                }
                Placement::Name if !label.is_empty() => {
                    let series = series_of(&String::from_utf8_lossy(label)).map(str::to_owned);
                    let is_alike = *first_series.get_or_insert_with(|| series.clone()) == series;
                    if is_alike { TimeKind::Names } else { TimeKind::Mixed }
                }
                // A month may end after some days that follow it in the order.
                other => match other.date() {
                    Some(period) if std::mem::replace(&mut end, period.end()) <= period.end() => {
                        TimeKind::Dates
                    }
                    _ => TimeKind::Mixed,
                },
            };
            let is_number = |kind| matches!(kind, TimeKind::Integers | TimeKind::Numbers);
            kind = Some(match kind.unwrap_or(own) {
                same if same == own => same,
                other if is_number(other) && is_number(own) => TimeKind::Numbers,
                _ => TimeKind::Mixed,
            });
        })?;
        let mut calendar = Calendar::fitting(sample.iter().copied());
        if calendar.is_some_and(|calendar| !matches!(calendar, Calendar::Unix { .. })) {
            for_each(&mut |_, label| {
                if let Placement::Number(number) = scale.place(label) {
                    calendar = calendar.filter(|calendar| calendar.period(number).is_some());
                }
            })?;
        }
        Ok(Self { kind: kind.unwrap_or(TimeKind::Mixed), scale, calendar, has_null })
    }

    /// What numbers and dates are in the order of.
    pub fn value_of(&self, label: &[u8]) -> i128 {
        self.scale.sort_key(label)
    }

    pub fn follows(&self, divider: Divider, label: &[u8]) -> bool {
        match divider {
            Divider::Name(name, most) => labels::compare(label, name.as_bytes()) <= most,
            _ => divider.follows_value(self.value_of(label)),
        }
    }

    /// As [`Self::divider`] of its digits would be, if that is quick to tell.
    #[inline]
    pub fn divider_of_integer(&self, bound: i64, is_end: bool) -> Option<Divider<'static>> {
        self.has_plain_numbers()
            .then(|| Divider::Value(i128::from(bound) * ONE + i128::from(is_end)))
    }

    /// Whether a number as a bound is compared by its value alone.
    #[inline]
    pub fn has_plain_numbers(&self) -> bool {
        matches!(self.kind, TimeKind::Integers | TimeKind::Numbers)
            && !self.calendar.is_some_and(Calendar::is_spelled)
    }

    /// Whether each time has to be compared with `bound`, as the order of all says too little.
    pub fn needs_each(&self, bound: &str) -> bool {
        match self.kind {
            TimeKind::Integers | TimeKind::Numbers => false,
            TimeKind::Dates => self.scale.place(bound.as_bytes()).is_name(),
            TimeKind::Names => self.scale.place(bound.as_bytes()) != Placement::Name,
            TimeKind::Mixed => true,
        }
    }

    /// Whether the date `label` starts before `divider` and still reaches it.
    pub fn reaches(&self, divider: Divider, label: &[u8]) -> bool {
        let period = self.scale.place(label).date();
        matches!(divider, Divider::Value(value) if period.is_some_and(|it| it.end() >= value))
    }

    /// Whether `bound` is a name of the series of `label`, if it is a name at all.
    pub fn is_of_series(&self, bound: &str, label: &str) -> bool {
        let placement = self.scale.place(label.as_bytes());
        Bound::new(bound, &self.scale).is_meant_for(Time { label, placement, calendar: None })
    }

    /// Before all that `bound` names, or after it if it `is_end`. The `other` bound may settle whether
    /// days or months come first. None if it cannot be compared with the times, which are not mixed.
    pub fn divider<'a>(
        &self,
        bound: &'a str,
        is_end: bool,
        other: Option<&str>,
    ) -> Result<Option<Divider<'a>>, TimeError> {
        let mut evidence = DayEvidence::default();
        other.into_iter().chain([bound]).for_each(|text| evidence.observe(text.as_bytes()));
        let day_order = self.scale.day_order.or(evidence.order());
        let bound = Bound::new(bound, &TimeScale { day_order, ..self.scale.clone() });
        let moment = bound.period.map(|period| if is_end { period.last } else { period.first });
        Ok(match (self.kind, bound.number) {
            (TimeKind::Integers | TimeKind::Numbers, Some(number))
                if !bound.converts(self.calendar) =>
            {
                Some(Divider::Value(number.saturating_add(is_end.into())))
            }
            _ if bound.placement == Placement::Ambiguous => {
                return Err(ambiguous(bound.text.as_bytes()));
            }
            (TimeKind::Integers | TimeKind::Numbers, _) => {
                let divider = if is_end { Divider::After } else { Divider::Reaching };
                self.calendar.zip(moment).map(|(calendar, moment)| divider(calendar, moment))
            }
            (TimeKind::Dates, _) => {
                moment.map(|moment| Divider::Value(moment + i128::from(is_end)))
            }
            (TimeKind::Names, _) if bound.placement == Placement::Name => Some(Divider::Name(
                bound.text,
                if is_end { Ordering::Equal } else { Ordering::Less },
            )),
            _ => None,
        })
    }
}

impl TimeReading for Timeline {
    fn time_format(&self) -> Option<&TimeFormat> {
        self.scale.format.as_ref()
    }

    fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str> {
        String::from_utf8_lossy(label)
    }

    fn is_null_time(&self, label: &[u8]) -> bool {
        self.has_null && label.is_empty()
    }
}

fn is_plain_integer(label: &[u8]) -> bool {
    let is_padded = matches!(label, [b'+', ..] | [b'0', _, ..] | [b'-', b'0', ..]);
    !is_padded && str::from_utf8(label).is_ok_and(|text| text.parse::<i64>().is_ok())
}
