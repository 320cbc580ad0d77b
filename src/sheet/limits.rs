//! How much text goes into one chunk.

use crate::graph::limits::{MAX_CELLS, MAX_ROWS};

/// A longer record is kept as text.
pub(crate) const MAX_RECORD_BYTES: usize = 1 << 20;

/// Templates and labels together may be some three times the text, which must stay within the
/// weight of a sheet.
const MAX_BATCH_BYTES: usize = 3 << 26;

/// A snapshot's label adds to the weight of each of its rows, though it is not in the text.
const MAX_SNAPSHOT_WEIGHT: usize = 1 << 28;

/// The most that one batch holds. One row always fits, however long.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchLimits {
    pub rows: usize,
    pub bytes: usize,
    /// What finding the distinct edges of a large file may hold before it spills to disk.
    pub sort_memory: usize,
}

impl BatchLimits {
    pub fn clamped(self) -> Self {
        let (rows, bytes) = (self.rows.clamp(1, MAX_ROWS), self.bytes.clamp(1, MAX_BATCH_BYTES));
        Self { rows, bytes, ..self }
    }

    /// For rows that need not have their keys, whose text says nothing about the cells that they take.
    pub fn with_sparse_columns(self, columns: usize) -> Self {
        Self { rows: self.rows.min(self.bytes.max(MAX_RECORD_BYTES) / (columns + 1)), ..self }
    }

    /// The limits for rows with this many columns and a snapshot label of this length.
    pub fn narrowed(self, columns: usize, snapshot_bytes: usize) -> Self {
        // One more column may hold the templates.
        let rows = (MAX_CELLS / (columns + 1)).min(MAX_SNAPSHOT_WEIGHT / snapshot_bytes.max(1));
        Self { rows: self.rows.min(rows).max(1), ..self }
    }
}
