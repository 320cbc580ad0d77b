//! A set of blocks that can be changed one block at a time, and what each part of it is worth.

use super::cost::{Prices, Saving};
use super::fibres::{Cell, FibreEdge, FibreIndex};
use super::members::{Members, point_of};
use super::placed::{Holding, Placed};
use crate::graph::Graph;

/// An edge is wanted if its bid is above this many quarters of the price of an object.
const WANTED_QUARTERS: Saving = 5;

/// A position in `Cover::blocks`.
pub(super) type BlockId = u32;

/// The blocks that hold one edge.
#[derive(Clone, Copy, Default)]
pub(super) struct Holders {
    pub count: u32,
    /// The exclusive or of their ids, so the id itself when there is one.
    pub owner: BlockId,
}

pub(super) struct Cover<'a> {
    pub graph: &'a Graph,
    pub prices: &'a Prices<'a>,
    pub index: &'a FibreIndex,
    pub blocks: Vec<Placed>,
    pub holders: Vec<Holders>,
    /// For each edge, a guess at what a new block would gain by holding it: its price if no block
    /// does, its share of the cost of the block if one does, and nothing if several do.
    pub bids: Vec<u16>,
    free: Vec<BlockId>,
    cells: Vec<Cell>,
    shares: Vec<Saving>,
    rivals: Vec<BlockId>,
}

/// Fractions of a price are multiples of 2^-16.
const SHARE_BITS: u32 = 16;

impl<'a> Cover<'a> {
    pub fn new(graph: &'a Graph, prices: &'a Prices<'a>, index: &'a FibreIndex) -> Self {
        Self {
            graph,
            prices,
            index,
            blocks: Vec::new(),
            holders: vec![Holders::default(); graph.edges.len()],
            bids: (0..graph.edges.len() as u32).map(|edge| prices.edge(edge) as u16).collect(),
            free: Vec::new(),
            cells: Vec::new(),
            shares: Vec::new(),
            rivals: Vec::new(),
        }
    }

    /// Adds a block whose edges are `cells`, then drops whatever no longer pays, in it or in the
    /// blocks that it overlaps.
    pub fn add(&mut self, members: Members, cells: &[Cell]) {
        let id = self.free.pop().unwrap_or_else(|| {
            self.blocks.push(Placed::default());
            self.blocks.len() as BlockId - 1
        });
        let mut block = Placed::new(members);
        let offsets = block.offsets();
        let mut rivals = std::mem::take(&mut self.rivals);
        for cell in cells {
            let holders = &mut self.holders[cell.index as usize];
            let before = *holders;
            *holders = Holders { count: before.count + 1, owner: before.owner ^ id };
            let price = self.prices.edge(cell.index);
            if before.count == 1 {
                self.credit(before.owner, cell.index, -price);
                rivals.push(before.owner);
            }
            let spared = if before.count == 0 { price } else { 0 };
            block.count(offsets, cell, 1, spared);
        }
        self.blocks[id as usize] = block;
        rivals.dedup();
        rivals.sort_unstable();
        rivals.dedup();
        for rival in rivals.drain(..) {
            if self.blocks[rival as usize].yields_to(cells.len()) {
                self.prune(rival);
            }
        }
        self.rivals = rivals;
        if self.prune(id) {
            self.refresh_bids(id);
        } else {
            self.set_bids(id, cells);
        }
    }

    /// The edges of a fibre whose bids are well above the price of an object.
    #[inline]
    pub fn wanted(&self, axis: usize, fibre: u32) -> impl Iterator<Item = &FibreEdge> {
        let least = self.prices.object[axis] * WANTED_QUARTERS / 4;
        let entries = self.index.0[axis].get(fibre).iter();
        entries.filter(move |entry| Saving::from(self.bids[entry.index as usize]) > least)
    }

    /// Whether the block with these edges is in the cover already.
    pub fn has(&self, members: &Members, cells: &[Cell]) -> bool {
        let mut holders = cells.iter().map(|cell| self.holders[cell.index as usize]);
        let sole = holders.find(|holders| holders.count == 1);
        sole.is_some_and(|holders| self.blocks[holders.owner as usize].members == *members)
    }

    /// Changes what the only block that holds `edge` spares by it.
    #[inline]
    fn credit(&mut self, owner: BlockId, edge: u32, amount: Saving) {
        let block = &mut self.blocks[owner as usize];
        block.whole.spared += amount;
        for (axis, id) in point_of(self.graph.edges[edge as usize]).into_iter().enumerate() {
            let slot = block.slot_of(axis, id);
            block.slices[slot].spared += amount;
        }
    }

