//! The index: a dynamic graph in a file that is mapped, and queried in place from both ends.
//!
//! Nodes and times are numbered in the order of their [`labels`]. Each node has two [`lists`], of what
//! leaves it and of what enters it. A list names the [`blocks`] that the node is in, and then its other
//! neighbours, each with a reference to the pair's [times](time_sets). Blocks and times are stored once,
//! and serve both directions:
//!
//! ```text
//! out of ada:  block 7;  zoe at set 3        block 7:  {ada, bob} x {dan, eve} x {mon, tue}
//! into dan:    block 7                       set 3:    mon (2 rows), fri
//! into zoe:    ada at set 3
//! ```
//!
//! All of these are [`sequence`]s of ids under static prefix [`code`]s, in [`region`]s of checksummed
//! [`pages`]. `docs/format/index.md` has the bits.

mod answers;
mod bits;
mod blocks;
mod bounds;
mod buffer;
mod build;
mod code;
mod error;
mod graph;
mod header;
mod info;
mod labels;
mod lists;
mod pages;
mod query;
mod region;
mod sequence;
mod sides;
mod time_sets;
mod union;
mod window;

use std::ops::Range;

pub use answers::Answers;
pub use build::LoadedGraph;
pub(crate) use build::{BuildSettings, build};
pub(crate) use error::BuildError;
pub use error::IndexError;
pub use graph::Graph;
pub use header::INDEX_MAGIC;
pub use info::IndexInfo;
pub use window::{TimeBound, Window};

use crate::graph::{NodeId, TimeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Out,
    In,
}

impl Direction {
    fn reversed(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
        }
    }
}

/// What is asked about one node. The node is in range, and so are the ids of the times.
struct NodeQuery {
    node: NodeId,
    direction: Direction,
    window: Range<u32>,
}

/// An edge as one of its ends sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimedEdge {
    /// The other end.
    pub neighbour: NodeId,
    /// See [`Graph::time_labels`](super::Graph::time_labels).
    pub time: TimeId,
    /// How many rows it stands for.
    pub rows: u32,
}
