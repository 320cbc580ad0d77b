//! Bytes and records that stay in memory up to a limit, and go to a nameless file beyond it.
//!
//! Writing never fails, so that hot loops need no checks: the first error is kept, and reading gives it.

mod labels;
mod records;
mod spool;

pub(crate) use labels::{LabelOrder, NodeOrder, Numbering, SortedLabels};
pub(crate) use records::{Record, Records, Sorter, pack, unpack};
pub(crate) use spool::{Spool, read_number, read_string};
