//! Which columns are source, target and time: of the readings that the options allow, the one with
//! the best evidence.
//!
//! In `1 2 1 1225229529`, columns 3 and 4 could each be the time. The fourth has the points of a Unix
//! time and the third those of a weight, so `1, 2, 4` scores best, and no rival comes close. A reading
//! also has a rival, however far behind, wherever nothing fixes a column and another could take its place.

use std::cmp::Reverse;

use super::axes::Axes;
use super::evidence::{Evidence, Points, Time};
use super::given::Given;
use super::grid::Grid;
use super::header::Preamble;
use super::names::{ColumnNames, Pairing};
use super::precedent::Expected;
use super::profile::Profile;
use crate::graph::Axis;

/// A reading that is fewer points behind the best is plausible too: one with other nodes, and one
/// that differs only in its time.
const CLOSE_ENDS: Points = 25;
const CLOSE_TIME: Points = 16;

/// How many columns are tried as the time.
const TIME_CANDIDATES: usize = 4;

pub(super) struct Chosen {
    pub axes: Axes,
    /// Readings that the file itself does not rule out: one with other ends, and one with another time.
    pub rivals: [Option<Axes>; 2],
    /// Whether earlier files were read alike.
    pub has_precedent: bool,
    /// Whether the file by itself would be read otherwise.
    pub is_overruled: bool,
    /// Whether the values of source and target are drawn from one set.
    pub are_ends_akin: bool,
}

#[derive(Clone, Copy)]
struct ScoredReading {
    axes: Axes,
    /// Without what earlier files add.
    score: Points,
    are_ends_akin: bool,
}

/// None if there are no two columns for nodes. `expected` are the readings of earlier files.
pub(super) fn choose(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    given: Given,
    expected: &[Expected],
) -> Option<Chosen> {
    let evidence = Evidence::new(grid, preamble, profiles);
    let choice = Choice { evidence, names: &preamble.names, profiles, given, expected };
    let mut readings = choice.readings();
    readings.sort_by_key(|reading| Reverse(reading.score));
    let &best =
        readings.iter().min_by_key(|it| Reverse(it.score + choice.precedent_points(it.axes)))?;
    let rivals = [Choice::rivals_ends, Choice::rivals_time].map(|rivals| {
        readings.iter().find(|&&other| rivals(&choice, other, best)).map(|it| it.axes)
    });
    let has_precedent = choice.precedent_points(best.axes) > 0;
    let is_overruled = readings[0].score > best.score;
    Some(Chosen {
        axes: best.axes,
        rivals,
        has_precedent,
        is_overruled,
        are_ends_akin: best.are_ends_akin,
    })
}

struct Choice<'a> {
    evidence: Evidence<'a>,
    names: &'a ColumnNames,
    profiles: &'a [Profile<'a>],
    given: Given,
    expected: &'a [Expected],
}

impl Choice<'_> {
    fn readings(&self) -> Vec<ScoredReading> {
        let (targets, times) = (self.candidates(Axis::Target), self.times());
        let mut readings = Vec::new();
        for source in self.candidates(Axis::Source) {
            for &target in targets.iter().filter(|&&target| self.may_pair(source, target)) {
                let ends = self.evidence.ends(source, target);
                let is_free = |time: Time| time.field != source && time.field != target;
                for &time in times.iter().filter(|time| time.is_none_or(is_free)) {
                    let axes = Axes { source, target, time: time.map(|time| time.field) };
                    let score = self.evidence.score(ends, time);
                    readings.push(ScoredReading { axes, score, are_ends_akin: ends.are_akin });
                }
            }
        }
        readings
    }

    /// The field that is given, or else all that are neither empty nor given for another axis.
    fn candidates(&self, axis: Axis) -> Vec<usize> {
        let is_free = |&field: &usize| {
            !self.profiles[field].is_empty() && !self.given.fields.contains(&Some(field))
        };
        match self.given.field(axis) {
            Some(field) => vec![field],
            None => (0..self.profiles.len()).filter(is_free).collect(),
        }
    }

    /// Having no time at all, unless one is given, and then the likeliest columns.
    fn times(&self) -> Vec<Option<Time>> {
        let fields = self.candidates(Axis::Time).into_iter();
        let mut times = Vec::from_iter(fields.map(|field| self.evidence.time(field)));
        let is_expected = |field| self.expected.iter().any(|it| it.axes.time == Some(field));
        times.sort_by_key(|time| (!is_expected(time.field), Reverse(time.points)));
        times.truncate(if self.given.lacks_time { 0 } else { TIME_CANDIDATES });
        let none = self.given.field(Axis::Time).is_none().then_some(None);
        none.into_iter().chain(times.into_iter().map(Some)).collect()
    }

    /// The target is right of the source, unless an option, a name or an earlier file says otherwise.
    fn may_pair(&self, source: usize, target: usize) -> bool {
        let may_be_reversed = || {
            self.given.field(Axis::Source).or(self.given.field(Axis::Target)).is_some()
                || self.names.pairing(source, target) > Some(Pairing::Alike)
                || self.names.get(source).is_source()
                || self.names.get(target).is_target()
                || self
                    .expected
                    .iter()
                    .any(|it| (it.axes.source, it.axes.target) == (source, target))
        };
        source < target || source > target && may_be_reversed()
    }

    fn precedent_points(&self, axes: Axes) -> Points {
        self.expected.iter().filter(|it| it.axes == axes).map(|it| it.points).max().unwrap_or(0)
    }

    fn rivals_ends(&self, other: ScoredReading, best: ScoredReading) -> bool {
        let is_new = |field: &usize| ![best.axes.source, best.axes.target].contains(field);
        let mut new = [other.axes.source, other.axes.target].into_iter().filter(is_new).peekable();
        let is_candidate =
            |field| self.evidence.could_be_an_end(field, best.axes, best.are_ends_akin);
        new.peek().is_some_and(|&field| !self.evidence.rates(field, best.axes))
            && (best.score - other.score < CLOSE_ENDS
                || new.all(is_candidate) && !self.evidence.fixes_ends(best.axes))
    }

    fn rivals_time(&self, other: ScoredReading, best: ScoredReading) -> bool {
        let (lead, best, other) = (best.score - other.score, best.axes, other.axes);
        let tells_rows_apart = |field: usize| !self.profiles[field].is_constant();
        let is_close = lead < CLOSE_TIME && other.time.or(best.time).is_some_and(tells_rows_apart);
        let is_open =
            other.time.is_none() && best.time.is_some_and(|it| !self.evidence.fixes_time(it));
        (other.source, other.target) == (best.source, best.target)
            && other.time != best.time
            && (is_close || is_open)
    }
}
