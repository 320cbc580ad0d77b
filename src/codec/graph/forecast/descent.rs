//! Codes some nodes by walking the activity tree and asking which ranges hold a member.

use super::activity::Activity;
use super::fork::{FORK_VARIANCES, FOUND, Fork, Mass, OPEN, SUGGESTED, Trail};
use super::request::{NodeNote, Request};
use crate::graph::NodeId;
use crate::model::mixing::Regression;
use crate::model::{Coder, Corrupt};

const TOO_MANY: &str = "a set has more nodes than the graph";

/// The models and the memory of the walks in one pool and role.
pub(super) struct Descent {
    regression: Regression,
    trail: Trail,
    /// Running totals of what the notes change.
    corrections: Vec<Mass>,
}

/// The masses of ranges as one set sees them.
struct View<'a> {
    activity: &'a Activity,
    request: &'a Request<'a>,
    corrections: &'a [Mass],
}

impl Descent {
    pub fn new() -> Self {
        Self {
            regression: Regression::new(FORK_VARIANCES),
            trail: Trail::default(),
            corrections: Vec::new(),
        }
    }

    /// Appends the next `batch` members to `members`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        activity: &Activity,
        request: &Request,
        batch: u32,
        members: &mut Vec<NodeId>,
    ) -> Result<(), Corrupt> {
        self.add_up_notes(activity, request);
        let view = View { activity, request, corrections: &self.corrections };
        let (mut level, mut index, mut after) = (activity.root_level(), 0, Mass::default());
        if request.picked == 0 {
            self.trail.begin_walk(request.given.owner);
        } else {
            (level, index) = (0, self.trail.last);
            let right_siblings =
                (0..activity.root_level()).filter(|&level| (index >> level) & 1 == 0);
            after = right_siblings
                .fold(after, |sum, level| sum.plus(view.mass(level, (index >> level) + 1)));
        }
        for ordinal in request.picked..request.picked + batch {
            let (remaining, wanted) =
                (request.count - ordinal, request.wanted.get(ordinal as usize));
            let mut holds_member = |fork: Fork| {
                let holds = wanted.is_some_and(|node| node.0 >> fork.level == fork.index);
                fork.after.0[OPEN] < remaining
                    || self
                        .regression
                        .code(coder, holds, &fork.features(request, &self.trail, remaining))
                        .0
            };
            if ordinal > 0 {
                // Climb from the last member to the first range on its right that holds another.
                loop {
                    Corrupt::unless(after.0[OPEN] > 0, TOO_MANY)?;
                    let climb = index.trailing_ones();
                    (level, index) = (level + climb, (index >> climb) + 1);
                    let inside = view.mass(level, index);
                    after = after.minus(inside);
                    if inside.0[OPEN] > 0
                        && holds_member(Fork { level, index, inside, beyond: after, after })
                    {
                        break;
                    }
                }
            }
            while level > 0 {
                (level, index) = (level - 1, 2 * index);
                let (inside, beyond) = (view.mass(level, index), view.mass(level, index + 1));
                let left = Fork { level, index, inside, beyond, after: after.plus(beyond) };
                Corrupt::unless(inside.0[OPEN] + beyond.0[OPEN] > 0, TOO_MANY)?;
                if inside.0[OPEN] > 0 && (beyond.0[OPEN] == 0 || holds_member(left)) {
                    after = left.after;
                } else {
                    index += 1;
                }
            }
            self.trail.record(index);
            members.push(NodeId(index));
        }
        coder.check()
    }

    fn add_up_notes(&mut self, activity: &Activity, request: &Request) {
        let mut total = Mass::default();
        self.corrections.clear();
        self.corrections.push(total);
        for &(node, note) in request.notes {
            if let NodeNote::Suggested(score) = note {
                total.0[SUGGESTED] = total.0[SUGGESTED].wrapping_add(score);
            } else {
                let leaf = Mass::of(activity, request, 0, node.0);
                if leaf.0[OPEN] > 0 {
                    total = total.minus(leaf);
                }
                total.0[FOUND] += u32::from(note == NodeNote::Found);
            }
            self.corrections.push(total);
        }
    }
}

impl View<'_> {
    #[inline(always)]
    fn mass(&self, level: u32, index: u32) -> Mass {
        let (start, end) = (index << level, (index + 1) << level);
        if end <= self.request.given.floor {
            return Mass::default();
        }
        let before =
            |id: u32| self.corrections[self.request.notes.partition_point(|(node, _)| node.0 < id)];
        let mass = Mass::of(self.activity, self.request, level, index)
            .plus(before(end))
            .minus(before(start));
        // Decay rounds a range and its leaves differently, so what is left can be below zero.
        Mass(mass.0.map(|lane| (lane as i32).max(0) as u32))
    }
}
