//! For one axis of a block, what each object of the graph would bring to it.

use super::cost::{Prices, Saving};
use super::cover::Cover;
use super::members::{Members, other_axes};
use crate::graph::Shape;

const BID_BITS: u32 = 40;

/// More edges could overflow an offer.
const MAX_WALK: usize = (1 << (u64::BITS - BID_BITS)) - 1;

/// The edges that one object has across a block: their number above `BID_BITS`, their bids below.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Offer(u64);

impl Offer {
    #[inline]
    pub fn edge_count(self) -> u64 {
        self.0 >> BID_BITS
    }

    #[inline]
    pub fn bids(self) -> Saving {
        (self.0 & ((1 << BID_BITS) - 1)) as Saving
    }
}

pub(super) struct Offers {
    /// By id; all zero between walks.
    by_id: Vec<Offer>,
    touched: Vec<u32>,
    crossing: Vec<u32>,
    /// The objects that the last walk met, in no order.
    pub met: Vec<(u32, Offer)>,
    /// The cells that each of them would bring.
    pub slice_size: u64,
    axis: usize,
}

/// What a walk went through.
pub(super) struct Walk {
    pub fibre_count: usize,
    /// `None` if there were too many, and nothing was counted.
    pub edge_count: Option<usize>,
}

impl Offers {
    pub fn new(shape: Shape) -> Self {
        Self {
            by_id: bytemuck::zeroed_vec(shape.nodes.max(shape.times) as usize),
            touched: Vec::new(),
            crossing: Vec::new(),
            met: Vec::new(),
            slice_size: 0,
            axis: 0,
        }
    }

    /// Sums up the fibres that cross `members` along `axis`, unless they have over `limit` edges.
    pub fn walk(&mut self, cover: &Cover, members: &Members, axis: usize, limit: usize) -> Walk {
        let fibres = &cover.index.0[axis];
        let across = other_axes(axis).map(|other| members.0[other].as_slice());
        (self.axis, self.slice_size) = (axis, across[0].len() as u64 * across[1].len() as u64);
        self.crossing.clear();
        self.met.clear();
        fibres.visit_crossing(across, |fibre, _| self.crossing.push(fibre));
        let fibre_count = self.crossing.len();
        let edge_count: usize = self.crossing.iter().map(|&fibre| fibres.get(fibre).len()).sum();
        if edge_count > limit.min(MAX_WALK) {
            return Walk { fibre_count, edge_count: None };
        }
        self.touched.resize(self.touched.len().max(edge_count), 0);
        let mut touched_count = 0;
        for &fibre in &self.crossing {
            for entry in fibres.get(fibre) {
                let offer = &mut self.by_id[entry.id as usize];
                // Always writing, and advancing on a first visit only, avoids a branch.
                self.touched[touched_count] = entry.id;
                touched_count += usize::from(offer.0 == 0);
                offer.0 += (1 << BID_BITS) + u64::from(cover.bids[entry.index as usize]);
            }
        }
        let touched = self.touched[..touched_count].iter();
        self.met.extend(touched.map(|&id| (id, std::mem::take(&mut self.by_id[id as usize]))));
        Walk { fibre_count, edge_count: Some(edge_count) }
    }

    /// What an object would gain as a member, if its slice is over half full and `bids` exceed its cost.
    #[inline]
    pub fn margin(&self, edge_count: u64, bids: Saving, prices: &Prices) -> Option<Saving> {
        if 2 * edge_count <= self.slice_size {
            return None;
        }
        let empty_count = (self.slice_size - edge_count) as Saving;
        let margin = bids - empty_count * prices.empty_cell - prices.object[self.axis];
        (margin > 0).then_some(margin)
    }
}
