//! "Order": the keys, and the groups of each level.

mod assigning;
mod children;
mod histories;
mod picks;

use crate::notation::Reader;
use crate::notation::range::Decoder;
use crate::table::{SOURCE, TARGET, TIME, Table};
use assigning::Dealer;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
enum Grouping {
    Sorted,
    Grouped,
    Runs,
    Scattered,
}

#[derive(Clone, Copy, PartialEq)]
enum Recall {
    Never,
    Shared,
    Scoped,
}

#[derive(Clone, Copy)]
struct Key {
    field: usize,
    as_text: bool,
    descending: bool,
    grouping: Grouping,
    recall: Recall,
}

/// What all groups of a level have in common.
struct Level<'a> {
    codec: u8,
    key: Key,
    /// The rows in the order of the keys: `S`.
    rows: &'a [Vec<i64>],
    scope_field: Option<usize>,
    end_field: Option<usize>,
    recur: bool,
    bits: i64,
    start: i64,
}

pub struct Order<'a> {
    codec: u8,
    keys: Vec<Key>,
    stream: &'a [u8],
}

impl<'a> Order<'a> {
    pub fn parse(codec: u8, payload: &'a [u8]) -> Self {
        use {Grouping::*, Recall::*};
        assert!(matches!(codec, 1 | 3), "made by a newer cgz");
        let mut reader = Reader(payload);
        let mut order = Self { codec, keys: Vec::new(), stream: &[] };
        while ![SOURCE, TARGET, TIME].into_iter().all(|field| order.has_key(field)) {
            let (key, style) = (reader.varint() as usize, reader.varint_in(0..=11) as usize);
            assert!(order.keys.len() < 12 && !order.has_key(key / 4));
            order.keys.push(Key {
                field: key / 4,
                as_text: key & 2 != 0,
                descending: key & 1 != 0,
                grouping: [Sorted, Grouped, Runs, Scattered][style % 4],
                recall: [Never, Shared, Scoped][style / 4],
            });
        }
        Self { stream: reader.0, ..order }
    }

    pub fn has_key(&self, field: usize) -> bool {
        self.keys.iter().any(|key| key.field == field)
    }

    /// Puts the sorted rows in file order.
    pub fn apply(&self, table: &mut Table) {
        let mut rows = table.rows.clone();
        // Stable sorts, the least significant key first.
        for key in self.keys.iter().rev() {
            let rank = |id: i64| (key.as_text.then(|| &table.labels[key.field][id as usize]), id);
            rows.sort_by(|first, second| {
                let ordering = rank(first[key.field]).cmp(&rank(second[key.field]));
                if key.descending { ordering.reverse() } else { ordering }
            });
        }

        let decoder = &mut Decoder::new(self.stream);
        let mut places: Vec<usize> = (0..rows.len()).collect();
        let mut groups: Vec<Range<usize>> = std::iter::once(0..rows.len()).collect();
        for (depth, &key) in self.keys.iter().enumerate() {
            let fields = |keys: &[Key]| keys.iter().map(|key| key.field).collect::<Vec<_>>();
            let (earlier, later) = (fields(&self.keys[..depth]), fields(&self.keys[depth + 1..]));
            let level = Level {
                codec: self.codec,
                key,
                rows: &rows,
                scope_field: earlier.into_iter().rfind(|&field| field != TIME),
                end_field: later.into_iter().find(|field| field + key.field == SOURCE + TARGET),
                recur: groups.len() > 1 || key.grouping == Grouping::Scattered,
                bits: super::primitives::bits(self.codec, groups.iter().map(Range::len).sum()),
                start: table.ids(key.field),
            };
            groups = level.decode(decoder, groups, &mut places);
        }
        for (row, place) in rows.into_iter().zip(places) {
            table.rows[place] = row;
        }
    }
}

impl Level<'_> {
    /// Gives the groups of the next level.
    fn decode(
        &self,
        decoder: &mut Decoder,
        groups: Vec<Range<usize>>,
        places: &mut [usize],
    ) -> Vec<Range<usize>> {
        let mut dealer = Dealer::new(self);
        let mut next_groups = Vec::new();
        for (number, group) in (1..).zip(groups) {
            let (mut children, mut end) = (Vec::new(), group.start);
            let field = self.key.field;
            for stretch in self.rows[group].chunk_by(|first, second| first[field] == second[field])
            {
                children.push(end..end + stretch.len());
                end += stretch.len();
            }
            if children.len() > 1 && self.key.grouping != Grouping::Sorted {
                children = dealer.deal(decoder, number, &children, places);
            }
            next_groups.extend(children.into_iter().filter(|child| child.len() >= 2));
        }
        next_groups
    }
}
