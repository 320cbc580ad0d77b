//! Graphs, labels, orders, cells and plain bytes to coded bytes and back. An encoder sits beside its
//! decoder, and none knows of sections.

pub(crate) mod bytes;
pub(crate) mod cells;
mod coded;
pub(crate) mod difference;
pub(crate) mod fields;
pub(crate) mod graph;
mod judge;
pub(crate) mod labels;
pub(crate) mod order;
mod progress;

pub(crate) use progress::{Progress, UNWATCHED};
pub(crate) mod repeats;
mod weights;

pub(crate) use coded::{Coded, Effort};
