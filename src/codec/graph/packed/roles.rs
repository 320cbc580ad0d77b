//! Which nodes are sources and which are targets. Packed ids count within each role.

use bitvec::prelude::*;

use crate::graph::{NodeId, Shape, Summary};
use crate::model::Corrupt;

/// The nodes of each role, ascending.
pub(super) struct Roles {
    pub sources: Vec<NodeId>,
    pub targets: Vec<NodeId>,
    shape: Shape,
}

impl Roles {
    pub fn of(shape: Shape, summary: &Summary) -> Self {
        let mut flags = bitvec![u8, Lsb0; 0; 2 * shape.nodes as usize];
        for block in &summary.blocks {
            block.sources.iter().for_each(|node| flags.set(2 * node.index(), true));
            block.targets.iter().for_each(|node| flags.set(2 * node.index() + 1, true));
        }
        for edge in &summary.remaining {
            flags.set(2 * edge.source.index(), true);
            flags.set(2 * edge.target.index() + 1, true);
        }
        Self::from_flags(shape, &flags)
    }

    fn from_flags(shape: Shape, flags: &BitSlice<u8>) -> Self {
        let mut roles = Self { sources: Vec::new(), targets: Vec::new(), shape };
        for position in flags.iter_ones() {
            let nodes = if position % 2 == 0 { &mut roles.sources } else { &mut roles.targets };
            nodes.push(NodeId((position / 2) as u32));
        }
        roles
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.shape.nodes.div_ceil(4) as usize];
        let flags = bytes.view_bits_mut::<Lsb0>();
        self.sources.iter().for_each(|node| flags.set(2 * node.index(), true));
        self.targets.iter().for_each(|node| flags.set(2 * node.index() + 1, true));
        bytes
    }

    pub fn from_bytes(shape: Shape, bytes: &[u8]) -> Result<Self, Corrupt> {
        let fits = bytes.len() == shape.nodes.div_ceil(4) as usize;
        Corrupt::unless(fits, "the roles do not match the number of nodes")?;
        let (flags, padding) = bytes.view_bits::<Lsb0>().split_at(2 * shape.nodes as usize);
        Corrupt::unless(padding.not_any(), "the roles are followed by stray bits")?;
        Ok(Self::from_flags(shape, flags))
    }

    /// How many sources, targets and times there are.
    pub fn radices(&self) -> [u32; 3] {
        [self.sources.len() as u32, self.targets.len() as u32, self.shape.times]
    }

    /// For each node, its position among the sources and among the targets.
    pub fn ranks(&self) -> [Vec<u32>; 2] {
        [&self.sources, &self.targets].map(|nodes| {
            let mut ranks = vec![0; self.shape.nodes as usize];
            nodes.iter().zip(0..).for_each(|(node, rank)| ranks[node.index()] = rank);
            ranks
        })
    }
}
