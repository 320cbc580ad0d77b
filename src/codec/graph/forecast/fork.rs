//! One question of the tree walk, and the evidence that it weighs.

use super::activity::Activity;
use super::descent::{Pool, Request};
use super::regression::Question;
use crate::codec::graph::classes::{
    capped, centred, flag, half_octave, hashed, log_ratio, logarithm, natural, octave,
};
use crate::graph::NodeId;
use crate::model::bit_length;

/// What a range of ids offers, by the lanes below.
#[derive(Clone, Copy, Default)]
pub(super) struct Mass(pub [u32; 9]);

/// Nodes that can still be picked.
pub(super) const OPEN: usize = 0;
/// Picks in the role being coded: lasting, slowly fading and quickly fading.
const OWN: usize = 1;
const OWN_SLOW: usize = 2;
const OWN_FAST: usize = 3;
/// The same in the other role.
const OTHER: usize = 4;
const OTHER_SLOW: usize = 5;
const OTHER_FAST: usize = 6;
/// Members found already.
pub(super) const FOUND: usize = 7;
/// The scores of suggestions.
pub(super) const SUGGESTED: usize = 8;

/// The lanes that are inputs, and what each open node adds to them.
const PRIORS: [(usize, u64); 8] = [
    (OPEN, 15),
    (OWN, 32),
    (OWN_SLOW, 8),
    (OWN_FAST, 4),
    (OTHER, 32),
    (OTHER_SLOW, 8),
    (OTHER_FAST, 4),
    (SUGGESTED, 16),
];

impl Mass {
    /// The range `index` of `level`, before the row's notes.
    #[inline(always)]
    pub fn of(activity: &Activity, request: &Request, level: u32, index: u32) -> Self {
        let (seen, lanes) = activity.range(level, index);
        let open = match request.pool {
            Pool::Seen => seen,
            Pool::Fresh => activity.nodes().saturating_sub(index << level).min(1 << level) - seen,
        };
        let role = request.order.role as usize;
        let (own, other) = (lanes[role], lanes[1 - role]);
        Self([open, own[0], own[1], own[2], other[0], other[1], other[2], 0, 0])
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].wrapping_add(other.0[lane])))
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].wrapping_sub(other.0[lane])))
    }

    /// A lane, with `prior` added for each open node.
    #[inline(always)]
    fn smoothed(self, lane: usize, prior: u64) -> u64 {
        u64::from(self.0[lane]) + prior * u64::from(self.0[OPEN])
    }

    /// One fixed guess at how likely the range is, which the regression starts from.
    #[inline(always)]
    fn blend(self, pool: Pool) -> u64 {
        let lane = |lane: usize| u64::from(self.0[lane]);
        match pool {
            Pool::Fresh => 256 * lane(OPEN),
            Pool::Seen => {
                8 * lane(OPEN)
                    + lane(OWN) / 8
                    + lane(OWN_SLOW)
                    + 2 * lane(OWN_FAST)
                    + lane(OTHER_FAST)
            }
        }
    }
}

/// Where the walks have been.
#[derive(Clone, Copy, Default)]
pub(super) struct Trail {
    /// The node picked last, in this set or an earlier one.
    pub last: u32,
    /// How many members of this set are picked, and the bit lengths of the last two gaps.
    picked: u32,
    gaps: [u32; 2],
    /// The owner and the first member of this set, and of the one before.
    starts: [(u32, u32); 2],
}

impl Trail {
    pub fn begin_set(&mut self, owner: NodeId) {
        *self = Self { last: self.last, starts: [(owner.0, 0), self.starts[0]], ..Self::default() };
    }

    pub fn record(&mut self, node: u32) {
        if self.picked == 0 {
            self.starts[0].1 = node;
        } else {
            self.gaps = [bit_length((node - self.last).into()), self.gaps[0]];
        }
        self.last = node;
        self.picked += 1;
    }
}

/// Does the range `index` of `level` hold the next member?
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub level: u32,
    pub index: u32,
    pub inside: Mass,
    /// Where the member lies otherwise: the right sibling, or everything further right.
    pub beyond: Mass,
    /// Everything to the right of `inside`.
    pub after: Mass,
}

impl Fork {
    /// `remaining` members are left, the next one included.
    #[inline(always)]
    pub fn question(&self, request: &Request, trail: &Trail, remaining: u32) -> Question {
        let Self { level, index, inside, beyond, after } = *self;
        let (pool, owner, is_right) = (request.pool, request.order.owner.0, index & 1 == 1);
        let (side, height, band) = (flag(is_right), capped(level, 24), capped(level / 2, 8));
        let is_first = trail.picked == 0;
        // How far an anchor is from the end of the range, in quarters of the range.
        let position = |anchor: u32| {
            let quarters = ((i64::from(anchor) - i64::from((index + 1) << level)) << 2) >> level;
            let distance = half_octave((quarters ^ (quarters >> 63)) as u32, 10).0;
            (2 * distance + u32::from(quarters < 0), 20)
        };
        let many = logarithm(u64::from(remaining) - 1);
        let expected = many + log_ratio(inside.blend(pool), inside.blend(pool) + after.blend(pool));
        let crowding = (if remaining == 1 { 0 } else { centred(expected >> 7, 8).0 + 1 }, 18);
        let distance =
            if is_first { 0 } else { 1 + bit_length(((index << level) - trail.last - 1).into()) };
        let (earlier_owner, earlier_first) = trail.starts[1];
        let blended = log_ratio(inside.blend(pool), beyond.blend(pool));
        let has = |lane: usize, least: u32| {
            (2 * u32::from(inside.0[lane] >= least) + u32::from(beyond.0[lane] >= least), 4)
        };

        let mut question = Question::new(natural(blended + if is_right { many } else { 0 }));
        question.context([side, band, crowding]);
        question.context([side, capped(level, 12), capped(distance, 4), capped(trail.gaps[0], 12)]);
        question.context([
            side,
            capped(level, 10),
            capped(distance, 3),
            capped(trail.gaps[0], 6),
            capped(trail.gaps[1], 6),
            octave(remaining, 5),
        ]);
        question.context([side, height, position(owner)]);
        question.context([side, height, position(request.latest)]);
        question.context([side, height, position(trail.last), flag(is_first)]);
        question.context([
            side,
            height,
            position((earlier_first + owner).saturating_sub(earlier_owner)),
            flag(is_first),
        ]);
        question.context([side, band, octave(inside.0[FOUND], 4), octave(beyond.0[FOUND], 4)]);
        question.context([
            side,
            capped(level, 4),
            has(OWN, 1),
            has(OWN_FAST, 256),
            has(OTHER_FAST, 256),
            has(SUGGESTED, 1),
        ]);
        question.context([
            side,
            capped(level / 2, 4),
            octave(inside.0[SUGGESTED] / 16, 10),
            octave(beyond.0[SUGGESTED] / 16, 10),
        ]);
        question.context([hashed(index, level, 16)]);
        question.context([hashed(
            if is_first { 0 } else { trail.last + 1 },
            32 * index + level,
            18,
        )]);
        question.context([hashed(owner, 32 * index + level, 18)]);
        question.context([hashed(request.order.time, 32 * index + level, 18)]);
        question.input(blended, [side, band]);
        for (lane, prior) in PRIORS {
            question.input(
                log_ratio(inside.smoothed(lane, prior), beyond.smoothed(lane, prior)),
                [side, band],
            );
        }
        let found = |mass: Mass| 16 * u64::from(mass.0[FOUND]) + 4;
        question.input(log_ratio(found(inside), found(beyond)), [side, band]);
        question
    }
}
