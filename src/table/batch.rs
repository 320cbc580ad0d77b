//! Some rows of a table, column by column.

use std::sync::Arc;

use crate::sheet::Values;

/// Consecutive rows of a table.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// One for each field of the schema, all of one length.
    pub columns: Vec<Column>,
}

/// The values of one field in some rows: one for each row, or a dictionary and a key for each row.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    values: Arc<Values>,
    keys: Option<Vec<u32>>,
}

impl Batch {
    /// The rows that these columns make.
    pub fn new(columns: Vec<Column>) -> Self {
        Self { columns }
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::rows)
    }
}

impl Column {
    /// The key of a row that is null.
    pub const NULL: u32 = u32::MAX;

    /// A row for each of `values`.
    pub fn plain(values: Values) -> Self {
        Self { values: Arc::new(values), keys: None }
    }

    /// A row for each of `keys`, which are positions in `values` or [`Self::NULL`].
    pub fn keyed(values: impl Into<Arc<Values>>, keys: Vec<u32>) -> Self {
        Self { values: values.into(), keys: Some(keys) }
    }

    /// The same rows, with keys.
    pub(crate) fn into_keyed(self) -> Self {
        let keys = self.keys.unwrap_or_else(|| (0..self.values.len() as u32).collect());
        Self::keyed(self.values, keys)
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn into_parts(self) -> (Arc<Values>, Option<Vec<u32>>) {
        (self.values, self.keys)
    }

    /// The rows themselves, or the dictionary if there are keys.
    pub fn values(&self) -> &Arc<Values> {
        &self.values
    }

    /// None for a plain column. A reader gives keyed ones.
    pub fn keys(&self) -> Option<&[u32]> {
        self.keys.as_deref()
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.keys.as_ref().map_or(self.values.len(), Vec::len)
    }

    /// Where among the values that of `row` is. None for a null, and beyond the last row.
    pub fn position(&self, row: usize) -> Option<usize> {
        match &self.keys {
            Some(keys) => keys.get(row).filter(|&&key| key != Self::NULL).map(|&key| key as usize),
            None => (row < self.values.len()).then_some(row),
        }
    }
}
