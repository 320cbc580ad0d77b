//! Text to tables.

mod builder;
mod plain;
mod rows;
mod spelling;

pub(super) use builder::Builder;
pub(super) use rows::{Passage, parse_passage};
