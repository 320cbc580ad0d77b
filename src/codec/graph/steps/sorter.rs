//! Sorts sets of nodes, through a bitmap where they are dense.

use crate::codec::graph::choices;
use crate::graph::NodeId;

pub(super) struct Sorter {
    /// All zero between calls.
    bitmap: Vec<u64>,
}

impl Sorter {
    pub fn new(nodes: u32) -> Self {
        Self { bitmap: vec![0; nodes.div_ceil(u64::BITS) as usize] }
    }

    /// Also drops repeats.
    #[inline]
    pub fn sort(&mut self, nodes: &mut Vec<NodeId>) {
        if nodes.len() < choices::LEAST_FOR_BITMAP
            || nodes.len() * choices::WORDS_PER_NODE < self.bitmap.len()
        {
            nodes.sort_unstable();
            return nodes.dedup();
        }
        for node in nodes.drain(..) {
            self.bitmap[(node.0 / u64::BITS) as usize] |= 1 << (node.0 % u64::BITS);
        }
        for (word, first) in self.bitmap.iter_mut().zip((0..).step_by(u64::BITS as usize)) {
            while *word != 0 {
                nodes.push(NodeId(first + word.trailing_zeros()));
                *word &= *word - 1;
            }
        }
    }
}
