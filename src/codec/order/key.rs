//! Sort keys: a field, a way to compare its labels, and a direction.

use crate::codec::fields::{Field, Rows};
use crate::graph::{Axis, Labels, stable_sort_by_id};
use crate::model::Corrupt;

/// A key is stored as its field, above these flags.
const DESCENDING: u64 = 1;
const AS_TEXT: u64 = 2;
const FLAG_BITS: u32 = 2;

/// The labels behind the ids of every field. A decoder needs them only for keys compared as text.
pub(crate) struct Dictionaries<'a> {
    pub nodes: &'a Labels,
    pub times: &'a Labels,
    /// Columns that are no key may be left empty.
    pub columns: Vec<&'a Labels>,
}

impl Dictionaries<'_> {
    pub(super) fn of(&self, field: Field) -> &Labels {
        match field {
            Field::Axis(Axis::Time) => self.times,
            Field::Axis(_) => self.nodes,
            Field::Column(column) => self.columns[column],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub field: Field,
    /// Whether labels compare byte by byte, rather than by id.
    pub as_text: bool,
    pub descending: bool,
}

impl Key {
    pub fn ascending(field: Field) -> Self {
        Self { field, as_text: false, descending: false }
    }

    pub fn number(self) -> u64 {
        (self.field.number() << FLAG_BITS)
            + AS_TEXT * u64::from(self.as_text)
            + DESCENDING * u64::from(self.descending)
    }

    pub fn from_number(number: u64, value_counts: &[u32]) -> Result<Self, Corrupt> {
        let field = Field::from_number(number >> FLAG_BITS, value_counts)?;
        Ok(Self { field, as_text: number & AS_TEXT != 0, descending: number & DESCENDING != 0 })
    }

    /// The place of each id in this key's order.
    pub fn ranks(self, rows: &Rows, dictionaries: &Dictionaries) -> Vec<u32> {
        let mut ids: Vec<u32> = (0..rows.id_count(self.field)).collect();
        if self.as_text {
            let labels = dictionaries.of(self.field);
            ids.sort_by_key(|&id| labels.get(id as usize));
        }
        if self.descending {
            ids.reverse();
        }
        let mut ranks = vec![0; ids.len()];
        ids.iter().zip(0..).for_each(|(&id, rank)| ranks[id as usize] = rank);
        ranks
    }
}

/// The numbers of `rows`, which are in the graph's order, stably sorted by `keys`.
pub(super) fn sort_by_keys(rows: &Rows, mut keys: &[Key], dictionaries: &Dictionaries) -> Vec<u32> {
    // Final keys that follow the graph's order need no pass.
    for field in Field::OF_EDGE.into_iter().rev() {
        keys = keys.strip_suffix(&[Key::ascending(field)]).unwrap_or(keys);
    }
    let mut sorted: Vec<u32> = (0..rows.edges.len() as u32).collect();
    for key in keys.iter().rev().filter(|key| rows.id_count(key.field) > 1) {
        let (ids, ranks) = (rows.ids(key.field), key.ranks(rows, dictionaries));
        sorted = stable_sort_by_id(&sorted, ranks.len() as u32, |&row| ranks[ids.at(row) as usize]);
    }
    sorted
}
