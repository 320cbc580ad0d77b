//! The data every other module passes around: ids, labels, edges, blocks and tables.

mod block;
mod distinct;
mod edge;
mod edge_set;
mod interner;
mod labels;
pub(crate) mod limits;
mod numbers;
mod sort;
mod summary;
mod table;
pub(crate) mod warm;

pub(crate) use block::Block;
pub(crate) use distinct::{GOLDEN_64, are_mostly_distinct, roughly_distinct};
pub(crate) use edge::{Axis, Edge, Shape};
pub use edge::{NodeId, TimeId};
pub(crate) use edge_set::Graph;
pub(crate) use interner::{Interner, Probe};
pub(crate) use labels::{Labels, excerpt};
pub(crate) use numbers::{Bits, LazyLabels, NumberForm, Numbers, list_items, write_list};
pub(crate) use sort::{sort_edges, stable_sort_by_id};
pub(crate) use summary::Summary;
pub(crate) use table::{Column, Table, ValueId, close_gaps};
