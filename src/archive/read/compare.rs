//! The rows that one snapshot has and another lacks.
//!
//! A row that stays in a chain keeps its number there, so most rows are paired off by that. The numbers
//! are only a hint, and the labels decide. What is left over is counted by its hashes.

use std::borrow::Cow;

use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::days::PartRows;
use crate::archive::Result;
use crate::archive::name::Name;
use crate::graph::{Edge, NodeId};
use crate::sheet::{NamedField, Sheet};

/// What has happened to a row between two snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Only the first has it.
    Removed,
    /// Only the second has it.
    Added,
}

pub(super) struct Day {
    pub name: Name,
    pub parts: Vec<PartRows>,
}

impl Day {
    /// The days with these `names`, from a scan of both.
    pub fn pair(
        names: [Name; 2],
        scan: impl Iterator<Item = Result<Vec<(Name, PartRows)>>>,
    ) -> Result<[Self; 2]> {
        let parts = scan.collect::<Result<Vec<_>>>()?.concat();
        Ok(names.map(|name| {
            let own = parts.iter().filter(|(own, _)| *own == name).map(|(_, rows)| rows.clone());
            Self { parts: own.collect(), name }
        }))
    }
}

/// The rows that went between two days, and then those that came; repeated ones count. Rows are equal if
/// their ends, a time of their own and the fields that `compared` gives for their part are.
pub(super) fn changes(
    days: [&Day; 2],
    compared: impl Fn(&PartRows) -> Vec<Option<NamedField>>,
) -> Vec<(Change, PartRows)> {
    let [mut before, mut after] = days.map(|day| {
        Vec::from_iter(day.parts.iter().map(|part| Side::new(&day.name, part, compared(part))))
    });
    before.iter_mut().zip(&mut after).for_each(|(before, after)| pair_off(before, after));
    let hashes = [&before, &after].map(|sides| Vec::from_iter(sides.iter().map(Side::hashes)));
    // How much more often the first day has a row than the second.
    let mut surplus = HashMap::<u128, i64>::new();
    for (hashes, sign) in hashes.iter().zip([1, -1]) {
        hashes.iter().flatten().for_each(|&hash| *surplus.entry(hash).or_default() += sign);
    }
    let mut found = Vec::new();
    let kinds = [(before, Change::Removed, 1), (after, Change::Added, -1)];
    for ((sides, change, sign), hashes) in kinds.into_iter().zip(hashes) {
        for (Side { part, left, .. }, hashes) in sides.into_iter().zip(hashes) {
            let mut changed = Vec::new();
            for (row, hash) in left.into_iter().zip(hashes) {
                let count = surplus.entry(hash).or_default();
                if *count * sign > 0 {
                    *count -= sign;
                    changed.push(row);
                }
            }
            if !changed.is_empty() {
                found.push((change, part.with_rows(changed)));
            }
        }
    }
    found
}

/// One part of one of the two days.
struct Side<'a> {
    part: &'a PartRows,
    fields: Vec<Option<NamedField>>,
    /// For each time of its sheet, the label, or nothing if that only says which snapshot a row is in.
    times: Vec<Cow<'a, str>>,
    /// The rows that have no partner yet.
    left: Vec<u32>,
}

impl<'a> Side<'a> {
    fn new(name: &Name, part: &'a PartRows, fields: Vec<Option<NamedField>>) -> Self {
        let (Sheet { table, reading, .. }, of_rows) = (&*part.sheet, name.time_of_rows());
        let of_snapshot = [&of_rows, name.time(), name.stem()].map(String::from_utf8_lossy);
        let own = |label| Some(reading.to_utf8(label)).filter(|time| !of_snapshot.contains(time));
        let times = table.times.iter().map(|label| own(label).unwrap_or_default()).collect();
        Self { part, fields, times, left: part.rows().map(|row| row as u32) }
    }

    /// A base has its rows in the order of their numbers.
    #[inline]
    fn number_of(&self, row: u32) -> usize {
        let within_part = row as usize - self.part.range.start;
        self.part.chain_ids.as_ref().map_or(within_part, |ids| ids[within_part] as usize)
    }

    /// Each with whether it is an empty string in a typed table, which is not its null.
    fn values(&self, row: u32) -> impl Iterator<Item = (Cow<'_, str>, bool)> {
        let (sheet, row) = (&*self.part.sheet, row as usize);
        let of_field = move |field: &NamedField| {
            let text = sheet.text_of(field, row);
            let is_written = || {
                sheet
                    .labels_of(field.content)
                    .is_some_and(|all| !all.get(sheet.id_of(field.content, row)).is_empty())
            };
            let is_empty_string =
                text.is_empty() && sheet.reading.declaration.is_some() && is_written();
            (text, is_empty_string)
        };
        self.fields.iter().map(move |field| field.as_ref().map(of_field).unwrap_or_default())
    }

    /// Of the rows that are left.
    fn hashes(&self) -> Vec<u128> {
        let (Sheet { table, reading, .. }, mut bytes) = (&*self.part.sheet, Vec::new());
        let of_row = |&row: &u32| {
            let Edge { source, target, time } = table.rows[row as usize];
            let ends = [source, target].map(|node| reading.to_utf8(table.nodes.get(node.index())));
            let labels = ends.into_iter().chain([Cow::from(&*self.times[time.index()])]);
            bytes.clear();
            for (text, is_empty_string) in
                labels.map(|label| (label, false)).chain(self.values(row))
            {
                bytes.extend(text.as_bytes());
                // No UTF-8 has these bytes.
                bytes.push(u8::MAX - u8::from(is_empty_string));
            }
            xxh3_128(&bytes)
        };
        self.left.iter().map(of_row).collect()
    }
}

/// Takes out the rows that have one number in both, and are equal.
fn pair_off(before: &mut Side, after: &mut Side) {
    const NONE: u32 = u32::MAX;
    let [one, other] = [before.part, after.part].map(|part| &*part.sheet);
    if one.reading.encoding != other.reading.encoding {
        return;
    }
    let count = before.left.iter().map(|&row| before.number_of(row) + 1).max().unwrap_or(0);
    let (mut by_number, mut is_paired) = (vec![NONE; count], vec![false; before.part.range.len()]);
    before.left.iter().for_each(|&row| by_number[before.number_of(row)] = row);
    // A chain only adds labels, so most ids mean the same in both.
    let (nodes, later_nodes) = (&one.table.nodes, &other.table.nodes);
    let stays =
        Vec::from_iter(nodes.iter().zip(later_nodes.iter()).map(|(label, later)| label == later));
    let is_same = |node: NodeId, later: NodeId| match node == later {
        true => stays[node.index()],
        false => nodes.get(node.index()) == later_nodes.get(later.index()),
    };
    let has_one_time = before.times.len() == 1 && before.times == after.times;
    let mut left = std::mem::take(&mut after.left);
    left.retain(|&row| {
        let Some(earlier) = by_number.get_mut(after.number_of(row)).filter(|it| **it != NONE)
        else {
            return true;
        };
        let (edge, later) = (one.table.rows[*earlier as usize], other.table.rows[row as usize]);
        let is_equal = is_same(edge.source, later.source)
            && is_same(edge.target, later.target)
            && (has_one_time || before.times[edge.time.index()] == after.times[later.time.index()])
            && (before.fields.is_empty() || before.values(*earlier).eq(after.values(row)));
        if is_equal {
            is_paired[std::mem::replace(earlier, NONE) as usize - before.part.range.start] = true;
        }
        !is_equal
    });
    after.left = left;
    before.left.retain(|&row| !is_paired[row as usize - before.part.range.start]);
}
