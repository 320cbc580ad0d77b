//! Codes a set of nodes by walking the activity tree and asking which ranges hold a member.

use super::activity::Activity;
use super::fork::{FOUND, Fork, Mass, OPEN, SUGGESTED, Trail};
use super::regression::Regression;
use crate::codec::graph::steps::Order;
use crate::graph::NodeId;
use crate::model::{Coder, Corrupt};

const TOO_MANY: &str = "a row has more nodes than the graph";

/// What the row has learnt about one node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Note {
    Found,
    Absent,
    Suggested(u32),
}

/// Which nodes a walk picks from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pool {
    Fresh,
    Seen,
}

/// The set to code.
pub(super) struct Request<'a> {
    pub pool: Pool,
    pub order: &'a Order<'a>,
    /// The size of the set, and how many of its members are coded already.
    pub count: u32,
    pub picked: u32,
    /// The members, ascending; empty when decoding.
    pub wanted: &'a [NodeId],
    /// In ascending order of node.
    pub notes: &'a [(NodeId, Note)],
    /// The owner's first candidate.
    pub latest: u32,
}

/// The models and the memory of the walks in one pool and role.
pub(super) struct Descent {
    regression: Regression,
    trail: Trail,
    /// Running totals of what the notes change.
    corrections: Vec<Mass>,
}

/// The masses of ranges as one row sees them.
struct View<'a> {
    activity: &'a Activity,
    request: &'a Request<'a>,
    corrections: &'a [Mass],
}

impl Descent {
    pub fn new() -> Self {
        Self {
            regression: Regression::new(50, 10),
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
            self.trail.begin_set(request.order.owner);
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
                        .code(coder, holds, &fork.question(request, &self.trail, remaining))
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
            if let Note::Suggested(score) = note {
                total.0[SUGGESTED] = total.0[SUGGESTED].wrapping_add(score);
            } else {
                let leaf = Mass::of(activity, request, 0, node.0);
                if leaf.0[OPEN] > 0 {
                    total = total.minus(leaf);
                }
                total.0[FOUND] += u32::from(note == Note::Found);
            }
            self.corrections.push(total);
        }
    }
}

impl View<'_> {
    #[inline(always)]
    fn mass(&self, level: u32, index: u32) -> Mass {
        let (start, end) = (index << level, (index + 1) << level);
        if end <= self.request.order.floor {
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
