//! For the encoder: finds the keys that the rows are sorted or grouped by, one after another.

use std::cmp::Ordering;

use super::key::{Dictionaries, Key};
use super::level::{Grouping, Level, MAX_LEVELS};
use super::row_range::{RowRange, split_by_id};
use crate::codec::fields::{Field, Ids, Rows};
use crate::model::bit_length;

/// A column is a key only if it moves this many rows; fewer may be in order by chance.
const MIN_ROWS_MOVED: usize = 16;

/// A column must be this much more often in order than out of it.
const COLUMN_MARGIN: u64 = 16;

/// Any other order has to be clearly better than that by ascending id, which decodes fastest.
const PLAIN_FAULT_WEIGHT: u64 = 3;
const OTHER_FAULT_WEIGHT: u64 = 4;

/// What a row out of order costs beyond saying where it is.
const FAULT_OVERHEAD_BITS: u64 = 8;

/// The levels of the order, and the numbers of the rows sorted by them.
pub(super) fn find_levels(rows: &Rows, dictionaries: &Dictionaries) -> (Vec<Level>, Vec<u32>) {
    let row_count = rows.edges.len() as u32;
    let mut planner = Planner {
        rows,
        dictionaries,
        sorted: (0..row_count).collect(),
        groups: vec![RowRange { start: 0, end: row_count }],
    };
    let mut axes = Field::OF_EDGE.to_vec();
    let mut columns: Vec<Field> = rows.known_columns().map(Field::Column).collect();
    let mut levels = Vec::new();
    while !axes.is_empty() {
        if levels.len() + axes.len() == MAX_LEVELS {
            columns.clear();
        }
        let level = (planner.find_sorted(&axes, &columns))
            .map_or_else(|| planner.find_cheapest(&axes, &columns), Level::sorted);
        axes.retain(|&field| field != level.key.field);
        columns.retain(|&field| field != level.key.field);
        if level.grouping != Grouping::Sorted {
            planner.sort_groups(level.key);
        }
        if !axes.is_empty() {
            planner.groups =
                split_by_id(&planner.groups, &planner.sorted, rows.ids(level.key.field));
        }
        levels.push(level);
    }
    (levels, planner.sorted)
}

struct Planner<'a> {
    rows: &'a Rows<'a>,
    dictionaries: &'a Dictionaries<'a>,
    /// Sorted by the keys so far, and otherwise in file order.
    sorted: Vec<u32>,
    /// The ranges of `sorted` that those keys leave tied.
    groups: Vec<RowRange>,
}

/// How one field behaves within the groups.
#[derive(Default)]
struct Survey {
    changes: u64,
    /// Changes to a lower id, and to a label whose bytes are lower.
    descents: [u64; 2],
    /// Changes to an id that its group had before.
    returns: u64,
    /// Rows that repeat the id of the row before.
    stays: u64,
    /// Rough costs in bits: of the distances between ids, and of coming back to ids.
    distance_bits: u64,
    return_bits: u64,
}