    /// Afterwards every block pays, since pruning one only makes others worth more.
    pub fn prune_all(&mut self) {
        for id in 0..self.blocks.len() as BlockId {
            self.prune(id);
        }
    }

    /// Drops the members that do not pay, or the whole block. Returns whether anything changed.
    fn prune(&mut self, id: BlockId) -> bool {
        let mut changed = false;
        while !self.blocks[id as usize].is_free() {
            let block = &self.blocks[id as usize];
            let (gain, axis) = block.best_trim(self.prices);
            let saving = block.saving(self.prices);
            let is_allowed = self.prices.allows(block.members.sizes(), block.whole.edge_count);
            if gain > 0 && saving + gain > 0 {
                self.trim(id, axis);
            } else if saving <= 0 || !is_allowed {
                self.remove(id);
            } else {
                break;
            }
            changed = true;
        }
        changed
    }

    /// Drops the members on `axis` whose margin is negative. Some must stay.
    fn trim(&mut self, id: BlockId, axis: usize) {
        let mut block = std::mem::take(&mut self.blocks[id as usize]);
        let offsets = block.offsets();
        let positions: Vec<usize> = (0..block.members.0[axis].len())
            .filter(|position| block.margin(axis, offsets[axis] + position, self.prices) < 0)
            .collect();
        let dropped: Vec<u32> = positions.iter().map(|&at| block.members.0[axis][at]).collect();
        let mut ids = block.members.0.each_ref().map(Vec::as_slice);
        ids[axis] = &dropped;
        let mut cells = std::mem::take(&mut self.cells);
        self.index.list_edges(ids, &mut cells);
        for cell in &mut cells {
            cell.positions[axis] = positions[cell.positions[axis] as usize] as u32;
            let lost = self.release(id, cell.index);
            block.count(offsets, cell, -1, -lost);
        }
        self.cells = cells;
        block.drop_members(axis, &positions);
        self.blocks[id as usize] = block;
    }

    fn remove(&mut self, id: BlockId) {
        let block = std::mem::take(&mut self.blocks[id as usize]);
        let mut cells = std::mem::take(&mut self.cells);
        self.index.list_block(&block.members, &mut cells);
        for cell in &cells {
            self.release(id, cell.index);
        }
        self.cells = cells;
        self.free.push(id);
    }

    /// Takes `edge` from a block, and returns what the block spared by it.
    #[inline]
    fn release(&mut self, id: BlockId, edge: u32) -> Saving {
        let holders = &mut self.holders[edge as usize];
        *holders = Holders { count: holders.count - 1, owner: holders.owner ^ id };
        let (Holders { count, owner }, price) = (*holders, self.prices.edge(edge));
        if count == 0 {
            self.bids[edge as usize] = price as u16;
            return price;
        }
        if count == 1 {
            self.credit(owner, edge, price);
        }
        0
    }

    /// Bids go stale as blocks lose edges to others.
    pub fn refresh_all_bids(&mut self) {
        (0..self.blocks.len() as BlockId).for_each(|id| self.refresh_bids(id));
    }

    fn refresh_bids(&mut self, id: BlockId) {
        let mut cells = std::mem::take(&mut self.cells);
        self.index.list_block(&self.blocks[id as usize].members, &mut cells);
        self.set_bids(id, &cells);
        self.cells = cells;
    }

    /// Spreads the price of each object over its slice, and the rest of the cost over the block.
    fn set_bids(&mut self, id: BlockId, cells: &[Cell]) {
        let (block, prices) = (&self.blocks[id as usize], self.prices);
        let share = |cost: Saving, holding: &Holding| (cost << SHARE_BITS) / holding.spared.max(1);
        let empty_count = block.members.cell_count() - block.whole.edge_count;
        let common = share(prices.block + empty_count as Saving * prices.empty_cell, &block.whole);
        let offsets = block.offsets();
        self.shares.clear();
        for (axis, ids) in block.members.0.iter().enumerate() {
            let slices = &block.slices[offsets[axis]..][..ids.len()];
            self.shares.extend(slices.iter().map(|slice| share(prices.object[axis], slice)));
        }
        for cell in cells {
            let share_on = |axis: usize| self.shares[offsets[axis] + cell.positions[axis] as usize];
            let share = (common + share_on(0) + share_on(1) + share_on(2)).min(1 << SHARE_BITS);
            let is_alone = self.holders[cell.index as usize].count == 1;
            let bid = if is_alone { (prices.edge(cell.index) * share) >> SHARE_BITS } else { 0 };
            self.bids[cell.index as usize] = bid as u16;
        }
    }
}
