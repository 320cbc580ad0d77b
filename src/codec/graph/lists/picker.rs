//! Codes some nodes by walking the tree of masses and asking which ranges hold a member.

use std::hint::{black_box, select_unpredictable};

use bytemuck::Zeroable;

use super::tree::{Pool, Tree};
use crate::graph::NodeId;
use crate::graph::limits::MAX_NODES;
use crate::model::mixing::Logit;
use crate::model::quantize::{logarithm, natural};
use crate::model::{Coder, Corrupt};

const LEVELS: usize = MAX_NODES.ilog2() as usize;
const PLACES: usize = 4096;

/// Ids that differ by less than this are near.
const NEAR: u32 = 16;

const TOO_MANY: &str = "a set has more nodes than the graph";

/// What the walks of one pool and role have learnt.
#[derive(Zeroable)]
pub(super) struct Picker {
    /// By the level and side of a range, how close the last members were, and how many it should hold.
    by_spacing: [[[[Logit; 8]; 3]; 2]; LEVELS],
    /// By its level and side, and where the owner and the node picked last are beside it.
    by_anchors: [[[[Logit; 4]; 4]; 2]; LEVELS],
    /// By the range itself.
    by_place: [Logit; PLACES],
    /// The node picked last.
    previous: u32,
}

/// The nodes to pick.
pub(super) struct Request<'a> {
    pub pool: Pool,
    pub owner: NodeId,
    pub floor: u32,
    pub count: u32,
    /// The members, ascending; empty when decoding.
    pub wanted: &'a [NodeId],
}

/// The search for one member. Nodes are given by their leaves' indexes in the tree.
struct MemberSearch {
    wanted: usize,
    owner: usize,
    previous: usize,
    /// The logarithm of how many members are left, this one included.
    many: i32,
    /// How close the last two members were: 2 for neighbours, 1 for near, otherwise 0.
    closeness: usize,
}

/// A range of ids, and the mass of all those to its right.
#[derive(Clone, Copy)]
struct Range {
    index: usize,
    level: u32,
    after: u32,
}

impl Picker {
    /// Appends the members to `picked`.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        tree: &Tree,
        request: &Request,
        picked: &mut Vec<NodeId>,
    ) -> Result<(), Corrupt> {
        let masses = tree.masses_of(request.pool);
        let (mass, leaves) = (|index: usize| masses[index], masses.len() / 2);
        Corrupt::unless(mass(1) > 0, TOO_MANY)?;
        let floor = leaves + request.floor as usize;
        let mut range = Range { index: 1, level: leaves.ilog2(), after: 0 };
        let mut closeness = 0;
        for ordinal in 0..request.count {
            let search = MemberSearch {
                wanted: if C::DECODING {
                    0
                } else {
                    leaves + request.wanted[ordinal as usize].index()
                },
                owner: leaves + request.owner.index(),
                previous: leaves + self.previous as usize,
                many: logarithm((request.count - ordinal - 1).into()),
                closeness,
            };
            if ordinal > 0 {
                // Climb from the last member to the first range on its right that holds another.
                loop {
                    Corrupt::unless(range.after > 0, TOO_MANY)?;
                    let climb = range.index.trailing_ones();
                    let index = (range.index >> climb) + 1;
                    let inside = mass(index);
                    range =
                        Range { index, level: range.level + climb, after: range.after - inside };
                    if inside > 0
                        && (range.after == 0
                            || self.ask(coder, &search, range, inside, range.after))
                    {
                        break;
                    }
                }
            }
            while range.level > 0 {
                let (index, level) = (2 * range.index, range.level - 1);
                // Starts fetching the line three levels down.
                black_box(masses.get(8 * index).copied());
                let (left_mass, right_mass) = (mass(index), mass(index + 1));
                let left = Range { index, level, after: range.after + right_mass };
                let is_open = left_mass > 0 && (index + 1) << level > floor;
                let goes_left = right_mass == 0
                    || (is_open && self.ask(coder, &search, left, left_mass, right_mass));
                let right = Range { index: index + 1, level, ..range };
                range = select_unpredictable(goes_left, left, right);
            }
            Corrupt::unless(range.index >= floor, "a target is below its source")?;
            let node = (range.index - leaves) as u32;
            if ordinal > 0 {
                closeness = usize::from(node - self.previous < NEAR)
                    + usize::from(node - self.previous < 2);
            }
            self.previous = node;
            picked.push(NodeId(node));
        }
        coder.check()
    }

    /// Does `range`, of mass `inside`, hold the member? If not, it is in the mass `beyond`.
    #[inline(always)]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        search: &MemberSearch,
        range: Range,
        inside: u32,
        beyond: u32,
    ) -> bool {
        let Range { index, level, after } = range;
        let side = index & 1;
        let inside = logarithm(inside.into());
        let mut odds = inside - logarithm(beyond.into());
        let mut crowding = 0;
        if search.many > 0 {
            // With several members left, a range is the more likely to hold the first of them.
            let expected = search.many + inside - logarithm(after.into());
            crowding = ((expected >> 8) + 4).clamp(1, 7) as usize;
            odds += search.many * side as i32;
        }
        // 1 and 2 are the left and the right sibling, 0 the range just before them.
        let relation = |anchor: usize| ((anchor >> level) + 1).wrapping_sub(index - side).min(3);
        let logits = [
            &mut self.by_spacing[level as usize][side][search.closeness][crowding],
            &mut self.by_anchors[level as usize][side][relation(search.owner)]
                [relation(search.previous)],
            &mut self.by_place[index % PLACES],
        ];
        Logit::code(coder, search.wanted >> level == index, natural(odds), logits).0
    }
}
