//! A snapshot in an order of its own, which the codec of a table's order stores.
//!
//! The slots then keep their order, so a series that is shuffled each day pays for no moves.

use super::known::{Attribute, KnownRows, RowId};
use crate::codec::fields::{Rows, gather};
use crate::codec::order::{Dictionaries, Keys, StoredOrder};
use crate::codec::{Coded, Effort};
use crate::graph::{Edge, Labels, Shape, ValueId, stable_sort_by_id};
use crate::model::Corrupt;

/// The rows of a snapshot as a table of distinct edges. In place of a time, each has the count of
/// the rows in earlier slots that have its source and target.
struct Distinct<'a> {
    known: &'a KnownRows,
    /// In the order of their edges.
    rows: Vec<RowId>,
    /// For each known row in the snapshot.
    occurrences: Vec<u32>,
    /// As many empty labels as the most frequent pair has rows.
    times: Labels,
    /// The attributes that have several values.
    columns: Vec<(&'a Labels, &'a [u32])>,
}

impl<'a> Distinct<'a> {
    fn of(known: &'a KnownRows, in_slot_order: &[RowId]) -> Self {
        let pair = |row: &RowId| known.pairs[row.index()];
        let node_count = known.nodes.labels().len() as u32;
        let rows = stable_sort_by_id(in_slot_order, node_count, |row| pair(row).target);
        let rows = stable_sort_by_id(&rows, node_count, |row| pair(row).source);
        let (mut occurrences, mut most) = (vec![0; known.len()], 0);
        for equal in rows.chunk_by(|left, right| pair(left) == pair(right)) {
            equal.iter().zip(0..).for_each(|(row, number)| occurrences[row.index()] = number);
            most = most.max(equal.len());
        }
        let rows = stable_sort_by_id(&rows, most as u32, |row| occurrences[row.index()]);
        let columns = known.attributes.iter().filter_map(|attribute| match attribute {
            Attribute::Varying { values, ids } if values.labels().len() > 1 => {
                Some((values.labels(), &ids[..]))
            }
            _ => None,
        });
        let times = std::iter::repeat_n(b"", most).collect();
        Self { known, rows, occurrences, times, columns: columns.collect() }
    }

    fn value_counts(&self) -> Vec<u32> {
        self.columns.iter().map(|(values, _)| values.len() as u32).collect()
    }

    fn with_table<T>(&self, rows: &[RowId], work: impl FnOnce(&Rows, &Dictionaries) -> T) -> T {
        let edge_of = |row: &RowId| {
            let pair = self.known.pairs[row.index()];
            Edge::new(pair.source, pair.target, self.occurrences[row.index()])
        };
        let edges: Vec<Edge> = rows.iter().map(edge_of).collect();
        let cells_of = |ids: &[u32]| rows.iter().map(|row| ValueId(ids[row.index()])).collect();
        let cells: Vec<Vec<ValueId>> = self.columns.iter().map(|(_, ids)| cells_of(ids)).collect();
        let (nodes, times) = (self.known.nodes.labels(), &self.times);
        let shape = Shape { nodes: nodes.len() as u32, times: times.len() as u32 };
        let columns = self.columns.iter().map(|&(values, _)| values).collect();
        work(
            &Rows::new(&edges, shape, &cells, &self.value_counts()),
            &Dictionaries { nodes, times, columns },
        )
    }
}

/// Codes the order of `wanted`, which are the rows of `in_slot_order`; at least two.
pub(super) fn encode(
    known: &KnownRows,
    in_slot_order: &[RowId],
    wanted: &[RowId],
    effort: Effort,
) -> Coded {
    Distinct::of(known, in_slot_order).with_table(wanted, |rows, dictionaries| {
        let (keys, sorted) = Keys::find(rows, dictionaries);
        keys.encode(rows, &sorted, effort)
    })
}

pub(super) fn decode(
    known: &KnownRows,
    in_slot_order: &[RowId],
    order: &Coded,
) -> Result<Vec<RowId>, Corrupt> {
    Corrupt::unless(in_slot_order.len() > 1, "an order has no rows to arrange")?;
    let distinct = Distinct::of(known, in_slot_order);
    let order = StoredOrder::read(order.codec, &order.bytes, &distinct.value_counts())?;
    let numbers = distinct.with_table(&distinct.rows, |rows, labels| order.decode(rows, labels))?;
    Ok(gather(&distinct.rows, &numbers))
}
