//! Blocks as the search handles them, with the three axes alike.

use crate::graph::{Block, Edge, NodeId, TimeId};

/// Bare ids, indexed by `Axis::index`.
pub(super) type Point = [u32; 3];

pub(super) fn point_of(edge: Edge) -> Point {
    [edge.source.0, edge.target.0, edge.time.0]
}

/// The two axes besides `axis`, in cyclic order.
#[inline]
pub(super) fn other_axes(axis: usize) -> [usize; 2] {
    [[1, 2], [2, 0], [0, 1]][axis]
}

/// The ascending ids of a block on each axis.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Members(pub [Vec<u32>; 3]);

impl Members {
    #[inline]
    pub fn sizes(&self) -> [u64; 3] {
        self.0.each_ref().map(|ids| ids.len() as u64)
    }

    pub fn cell_count(&self) -> u64 {
        self.sizes().iter().product()
    }

    #[inline]
    pub fn object_count(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    #[inline]
    pub fn point_at(&self, positions: [u32; 3]) -> Point {
        let id_on = |axis: usize| self.0[axis][positions[axis] as usize];
        [id_on(0), id_on(1), id_on(2)]
    }

    /// The axis that holds every object but two, if the block is part of a fibre.
    #[inline]
    pub fn fibre_axis(&self) -> Option<usize> {
        let object_count = self.object_count();
        self.0.iter().position(|ids| ids.len() + 2 == object_count)
    }

    /// Becomes `other` without allocating anew.
    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    pub fn into_block(self) -> Block {
        let [sources, targets, times] = self.0;
        Block {
            sources: sources.into_iter().map(NodeId).collect(),
            targets: targets.into_iter().map(NodeId).collect(),
            times: times.into_iter().map(TimeId).collect(),
        }
    }
}
