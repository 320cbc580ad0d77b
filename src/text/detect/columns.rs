//! Which columns are source, target and time: of the readings that the options allow, the one with
//! the best evidence.

use std::cmp::Reverse;

use super::axes::Axes;
use super::evidence::{Evidence, Points};
use super::grid::Grid;
use super::header::Preamble;
use super::names::Pairing;
use super::precedent::Expected;
use super::profile::Profile;
use crate::text::encoding::to_utf8;
use crate::text::syntax::count_line_ends;
use crate::text::{ColumnChoice, InputError, InputOptions, OptionError, TimeChoice};

/// A reading that is fewer points behind the best is plausible too: one with other nodes, and one
/// that differs only in its time.
const CLOSE_ENDS: Points = 25;
const CLOSE_TIME: Points = 16;

/// How many columns are tried as the time.
const TIME_CANDIDATES: usize = 4;

/// What the options say.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    /// The fields of source, target and time.
    pub fields: [Option<usize>; 3],
    pub lacks_time: bool,
}

impl Given {
    pub fn of(
        grid: &Grid,
        preamble: &Preamble,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let mut fields = [None; 3];
        let flags = ["--source", "--target", "--time"].into_iter().zip(options.chosen_columns());
        for (axis, (flag, choice)) in flags.enumerate() {
            let Some(choice) = choice else { continue };
            let field = Some(resolve(grid, preamble, flag, choice, options)?);
            if fields.contains(&field) {
                return Err(OptionError::SameColumn(choice.clone()).into());
            }
            fields[axis] = field;
        }
        Ok(Self { fields, lacks_time: options.time == TimeChoice::None })
    }
}

pub(super) struct Verdict {
    pub axes: Axes,
    /// Another reading that is nearly as good.
    pub rival: Option<Axes>,
    /// Whether the values of source and target are drawn from one set.
    pub are_ends_akin: bool,
}

/// None if there are no two columns for nodes.
pub(super) fn choose(
    grid: &Grid,
    preamble: &Preamble,
    profiles: &[Profile],
    given: Given,
    expected: &[Expected],
) -> Option<Verdict> {
    let evidence = Evidence::new(grid, preamble, profiles);
    let candidates = |axis: usize| {
        let is_free =
            |&field: &usize| !profiles[field].is_empty() && !given.fields.contains(&Some(field));
        given.fields[axis]
            .map_or_else(|| Vec::from_iter((0..profiles.len()).filter(is_free)), |it| vec![it])
    };
    let mut times = Vec::from_iter(candidates(2).into_iter().map(|it| (it, evidence.time(it))));
    let is_expected = |field| expected.iter().any(|it| it.axes.time == Some(field));
    times.sort_by_key(|&(field, points)| (!is_expected(field), Reverse(points)));
    times.truncate(if given.lacks_time { 0 } else { TIME_CANDIDATES });
    let none = given.fields[2].is_none().then_some(None);
    let times = Vec::from_iter(none.into_iter().chain(times.into_iter().map(Some)));

    let (mut readings, targets) = (Vec::new(), candidates(1));
    for source in candidates(0) {
        for &target in targets.iter().filter(|&&target| target != source) {
            let may_be_reversed = given.fields[..2] != [None; 2]
                || preamble.names.pairing(source, target) > Some(Pairing::Alike)
                || preamble.names.get(source).is_end(0)
                || preamble.names.get(target).is_end(1)
                || expected.iter().any(|it| (it.axes.source, it.axes.target) == (source, target));
            if target < source && !may_be_reversed {
                continue;
            }
            let ends = evidence.ends(source, target);
            for &time in
                times.iter().filter(|time| time.is_none_or(|(it, _)| it != source && it != target))
            {
                let axes = Axes { source, target, time: time.map(|(field, _)| field) };
                let custom = expected.iter().filter(|it| it.axes == axes).map(|it| it.points).max();
                readings.push((
                    evidence.score(ends, time) + custom.unwrap_or(0),
                    axes,
                    ends.are_akin,
                ));
            }
        }
    }
    readings.sort_by_key(|&(score, ..)| Reverse(score));
    let &(best, axes, are_ends_akin) = readings.first()?;
    let is_rival = |&(score, other, _): &(Points, Axes, bool)| {
        let has_same_ends =
            other.fields().take(2).all(|field| field == axes.source || field == axes.target);
        let tells_rows_apart =
            |time: Option<usize>| time.is_some_and(|it| !profiles[it].is_constant());
        match has_same_ends {
            true => {
                other.time != axes.time
                    && best - score < CLOSE_TIME
                    && tells_rows_apart(other.time.or(axes.time))
            }
            false => best - score < CLOSE_ENDS,
        }
    };
    let rival = readings.iter().find(|reading| is_rival(reading)).map(|&(_, axes, _)| axes);
    Some(Verdict { axes, rival, are_ends_akin })
}

fn resolve(
    grid: &Grid,
    preamble: &Preamble,
    flag: &'static str,
    choice: &ColumnChoice,
    options: &InputOptions,
) -> Result<usize, InputError> {
    let names: Vec<_> =
        preamble.labels.iter().map(|name| to_utf8(name, options.encoding)).collect();
    let field = match choice {
        ColumnChoice::Number(number) => number.checked_sub(1),
        ColumnChoice::Name(wanted) => (names.iter().position(|name| name == wanted))
            .or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase())),
    };
    field.filter(|&field| field < grid.width).ok_or_else(|| {
        let record = preamble.header.as_ref().or(grid.rows().next());
        let before = &grid.text()[..record.map_or(0, |record| record.start)];
        let available = match choice {
            ColumnChoice::Number(_) => format!("the rows have {} fields", grid.width),
            _ if names.is_empty() => "no header was found (see --header)".to_owned(),
            _ if preamble.header.is_none() => format!("the rows have {names:?}"),
            _ => format!("the header has {names:?}"),
        };
        let line = count_line_ends(before) as u64 + 1;
        InputError::NoSuchColumn { line, flag, column: choice.clone(), available }
    })
}
