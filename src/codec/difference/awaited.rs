//! New rows whose mirrors have yet to come.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::known::RowId;
use super::state::State;

#[derive(Default)]
pub(super) struct Awaited {
    /// For a node, the new rows that lead to it, in order.
    rows: HashMap<u32, VecDeque<RowId>>,
    /// Whether a node has any, which is asked for every row.
    has_rows: Vec<bool>,
}

impl Awaited {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    #[inline]
    pub fn is_awaited(&self, source: u32) -> bool {
        self.has_rows.get(source as usize) == Some(&true)
    }

    /// The target that the next new row of `source` is likely to have.
    pub fn target_of(&self, source: u32, state: &State) -> Option<u32> {
        self.rows.get(&source)?.front().map(|row| state.known.pairs[row.index()].source)
    }

    /// Takes note of a new row.
    pub fn add(&mut self, row: RowId, state: &State) {
        let State { mirrors: Some(mirrors), known, statuses, .. } = state else { return };
        let has_mirror = |row: RowId| {
            mirrors.of(row).is_some_and(|mirror| statuses[mirror.index()].fate.is_in_snapshot())
        };
        let pair = known.pairs[row.index()];
        self.has_rows.resize(known.nodes.labels().len(), false);
        if let Some(rows) = self.rows.get_mut(&pair.source) {
            while rows.pop_front_if(|row| has_mirror(*row)).is_some() {}
            self.has_rows[pair.source as usize] = !rows.is_empty();
        }
        if pair.source != pair.target && !has_mirror(row) {
            self.rows.entry(pair.target).or_default().push_back(row);
            self.has_rows[pair.target as usize] = true;
        }
    }
}
