//! Text to tables.

mod plain;
mod rows;
mod spelling;

pub(super) use rows::{Passage, parse_passage};
