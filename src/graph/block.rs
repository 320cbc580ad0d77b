//! Near bi-cliques.

use super::{Edge, NodeId, TimeId};

/// Every source joined to every target at every time. Each list is ascending and not empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Block {
    pub sources: Vec<NodeId>,
    pub targets: Vec<NodeId>,
    pub times: Vec<TimeId>,
}

impl Block {
    pub fn object_count(&self) -> usize {
        self.sources.len() + self.targets.len() + self.times.len()
    }

    pub fn cell_count(&self) -> u64 {
        (self.sources.len() as u64 * self.targets.len() as u64)
            .saturating_mul(self.times.len() as u64)
    }

    /// The cells in edge order.
    pub fn cells(&self) -> impl Iterator<Item = Edge> + '_ {
        self.times.iter().flat_map(move |&time| {
            self.sources.iter().flat_map(move |&source| {
                self.targets.iter().map(move |&target| Edge { time, source, target })
            })
        })
    }
}
