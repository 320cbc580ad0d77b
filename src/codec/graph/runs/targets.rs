//! The targets of one source, as gaps in ascending order.

use bytemuck::{Zeroable, zeroed_box, zeroed_vec};

use super::wide::{LENGTHS, WideModel};
use crate::graph::NodeId;
use crate::model::{Coder, Corrupt, Counter, USUAL_LIMIT, bit_length};

/// How far the targets of the current source have come.
#[derive(Default)]
pub(super) struct Position {
    /// The lowest id that the next target can have; 0 before the first.
    floor: u32,
    /// The bit length of the last gap.
    pub last_gap: u32,
    /// Which of the last gaps were 0, and which were repeats; the latest is the lowest bit.
    adjacency: usize,
    repeats: usize,
}

/// What came after a floor last time. Sources that share targets repeat each other's gaps.
#[derive(Clone, Copy, Zeroable)]
struct Follower {
    /// One more than the gap, or 0.
    step: u32,
    /// Which of the last two gaps from here were repeats.
    repeats: u32,
}

#[derive(Zeroable)]
struct Models {
    repeat: [[[Counter; 8]; 4]; 8],
    first: [WideModel; LENGTHS],
    adjacent: [[Counter; 4]; LENGTHS],
    gap: [[WideModel; 3]; LENGTHS],
}

pub(super) struct TargetsModel {
    nodes: u32,
    models: Box<Models>,
    followers: Vec<Follower>,
}

impl TargetsModel {
    pub fn new(nodes: u32) -> Self {
        Self { nodes, models: zeroed_box(), followers: zeroed_vec(nodes as usize + 1) }
    }

    /// A word of what is kept about the floor after `target`, to fetch it early.
    pub fn peek(&self, target: NodeId) -> u32 {
        self.followers[target.index() + 1].step
    }

    /// Codes the next target, with `left` to go including this one.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        position: &mut Position,
        wanted: NodeId,
        left: u32,
    ) -> Result<NodeId, Corrupt> {
        let Position { floor, last_gap, adjacency, repeats } = *position;
        let (models, follower) = (&mut *self.models, &mut self.followers[floor as usize]);
        let gap = wanted.0.saturating_sub(floor);
        // The bit length of the gap if the remaining targets were evenly spread.
        let spacing = bit_length(((self.nodes - floor) / left).into());
        let guess = follower.step.checked_sub(1);
        let counter = &mut models.repeat[bit_length(follower.step.into()).min(7) as usize]
            [follower.repeats as usize][repeats];
        let repeated = guess.filter(|&guess| counter.code(coder, gap == guess, USUAL_LIMIT));
        let gap = if let Some(gap) = repeated {
            gap
        } else if floor == 0 {
            models.first[spacing as usize].code(coder, gap)
        } else if guess != Some(0)
            && models.adjacent[spacing as usize][adjacency].code(coder, gap == 0, USUAL_LIMIT)
        {
            0
        } else {
            let trend = usize::from(last_gap + 3 > spacing) + usize::from(last_gap > spacing);
            models.gap[spacing as usize][trend].code(coder, gap.saturating_sub(1)) + 1
        };
        Corrupt::unless(gap < self.nodes - floor, "a target is out of range")?;
        let is_repeat = repeated.is_some();
        *follower =
            Follower { step: gap + 1, repeats: (2 * follower.repeats + u32::from(is_repeat)) & 3 };
        *position = Position {
            floor: floor + gap + 1,
            last_gap: bit_length(gap.into()),
            adjacency: (2 * adjacency + usize::from(gap == 0)) & 3,
            repeats: (2 * repeats + usize::from(is_repeat)) & 7,
        };
        Ok(NodeId(floor + gap))
    }
}
