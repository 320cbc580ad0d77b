//! Which columns are source, target and time: by the options, then by name, then by content.

use super::dialect::Axes;
use super::grid::Grid;
use super::header::{Banner, Preamble};
use super::profile::{Kind, Profile};
use crate::text::encoding::to_utf8;
use crate::text::syntax::count_line_ends;
use crate::text::time::{Calendar, ONE};
use crate::text::{ColumnChoice, InputError, InputOptions, OptionError, TimeChoice};

pub(super) struct Guess<'a> {
    pub grid: &'a Grid<'a>,
    pub preamble: &'a Preamble,
    pub profiles: &'a [Profile<'a>],
}

impl Guess<'_> {
    /// Also gives a column that could be the time as well. None if there are no two for nodes.
    pub fn axes(
        &self,
        options: &InputOptions,
    ) -> Result<Option<(Axes, Option<usize>)>, InputError> {
        let mut chosen = [None; 3];
        let flags = ["--source", "--target", "--time"].into_iter().zip(options.chosen_columns());
        for (axis, (flag, choice)) in flags.enumerate() {
            let Some(choice) = choice else { continue };
            let field = Some(self.resolve(flag, choice, options)?);
            if chosen.contains(&field) {
                return Err(OptionError::SameColumn(choice.clone()).into());
            }
            chosen[axis] = field;
        }
        for (axis, field) in self.preamble.names.ends().into_iter().flatten().enumerate() {
            let is_taken = chosen.contains(&Some(field));
            chosen[axis] =
                chosen[axis].or(Some(field).filter(|_| !is_taken && field < self.grid.width));
        }
        let [source, target, mut time] = chosen;
        let mut free: Vec<usize> =
            self.usable_fields().filter(|&field| !chosen.contains(&Some(field))).collect();
        let open_ends = usize::from(source.is_none()) + usize::from(target.is_none());
        let mut other_time = None;
        if options.time == TimeChoice::Guess && free.len() > open_ends {
            (time, other_time) = self.time_among(&free, open_ends);
            free.retain(|&field| Some(field) != time);
        }
        let mut nodes = self.nodes_among(free, open_ends).into_iter();
        let ends = source.or_else(|| nodes.next()).zip(target.or_else(|| nodes.next()));
        Ok(ends.map(|(source, target)| (Axes { source, target, time }, other_time)))
    }

    fn resolve(
        &self,
        flag: &'static str,
        choice: &ColumnChoice,
        options: &InputOptions,
    ) -> Result<usize, InputError> {
        let labels = &self.preamble.labels;
        let names: Vec<_> = labels.iter().map(|name| to_utf8(name, options.encoding)).collect();
        let field = match choice {
            ColumnChoice::Number(number) => number.checked_sub(1),
            ColumnChoice::Name(wanted) => {
                (names.iter().position(|name| name == wanted)).or_else(|| {
                    names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase())
                })
            }
        };
        field.filter(|&field| field < self.grid.width).ok_or_else(|| {
            let record = self.preamble.header.as_ref().or(self.grid.rows().next());
            let before = &self.grid.head.text[..record.map_or(0, |record| record.start)];
            let available = match choice {
                ColumnChoice::Number(_) => format!("the rows have {} fields", self.grid.width),
                _ if names.is_empty() => "no header was found (see --header)".to_owned(),
                _ => format!("the header has {names:?}"),
            };
            let line = count_line_ends(before) as u64 + 1;
            InputError::NoSuchColumn { line, flag, column: choice.clone(), available }
        })
    }

    /// Leaves out columns with gaps, arrows such as `->`, tags and row numbers.
    fn usable_fields(&self) -> impl Iterator<Item = usize> {
        let filled = self.profiles.iter().filter(|column| !column.is_empty()).count();
        let is_usable = move |&(field, column): &(usize, &Profile)| {
            let is_arrow = column.is_constant()
                && column.percent(|label| matches!(label, b"->" | b"--" | b"=>" | b"-->" | b"<->"))
                    == 100;
            let is_unnamed = self.preamble.labels.first().is_some_and(Vec::is_empty);
            let is_index = field == 0
                && (is_unnamed && filled > 2
                    || filled > 3 && column.is_row_number() && self.pair_at(1));
            // DIMACS starts each row with the same letter.
            let is_tag = field == 0
                && filled > 3
                && column.is_constant()
                && column.labels.len() >= 8
                && matches!(*column.labels[0], [b'a'..=b'z'])
                && self.pair_at(1)
                && self.profiles[3].calendar.is_none();
            let is_optional =
                column.is_sparse && field >= 2 && (filled > 3 || column.kind == Kind::Text);
            !(column.is_empty() || is_optional || is_index || is_tag || is_arrow && filled > 2)
        };
        self.profiles.iter().enumerate().filter(is_usable).map(|(field, _)| field)
    }

    /// Whether this field and the next share labels, as sources and targets mostly do.
    fn pair_at(&self, field: usize) -> bool {
        let [before, first, second] = [0, 1, 2].map(|step| &self.profiles[field + step - 1]);
        first.overlap(second) >= 20.max(2 * before.overlap(first))
    }

    /// The time, and another candidate. The first `open_ends` of `free` would be the nodes.
    fn time_among(&self, free: &[usize], open_ends: usize) -> (Option<usize>, Option<usize>) {
        let names = &self.preamble.names;
        let profile = |field: usize| &self.profiles[field];
        let later: Vec<usize> =
            free[open_ends..].iter().copied().filter(|&field| !names.is_measure(field)).collect();
        match self.preamble.banner {
            Some(Banner::MatrixMarket) => return (None, None),
            Some(Banner::Konect) => return (free.iter().copied().find(|&field| field == 3), None),
            None => {}
        }
        let evidence = |field: usize| {
            let column = profile(field);
            let by_content = match (column.kind, column.calendar) {
                (Kind::Date, _) => 3,
                (_, Some(Calendar::Unix { .. })) if later.contains(&field) => 2,
                (_, Some(_)) if later.contains(&field) => 1,
                _ => 0,
            };
            let rank = names.time_rank(field);
            let is_named = rank == 2 || rank == 1 && column.kind != Kind::Text;
            (is_named, by_content, rank)
        };
        let mut evident: Vec<usize> =
            free.iter().copied().filter(|&field| evidence(field) > (false, 0, 2)).collect();
        evident.sort_by_key(|&field| std::cmp::Reverse(evidence(field)));
        if let Some(&time) = evident.first() {
            let rival = evident.get(1).copied().filter(|&other| evidence(other) == evidence(time));
            return (Some(time), rival);
        }
        if let Some(found) = (open_ends == 2).then(|| self.leading_time(free)).flatten() {
            return found;
        }
        if free.len() == open_ends + 1 {
            return (later.first().copied().filter(|&field| !is_weight(profile(field))), None);
        }

        let mut numeric: Vec<usize> = (later.iter().copied())
            .filter(|&field| profile(field).kind.is_number() && !is_weight(profile(field)))
            .collect();
        let merit = |field: usize| {
            let column = profile(field);
            let is_all_ones = column.numbers.iter().all(|&number| number == ONE);
            (column.ascends() && !column.is_constant(), !is_all_ones, column.distinct.len())
        };
        numeric.sort_by_key(|&field| std::cmp::Reverse(merit(field)));
        // A header would have named it, so a time must show in the order of the rows.
        if !self.preamble.labels.is_empty() && numeric.first().is_some_and(|&field| !merit(field).0)
        {
            return (None, Some(numeric[0]).filter(|&field| !profile(field).is_constant()));
        }
        let is_rival = |&other: &usize| !profile(other).is_constant() && !merit(numeric[0]).0;
        (numeric.first().copied(), numeric.get(1).copied().filter(is_rival))
    }

    /// A time before the nodes, as in `2006,ann,bob` or SocioPatterns' `31220 1558 1567 3B 3B`.
    fn leading_time(&self, free: &[usize]) -> Option<(Option<usize>, Option<usize>)> {
        let [first, second, third] = [0, 1, 2].map(|position| &self.profiles[free[position]]);
        let rows = first.labels.len();
        let is_dated = |column: &Profile| {
            column.calendar.is_some()
                && (third.kind == Kind::Text || rows >= 3 && (column.ascends() || free.len() > 3))
        };
        if first.calendar != second.calendar && (is_dated(first) || is_dated(second)) {
            return Some((Some(free[usize::from(!is_dated(first))]), None));
        }
        let kinds: Vec<Kind> = free.iter().map(|&field| self.profiles[field].kind).collect();
        let has_classes =
            kinds == [Kind::Integer, Kind::Integer, Kind::Integer, Kind::Text, Kind::Text];
        let precedes_names = !second.kind.is_number()
            && second.kind == third.kind
            && (second.kind == Kind::Address || second.overlap(third) > 0);
        if first.ascends() && (has_classes || precedes_names) {
            return Some((Some(free[0]), None));
        }
        let nodes = || second.numbers.iter().chain(&third.numbers);
        let is_beyond_nodes = first.numbers.first() > nodes().max();
        // A file sorted by source looks much the same, but its sources do not rise in even steps.
        let precedes_nodes = first.ascends()
            && !third.ascends()
            && second.overlap(third) >= 20.max(4 * first.overlap(second).max(first.overlap(third)))
            && (is_beyond_nodes || first.distinct.len() >= 4)
            && first.has_coarse_steps();
        precedes_nodes.then_some((Some(free[0]), Some(free[2])))
    }

    /// The best `wanted` of `free` for nodes, from left to right.
    fn nodes_among(&self, mut free: Vec<usize>, wanted: usize) -> Vec<usize> {
        let profile = |field: usize| &self.profiles[field];
        let count = |kind: Kind| free.iter().filter(|&&field| profile(field).kind == kind).count();
        let has_addresses = count(Kind::Address) >= 2;
        free.sort_by_key(|&field| {
            let kind = profile(field).kind;
            let is_unfit = matches!(kind, Kind::Fraction | Kind::Date)
                || self.preamble.names.is_measure(field);
            (is_unfit, has_addresses && kind != Kind::Address)
        });
        // An author's department describes the author, and a verb joins two nodes: neither is one.
        while let [source, target, next, ..] = free[..]
            && wanted == 2
            && [target, next].iter().all(|&field| profile(field).kind == Kind::Text)
            && (profile(target).follows_from(profile(source))
                || profile(next).overlap(profile(source)) >= 10)
            && profile(target).overlap(profile(source)) == 0
            && !profile(next).is_constant()
        {
            free.remove(1);
        }
        free.truncate(wanted);
        free.sort_unstable();
        free
    }
}

/// Fractions from -1 to 1 in no order, one word throughout, or attributes as NetworkX writes them.
fn is_weight(column: &Profile) -> bool {
    let is_share = column.kind == Kind::Fraction
        && column.numbers.len() >= 8
        && !column.ascends()
        && column.numbers.iter().all(|number| (-ONE..=ONE).contains(number));
    let is_remark = column.is_constant()
        && column.labels.len() >= 8
        && !column.labels[0].iter().any(u8::is_ascii_digit);
    is_share || is_remark || column.percent(|label| label.starts_with(b"{")) > 50
}
