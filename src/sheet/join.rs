//! Several sheets as one.

use super::reading::Reading;
use super::{BatchLimits, Builder, MAX_PARTS, MAX_WEIGHT, Sheet};
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS};

impl Sheet {
    /// The parts of all `sheets`, in order. [`JoinedSize`] tells whether they make one.
    pub fn join(sheets: &[&Self]) -> Self {
        let mut reading = sheets.first().map(|sheet| sheet.reading.clone()).unwrap_or_default();
        reading.time_format = sheets.iter().find_map(|sheet| sheet.reading.time_format.clone());
        let mut builder = Builder::default();
        sheets.iter().for_each(|sheet| builder.add_sheet(sheet));
        builder.finish(reading, None)
    }
}

/// What some sheets would be if they were joined.
#[derive(Clone, Debug, Default)]
pub(crate) struct JoinedSize {
    rows: usize,
    columns: usize,
    parts: usize,
    stored_bytes: usize,
    weight: u64,
    reading: Option<Reading>,
}

impl JoinedSize {
    /// Adds `sheet`, and says whether all still make one sheet within `limits`.
    pub fn add(&mut self, sheet: &Sheet, limits: BatchLimits) -> bool {
        let limits = limits.clamped();
        self.rows += sheet.table.rows.len();
        self.columns = self.columns.max(sheet.value_columns().len() + 1);
        self.parts += sheet.parts.len();
        self.stored_bytes += sheet.stored_bytes();
        self.weight += sheet.weight();
        let (later, reading) =
            (&sheet.reading, self.reading.get_or_insert_with(|| sheet.reading.clone()));
        reading.time_format = reading.time_format.take().or_else(|| later.time_format.clone());
        self.rows <= limits.rows
            && self.columns <= MAX_COLUMNS
            && self.rows * self.columns <= MAX_CELLS
            && self.parts <= MAX_PARTS
            && self.stored_bytes <= limits.bytes
            && self.weight <= MAX_WEIGHT
            && reading.encoding == later.encoding
            && reading.declaration == later.declaration
            && (later.time_format.is_none() || later.time_format == reading.time_format)
    }
}