impl Planner<'_> {
    fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.groups.iter().map(|group| &self.sorted[group.range()])
    }

    /// A key by which every group is sorted already.
    fn find_sorted(&self, axes: &[Field], columns: &[Field]) -> Option<Key> {
        let among = |fields: &[Field]| {
            let keys =
                [false, true].map(|as_text| fields.iter().map(move |&field| (field, as_text)));
            (keys.into_iter().flatten())
                .filter_map(|(field, as_text)| self.direction(field, as_text))
                .find(|key| key.field.column().is_none() || self.moves_enough_rows(key.field))
        };
        among(axes).or_else(|| among(columns))
    }

    fn direction(&self, field: Field, as_text: bool) -> Option<Key> {
        let (ids, labels) = (self.rows.ids(field), self.dictionaries.of(field));
        let mut direction = Ordering::Equal;
        for group in self.groups() {
            for pair in group.windows(2) {
                let (before, id) = (ids.at(pair[0]), ids.at(pair[1]));
                if before != id {
                    let text = |id: u32| (labels.get(id as usize), id);
                    let step = if as_text { text(id).cmp(&text(before)) } else { id.cmp(&before) };
                    if step == direction.reverse() {
                        return None;
                    }
                    direction = step;
                }
            }
        }
        Some(Key { field, as_text, descending: direction.is_lt() })
    }

    fn moves_enough_rows(&self, field: Field) -> bool {
        let ids = self.rows.ids(field);
        let moved =
            |group: &[u32]| group.len() - runs(group, ids).map(<[u32]>::len).max().unwrap_or(0);
        self.groups().map(moved).sum::<usize>() >= MIN_ROWS_MOVED
    }

    /// The level that looks cheapest to code. A column has to be clearly better than the axes.
    fn find_cheapest(&self, axes: &[Field], columns: &[Field]) -> Level {
        let appraise = |&field: &Field| {
            let survey = self.survey(field);
            let keys = [(false, false), (false, true), (true, false), (true, true)];
            let faults = |&(as_text, descending): &(bool, bool)| {
                let descents = survey.descents[usize::from(as_text)];
                if descending { survey.changes - descents } else { descents }
            };
            let handicapped = |key: &(bool, bool)| {
                faults(key) * if *key == keys[0] { PLAIN_FAULT_WEIGHT } else { OTHER_FAULT_WEIGHT }
            };
            let best @ (as_text, descending) =
                keys.into_iter().min_by_key(handicapped).unwrap_or_default();
            let grouping = match survey.returns {
                0 => Grouping::Grouped,
                returns if returns < survey.stays => Grouping::Runs,
                _ => Grouping::Scattered,
            };
            let fault_bits = u64::from(bit_length(survey.changes)) + FAULT_OVERHEAD_BITS;
            let mut bits =
                survey.distance_bits.min(faults(&best) * fault_bits) + survey.return_bits;
            if field.column().is_some() {
                let nearly_sorted = faults(&best) * COLUMN_MARGIN < survey.changes;
                let nearly_grouped = survey.returns * COLUMN_MARGIN < survey.changes
                    && survey.changes * COLUMN_MARGIN < survey.stays;
                let fits = (nearly_sorted || nearly_grouped) && self.moves_enough_rows(field);
                bits = if fits { 2 * bits } else { u64::MAX };
            }
            (bits, Level { grouping, ..Level::sorted(Key { field, as_text, descending }) })
        };
        let cheapest = axes.iter().chain(columns).map(appraise).min_by_key(|&(bits, _)| bits);
        cheapest.map_or(Level::sorted(Key::ascending(axes[0])), |(_, level)| level)
    }

    fn survey(&self, field: Field) -> Survey {
        let (ids, labels) = (self.rows.ids(field), self.dictionaries.of(field));
        let mut rows_below = vec![0u32; labels.len() + 1];
        self.groups().flatten().for_each(|&row| rows_below[ids.at(row) as usize + 1] += 1);
        (1..rows_below.len()).for_each(|id| rows_below[id] += rows_below[id - 1]);
        let mut last_group = vec![0u32; labels.len()];
        let mut survey = Survey::default();
        for (group, number) in self.groups().zip(1..) {
            let bits = |rows: u32| u64::from(bit_length(rows.min(group.len() as u32).into()));
            let mut previous = None;
            for run in runs(group, ids) {
                let id = ids.at(run[0]) as usize;
                survey.stays += run.len() as u64 - 1;
                if std::mem::replace(&mut last_group[id], number) == number {
                    survey.returns += 1;
                    survey.return_bits +=
                        bits(rows_below[id + 1] - rows_below[id]) + run.len() as u64;
                }
                if let Some(before) = previous.replace(id) {
                    survey.changes += 1;
                    survey.descents[0] += u64::from(id < before);
                    survey.descents[1] += u64::from(labels.get(id) < labels.get(before));
                    let between = rows_below[id.max(before)] - rows_below[id.min(before) + 1];
                    survey.distance_bits += 1 + bits(between);
                }
            }
        }
        survey
    }

    fn sort_groups(&mut self, key: Key) {
        let (ids, ranks) = (self.rows.ids(key.field), key.ranks(self.rows, self.dictionaries));
        let mut words = Vec::new();
        for group in &self.groups {
            let group = &mut self.sorted[group.range()];
            words.clear();
            let word = |&row: &u32| u64::from(ranks[ids.at(row) as usize]) << 32 | u64::from(row);
            words.extend(group.iter().map(word));
            words.sort_unstable();
            group.iter_mut().zip(&words).for_each(|(row, &word)| *row = word as u32);
        }
    }
}

/// The stretches of `rows` that have one id.
fn runs<'a>(rows: &'a [u32], ids: Ids<'a>) -> impl Iterator<Item = &'a [u32]> {
    rows.chunk_by(move |&left, &right| ids.at(left) == ids.at(right))
}
