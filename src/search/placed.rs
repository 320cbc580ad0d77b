//! One block of a cover, with what each of its members is worth.

use super::cost::{Prices, Saving};
use super::fibres::Cell;
use super::members::{Members, other_axes};

/// The edges in a block, or in the slice of one of its objects.
#[derive(Clone, Copy, Default)]
pub(super) struct Holding {
    pub edge_count: u64,
    /// The prices of those that no other block holds.
    pub spared: Saving,
}

/// A block of the cover. One without members is a free place.
#[derive(Default)]
pub(super) struct Placed {
    pub members: Members,
    pub whole: Holding,
    /// One for each member: sources, then targets, then times.
    pub slices: Vec<Holding>,
}

impl Placed {
    /// A block whose edges are yet to be counted.
    pub fn new(members: Members) -> Self {
        let slices = vec![Holding::default(); members.object_count()];
        Self { members, whole: Holding::default(), slices }
    }

    /// Forgets the members at these ascending positions of `axis`.
    pub fn drop_members(&mut self, axis: usize, positions: &[usize]) {
        let offset = self.offsets()[axis];
        remove_at(&mut self.members.0[axis], positions.iter().copied());
        remove_at(&mut self.slices, positions.iter().map(|position| offset + position));
    }

    pub fn is_free(&self) -> bool {
        self.slices.is_empty()
    }

    /// Where the slices of each axis start.
    #[inline]
    pub fn offsets(&self) -> [usize; 3] {
        let [sources, targets, _] = &self.members.0;
        [0, sources.len(), sources.len() + targets.len()]
    }

    /// Where the slice of a member is.
    #[inline]
    pub fn slot_of(&self, axis: usize, id: u32) -> usize {
        self.offsets()[axis] + self.members.0[axis].partition_point(|&member| member < id)
    }

    /// What is lost by removing the block.
    #[inline]
    pub fn saving(&self, prices: &Prices) -> Saving {
        prices.raw_saving(self.members.sizes(), self.whole.edge_count, self.whole.spared)
    }

    /// Whether it is pruned at once when a block of `edge_count` edges overlaps it. Pruning reads
    /// every member, which a stream of small rivals must not cause over and over.
    #[inline]
    pub fn yields_to(&self, edge_count: usize) -> bool {
        const MEMBERS_READ_PER_EDGE: usize = 256;
        self.slices.len() <= MEMBERS_READ_PER_EDGE * edge_count
    }

    /// What is lost by dropping the member at `slot`, which is on `axis`.
    #[inline]
    pub fn margin(&self, axis: usize, slot: usize, prices: &Prices) -> Saving {
        let [rows, columns] = other_axes(axis).map(|other| self.members.0[other].len() as u64);
        let Holding { edge_count, spared } = self.slices[slot];
        spared - (rows * columns - edge_count) as Saving * prices.empty_cell - prices.object[axis]
    }

    /// Adds `edges` and `spared` to the block and to the three slices of `cell`.
    #[inline]
    pub fn count(&mut self, offsets: [usize; 3], cell: &Cell, edges: i64, spared: Saving) {
        let change = |holding: &mut Holding| {
            holding.edge_count = holding.edge_count.wrapping_add_signed(edges);
            holding.spared += spared;
        };
        change(&mut self.whole);
        for (offset, position) in offsets.into_iter().zip(cell.positions) {
            change(&mut self.slices[offset + position as usize]);
        }
    }

    /// The most that dropping members of one axis gains, and that axis.
    pub fn best_trim(&self, prices: &Prices) -> (Saving, usize) {
        let offsets = self.offsets();
        let gain_on = |axis: usize| {
            let slots = offsets[axis]..offsets[axis] + self.members.0[axis].len();
            (slots.map(|slot| -self.margin(axis, slot, prices).min(0)).sum(), axis)
        };
        gain_on(0).max(gain_on(1)).max(gain_on(2))
    }
}

fn remove_at<T>(items: &mut Vec<T>, ascending_positions: impl Iterator<Item = usize>) {
    let mut doomed = ascending_positions.peekable();
    let mut positions = 0..;
    items.retain(|_| {
        let position = positions.next();
        doomed.next_if(|&doomed| Some(doomed) == position).is_none()
    });
}
