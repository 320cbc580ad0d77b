//! Text to tables.

mod builder;
mod interner;
mod plain;
mod rows;

pub(super) use builder::Builder;
pub(super) use rows::{Passage, parse_passage};
