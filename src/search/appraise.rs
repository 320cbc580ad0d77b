//! What adding a block to a cover would gain, counting what other blocks could then drop.

use super::cost::Saving;
use super::cover::{BlockId, Cover, Holders};
use super::fibres::Cell;
use super::members::{Members, Point};

/// An edge of the new block that one other block holds.
#[derive(Clone, Copy)]
struct Contested {
    rival: BlockId,
    price: u32,
    point: Point,
}

/// Buffers for appraisals.
#[derive(Default)]
pub(super) struct Appraiser {
    contested: Vec<Contested>,
    /// For each slice of the rival at hand, the prices that it would no longer spare alone.
    losses: Vec<Saving>,
    slots: Vec<usize>,
}

impl Appraiser {
    /// The fall in cost if the block with these edges were added; `None` if it may not be.
    /// Each rival is taken to drop members of one axis, or to go altogether.
    pub fn gain(&mut self, cover: &Cover, members: &Members, cells: &[Cell]) -> Option<Saving> {
        let mut gain = cover.prices.saving(members.sizes(), cells.len() as u64, 0)?;
        let mut contested = std::mem::take(&mut self.contested);
        contested.clear();
        for cell in cells {
            let price = cover.prices.edge(cell.index);
            match cover.holders[cell.index as usize] {
                Holders { count: 0, .. } => gain += price,
                Holders { count: 1, owner } => contested.push(Contested {
                    rival: owner,
                    price: price as u32,
                    point: members.point_at(cell.positions),
                }),
                _ => {}
            }
        }
        contested.sort_unstable_by_key(|edge| edge.rival);
        for edges in contested.chunk_by(|a, b| a.rival == b.rival) {
            gain += self.relief(cover, edges, cells.len());
        }
        self.contested = contested;
        Some(gain)
    }

    /// What one rival could shed if a block of `edge_count` edges held `edges` as well.
    fn relief(&mut self, cover: &Cover, edges: &[Contested], edge_count: usize) -> Saving {
        let (rival, prices) = (&cover.blocks[edges[0].rival as usize], cover.prices);
        if !rival.yields_to(edge_count) {
            return 0;
        }
        let loss: Saving = edges.iter().map(|edge| Saving::from(edge.price)).sum();
        let mut best = (loss - rival.saving(prices)).max(0);
        if loss == rival.whole.spared {
            return best;
        }
        // A fibre sheds one object for each edge, which needs no look at its members.
        if let Some(axis) = rival.members.fibre_axis() {
            return best.max(edges.len() as Saving * prices.object[axis]);
        }
        self.losses.resize(self.losses.len().max(rival.members.object_count()), 0);
        for axis in (0..3).filter(|&axis| rival.members.0[axis].len() > 1) {
            for edge in edges {
                let slot = rival.slot_of(axis, edge.point[axis]);
                if self.losses[slot] == 0 {
                    self.slots.push(slot);
                }
                self.losses[slot] += Saving::from(edge.price);
            }
            let shed = self.slots.drain(..).map(|slot| {
                (std::mem::take(&mut self.losses[slot]) - rival.margin(axis, slot, prices)).max(0)
            });
            best = best.max(shed.sum());
        }
        best
    }
}
