//! The side of a bound on which each snapshot lies. That may decide what is removed, so where a query
//! of rows would settle for natural order or the value of a number, this refuses.

use std::cmp::Ordering;

use super::bound::{Bound, Time, series_of};
use super::query::{ambiguous, bad_bound};
use super::scale::Placement;
use super::value::{Calendar, parse_number};
use super::{TimeError, TimeQuery, TimeReading};
use crate::codec::labels;
use crate::graph::{Labels, excerpt};

/// A number of so many digits is taken to have fields, such as a year and a day, and not to count.
const STAMP_DIGITS: usize = 5;

impl TimeQuery {
    /// As [`Bound::order_of`], for each of `names`. None for one that is not of the bound's kind, such
    /// as a `README` among days; an error if all are so.
    pub fn order_of_snapshots(
        &self,
        bound: &str,
        names: &Labels,
        reading: &impl TimeReading,
    ) -> Result<Vec<Option<Ordering>>, TimeError> {
        let scale = self.scale(names, reading);
        let (bound, texts) =
            (Bound::new(bound, &scale), Vec::from_iter(names.iter().map(|it| reading.to_utf8(it))));
        let numbers = names.iter().filter_map(parse_number);
        let shared = Calendar::fitting(numbers.clone());
        let are_all_dates = numbers.clone().all(|number| Calendar::of(number).is_some());
        let times = Vec::from_iter(texts.iter().zip(names.iter()).map(|(label, name)| {
            let own = parse_number(name).and_then(Calendar::of).filter(|_| are_all_dates);
            Time { label, placement: scale.place(name), calendar: shared.or(own) }
        }));
        let (mut orders, mut spelled_alike) = (Vec::new(), Vec::new());
        for &time in &times {
            let is_number =
                matches!(time.placement, Placement::Number(_)) && bound.number.is_some();
            let is_named = bound.placement.is_name() && time.placement.is_name();
            orders.push(match time.period().zip(bound.period) {
                Some((period, bound)) => Some(period.against(bound)),
                None if time.placement == Placement::Ambiguous && time.label != bound.text => {
                    return Err(ambiguous(time.label.as_bytes()));
                }
                None if !bound.is_meant_for(time)
                    || is_named && series_of(bound.text).is_none() =>
                {
                    None
                }
                None if is_number || is_named && !bound.goes_by_date(time) => {
                    spelled_alike.push(time);
                    Some(sure_order(&bound, time)?)
                }
                None => bound.order_of(time),
            });
        }
        let is_of_no_use =
            orders.iter().all(Option::is_none) || !has_their_shape(&bound, &spelled_alike);
        match spelled_alike.first().or(times.first()) {
            Some(&time) if is_of_no_use && spelled_alike.is_empty() => Err(bad_bound(&bound, time)),
            Some(&time) if is_of_no_use => Err(other_shape(&bound, time)),
            _ => Ok(orders),
        }
    }
}

fn other_shape(bound: &Bound, time: Time) -> TimeError {
    TimeError::BadBound { bound: bound.text.into(), label: excerpt(time.label.as_bytes()) }
}

/// The runs of digits and of other bytes.
fn runs(name: &str) -> impl Iterator<Item = &[u8]> {
    name.as_bytes().chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit())
}

/// Whether each long number in the bound is as long as some name's, and each of theirs as the bound's.
fn has_their_shape(bound: &Bound, times: &[Time]) -> bool {
    let mut digits = runs(bound.text).enumerate().filter(|(_, run)| run[0].is_ascii_digit());
    digits.all(|(place, run)| {
        let lengths =
            || times.iter().filter_map(|time| runs(time.label).nth(place)).map(<[u8]>::len);
        lengths().all(|length| length.max(run.len()) < STAMP_DIGITS)
            || lengths().any(|length| length == run.len())
    })
}

/// Fails for `2024.10` and `2024.9`, for `2024-spring` and `2024-winter`, and where the year comes last.
fn sure_order(bound: &Bound, time: Time) -> Result<Ordering, TimeError> {
    let order = bound.order_of(time).ok_or_else(|| other_shape(bound, time))?;
    let mut pairs = runs(time.label).zip(runs(bound.text)).enumerate();
    let deciding = pairs.find(|(_, (own, other))| own != other);
    let Some((place, (own, other))) =
        deciding.filter(|_| !time.label.starts_with('-') && !bound.text.starts_with('-'))
    else {
        return Ok(order);
    };
    let is_year = |digits: &[u8]| matches!(digits, [b'1', b'9', _, _] | [b'2', b'0', _, _]);
    let ends_with_year = |digits: &[u8]| {
        let is_day_or_month = |pair: &[u8]| (&b"01"[..]..=b"31").contains(&pair);
        let (start, year) = digits.split_at(digits.len().saturating_sub(4));
        matches!(start.len(), 2 | 4) && start.chunks(2).all(is_day_or_month) && is_year(year)
    };
    let has_year_first = runs(time.label).take(place).any(is_year);
    let is_sure = own[0].is_ascii_digit()
        && other[0].is_ascii_digit()
        && (order.is_eq() || labels::compare(own, other) == order)
        && !(ends_with_year(own) && ends_with_year(other))
        && (has_year_first || own.len() > 2 || !runs(time.label).skip(place).any(is_year));
    match is_sure {
        true => Ok(order),
        false => Err(TimeError::AmbiguousOrder {
            bound: bound.text.into(),
            label: excerpt(time.label.as_bytes()),
        }),
    }
}
