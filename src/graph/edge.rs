//! Ids, and the edges that they form.

use bytemuck::Zeroable;

/// A node, as its position among the sorted labels that sources and targets share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
#[repr(transparent)]
pub struct NodeId(pub u32);

/// A time, as its position among the sorted times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
#[repr(transparent)]
pub struct TimeId(pub u32);

impl NodeId {
    /// The position, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl TimeId {
    /// The position, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of the three coordinates of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Axis {
    Source = 0,
    Target = 1,
    Time = 2,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::Source, Self::Target, Self::Time];

    pub fn index(self) -> usize {
        self as usize
    }
}

/// Edges sort by time, then source, then target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
pub(crate) struct Edge {
    pub time: TimeId,
    pub source: NodeId,
    pub target: NodeId,
}

impl Edge {
    pub fn new(source: u32, target: u32, time: u32) -> Self {
        Self { time: TimeId(time), source: NodeId(source), target: NodeId(target) }
    }

    /// From its target to its source, at the same time.
    pub fn reversed(self) -> Self {
        Self { source: self.target, target: self.source, ..self }
    }

    /// The bare id on `axis`.
    pub fn on(self, axis: Axis) -> u32 {
        match axis {
            Axis::Source => self.source.0,
            Axis::Target => self.target.0,
            Axis::Time => self.time.0,
        }
    }
}

/// The sizes of the two id spaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub nodes: u32,
    pub times: u32,
}

impl Shape {
    /// How many ids `axis` has.
    pub fn on(self, axis: Axis) -> u32 {
        match axis {
            Axis::Source | Axis::Target => self.nodes,
            Axis::Time => self.times,
        }
    }
}
