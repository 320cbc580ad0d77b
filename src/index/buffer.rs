//! A growing list of nodes that can be written beyond its end, so that decoding needs few branches.

use std::ops::{Deref, DerefMut};

use super::error::NO_MEMORY;
use crate::graph::NodeId;
use crate::model::Corrupt;

/// It doubles within these bounds. Places are zeroed as they are added, and so are best added late.
const LEAST_GROWTH: usize = 64;
const MOST_GROWTH: usize = 1 << 12;

#[derive(Clone, Debug, Default)]
pub(super) struct NodeBuffer {
    /// Those from `length` on mean nothing.
    nodes: Vec<NodeId>,
    length: usize,
}

impl NodeBuffer {
    /// An empty one that reuses the memory of `nodes`.
    pub fn reusing(nodes: Vec<NodeId>) -> Self {
        Self { nodes, length: 0 }
    }

    pub fn into_vec(mut self) -> Vec<NodeId> {
        self.nodes.truncate(self.length);
        self.nodes
    }

    /// At least `count` places after the end. What is written there counts after [`Self::set_len`].
    #[inline(always)]
    pub fn room(&mut self, count: usize) -> Result<&mut [NodeId], Corrupt> {
        if self.nodes.len() - self.length < count {
            self.grow(count)?;
        }
        Ok(&mut self.nodes[self.length..])
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<(), Corrupt> {
        let more = count + self.length.clamp(LEAST_GROWTH, MOST_GROWTH);
        self.nodes.try_reserve(more).map_err(|_| NO_MEMORY)?;
        self.nodes.resize(self.nodes.len() + more, NodeId(0));
        Ok(())
    }

    #[inline(always)]
    pub fn extend(&mut self, nodes: &[NodeId]) -> Result<(), Corrupt> {
        self.room(nodes.len())?[..nodes.len()].copy_from_slice(nodes);
        self.length += nodes.len();
        Ok(())
    }

    /// `length` is within the room that has been asked for.
    #[inline(always)]
    pub fn set_len(&mut self, length: usize) {
        self.length = length;
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }
}

impl Deref for NodeBuffer {
    type Target = [NodeId];

    #[inline(always)]
    fn deref(&self) -> &[NodeId] {
        &self.nodes[..self.length]
    }
}

impl DerefMut for NodeBuffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [NodeId] {
        &mut self.nodes[..self.length]
    }
}
