//! Where a part comes from.

use std::sync::Arc;

use crate::input::Report;
use crate::input::detect::Dialect;

/// Where a part comes from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub starts_file: bool,
    pub ends_file: bool,
    pub report: Report,
    /// Whether its rows must stay where they are.
    pub needs_order: bool,
    /// Under which its text reads as rows.
    pub(super) dialect: Option<Arc<Dialect>>,
}

impl Origin {
    /// For a part that was not parsed.
    pub fn new(starts_file: bool, ends_file: bool) -> Self {
        Self {
            starts_file,
            ends_file,
            report: Report::default(),
            needs_order: false,
            dialect: None,
        }
    }

    /// For some rows of the part.
    pub fn of_rows(&self, has_first: bool, has_last: bool) -> Self {
        let (starts_file, ends_file) = (self.starts_file && has_first, self.ends_file && has_last);
        Self { starts_file, ends_file, ..self.clone() }
    }

    /// Takes in the next part of the same file.
    pub fn extend(&mut self, later: &Self) {
        (self.ends_file, self.needs_order) =
            (later.ends_file, self.needs_order || later.needs_order);
    }
}
