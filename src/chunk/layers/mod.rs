//! What a table holds beyond its distinct edges: repeats, row order and other columns.
//!
//! A decoder repeats the graph's edges, reads the columns that the rows are sorted by, puts the
//! rows in file order, and reads the other columns. A layer with nothing to say has no section.
//! A stream of [`events`] has its rows in file order from the start.

mod arrange;
mod decode;
mod encode;
mod events;
#[cfg(test)]
mod tests;

pub(crate) use arrange::arrange;
pub(crate) use decode::{Request, StoredLayers, decode_last_values};
pub(crate) use encode::{encode, encode_as_events};
pub(crate) use events::{decode_events, has_events};
