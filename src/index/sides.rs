//! The sides of blocks that a batch has decoded. Many of its nodes are in the same blocks, and these
//! then cost a copy.

use std::ops::Range;

use super::Direction;
use super::buffer::NodeBuffer;
use crate::graph::NodeId;
use crate::model::Corrupt;

/// Both fit the second cache of a processor.
const MAX_SLOTS: usize = 1 << 12;
const MAX_NODES: usize = 1 << 17;

const SLOTS_PER_QUERY: usize = 8;

#[derive(Clone, Debug, Default)]
struct Slot {
    /// One more than twice the number of the block plus the direction, or 0.
    key: u64,
    nodes: Range<usize>,
    is_full: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sides {
    /// A side has only one, by its key. Their count is a power of two.
    slots: Vec<Slot>,
    nodes: NodeBuffer,
}

impl Sides {
    /// Forgets all.
    pub fn begin_batch(&mut self, queries: usize) {
        self.slots.clear();
        let count = queries.saturating_mul(SLOTS_PER_QUERY).min(MAX_SLOTS).next_power_of_two();
        self.slots.resize(count, Slot::default());
        self.nodes.set_len(0);
    }

    /// Makes room, if that is needed. Positions from before mean nothing afterwards.
    #[inline(always)]
    pub fn trim(&mut self) {
        if self.nodes.len() > MAX_NODES {
            self.slots.fill(Slot::default());
            self.nodes.set_len(0);
        }
    }

    #[inline(always)]
    fn key_and_place(&self, block: u32, direction: Direction) -> (u64, usize) {
        let key = 1 + 2 * u64::from(block) + direction as u64;
        (key, key as usize & (self.slots.len() - 1))
    }

    /// The far side of a block, if that is known to be full. Over all time, a query needs no more of it.
    #[inline(always)]
    pub fn of_full_block(&self, block: u32, direction: Direction) -> Option<&[NodeId]> {
        let (key, place) = self.key_and_place(block, direction);
        let slot = &self.slots[place];
        if slot.key == key && slot.is_full { Some(self.get(slot.nodes.clone())) } else { None }
    }

    /// The positions of the nodes that edges in `direction` lead to, and whether they were known.
    #[inline(always)]
    pub fn far_side(
        &mut self,
        (block, is_full): (u32, bool),
        direction: Direction,
        append: impl FnOnce(&mut NodeBuffer) -> Result<(), Corrupt>,
    ) -> Result<(Range<usize>, bool), Corrupt> {
        let (key, place) = self.key_and_place(block, direction);
        let slot = &mut self.slots[place];
        let is_known = slot.key == key;
        if !is_known {
            let start = self.nodes.len();
            append(&mut self.nodes)?;
            *slot = Slot { key, nodes: start..self.nodes.len(), is_full };
        }
        Ok((slot.nodes.clone(), is_known))
    }

    #[inline(always)]
    pub fn get(&self, positions: Range<usize>) -> &[NodeId] {
        &self.nodes[positions]
    }
}
