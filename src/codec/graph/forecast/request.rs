//! What a walk through the activity tree is to find.

use crate::codec::graph::steps::Given;
use crate::graph::NodeId;

/// What the set has learnt about one node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NodeNote {
    Found,
    Absent,
    Suggested(u32),
}

/// Which nodes a walk picks from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pool {
    Fresh,
    Seen,
}

/// The nodes to pick.
pub(super) struct Request<'a> {
    pub pool: Pool,
    pub given: &'a Given<'a>,
    /// How many there are, and how many of them are coded already.
    pub count: u32,
    pub picked: u32,
    /// The members, ascending; empty when decoding.
    pub wanted: &'a [NodeId],
    /// In ascending order of node.
    pub notes: &'a [(NodeId, NodeNote)],
    /// The owner's first candidate.
    pub latest: u32,
}
