//! Which cells of the blocks fall in the time step being coded.

use super::Sorter;
use crate::graph::{Block, NodeId, TimeId};

pub(super) struct Schedule<'a> {
    blocks: &'a [Block],
    /// The times of every block with its number, last to be reached first.
    upcoming: Vec<(TimeId, u32)>,
    /// The sources of the current step's blocks with the block's number, ascending.
    current: Vec<(NodeId, u32)>,
}

impl<'a> Schedule<'a> {
    pub fn new(blocks: &'a [Block]) -> Self {
        let mut upcoming: Vec<_> = (blocks.iter().zip(0..))
            .flat_map(|(block, number)| block.times.iter().map(move |&time| (time, number)))
            .collect();
        upcoming.sort_unstable_by(|a, b| b.cmp(a));
        Self { blocks, upcoming, current: Vec::new() }
    }

    /// Moves on to `time`, and lists the distinct sources of its blocks.
    pub fn begin_step(&mut self, time: TimeId, sources: &mut Vec<NodeId>) {
        self.current.clear();
        while let Some((_, number)) = self.upcoming.pop_if(|(next, _)| *next == time) {
            let block = &self.blocks[number as usize];
            self.current.extend(block.sources.iter().map(|&source| (source, number)));
        }
        self.current.sort_unstable();
        sources.clear();
        sources.extend(self.current.iter().map(|&(source, _)| source));
        sources.dedup();
    }

    /// Lists the distinct targets that the current step's blocks give to `source`.
    #[inline]
    pub fn list_targets(&self, source: NodeId, sorter: &mut Sorter, targets: &mut Vec<NodeId>) {
        targets.clear();
        let first = self.current.partition_point(|&(other, _)| other < source);
        let mut block_count = 0;
        for &(_, number) in self.current[first..].iter().take_while(|&&(other, _)| other == source)
        {
            targets.extend_from_slice(&self.blocks[number as usize].targets);
            block_count += 1;
        }
        if block_count > 1 {
            sorter.sort(targets);
        }
    }
}
