//! Graphs, labels, orders, cells and plain bytes to coded bytes and back. An encoder sits beside its
//! decoder, and none knows of sections.
//!
//! | module | stores | given |
//! |---|---|---|
//! | [`labels`] | the text of each node, time and value | their count |
//! | [`paged`] | times and values that are numbers, without spelling them | their count |
//! | [`graph`] | the distinct edges | the counts of nodes, times and edges |
//! | [`repeats`] | how many rows each edge has | the edges |
//! | [`order`] | where each row is in the file | the rows, sorted |
//! | [`cells`] | a column's value in each row | the rows and other columns |
//! | [`difference`] | all of a snapshot | the snapshots before it |
//! | [`bytes`] | anything else | nothing |
//!
//! A constant is free if it is in a module `choices`, or in a file that starts with "For the encoder".
//! Within the limits that decoders check, it decides only time, memory and size. **Every other constant
//! is the format**: here, in `model` and in `chunk`. So are the [`numbers`] of the codecs.

pub(crate) mod bytes;
pub(crate) mod cells;
mod coded;
pub(crate) mod difference;
pub(crate) mod fields;
pub(crate) mod graph;
pub(crate) mod labels;
pub(crate) mod numbers;
pub(crate) mod order;
pub(crate) mod paged;
mod progress;
pub(crate) mod repeats;
mod strength;
mod weights;

pub(crate) use coded::{Allowance, Coded, Effort};
pub(crate) use progress::{Progress, UNWATCHED};
