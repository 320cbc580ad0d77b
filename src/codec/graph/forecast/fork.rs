//! One question of the tree walk, and its features.

use super::activity::{Activity, UNIT};
use super::request::{Pool, Request};
use super::state::{NODE_BITS, PAIR_BITS};
use crate::graph::NodeId;
use crate::model::bit_length;
use crate::model::mixing::{Features, Variances};
use crate::model::quantize::{
    capped, centred, flag, half_octave, hashed, log_ratio, logarithm, natural, octave,
};

pub(super) const FORK_VARIANCES: Variances = Variances { contexts: 50, inputs: 10 };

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
    /// The range `index` of `level`, before the set's notes.
    #[inline(always)]
    pub fn of(activity: &Activity, request: &Request, level: u32, index: u32) -> Self {
        let (seen, lanes) = activity.range(level, index);
        let open = match request.pool {
            Pool::Seen => seen,
            Pool::Fresh => activity.nodes().saturating_sub(index << level).min(1 << level) - seen,
        };
        let role = request.given.role as usize;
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
    fn prior_weight(self, pool: Pool) -> u64 {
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
    /// The node picked last, in this walk or an earlier one.
    pub last: u32,
    /// How many members of this walk are picked, and the bit lengths of the last two gaps.
    picked: u32,
    gaps: [u32; 2],
    /// The owner and the first member of this walk, and of the one before.
    starts: [(u32, u32); 2],
}

impl Trail {
    pub fn begin_walk(&mut self, owner: NodeId) {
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
    pub fn features(&self, request: &Request, trail: &Trail, remaining: u32) -> Features {
        let Self { level, index, inside, beyond, after } = *self;
        let (pool, owner, is_right) = (request.pool, request.given.owner.0, index & 1 == 1);
        let (side, height, band) = (flag(is_right), capped(level, 24), capped(level / 2, 8));
        let is_first = trail.picked == 0;
        // How far an anchor is from the end of the range, in quarters of the range.
        let position = |anchor: u32| {
            let quarters = ((i64::from(anchor) - i64::from((index + 1) << level)) << 2) >> level;
            let distance = half_octave((quarters ^ (quarters >> 63)) as u32, 10).0;
            (2 * distance + u32::from(quarters < 0), 20)
        };
        let many = logarithm(u64::from(remaining) - 1);
        let expected = many
            + log_ratio(
                inside.prior_weight(pool),
                inside.prior_weight(pool) + after.prior_weight(pool),
            );
        let crowding = (if remaining == 1 { 0 } else { centred(expected >> 7, 8).0 + 1 }, 18);
        let distance =
            if is_first { 0 } else { 1 + bit_length(((index << level) - trail.last - 1).into()) };
        let (earlier_owner, earlier_first) = trail.starts[1];
        let prior_odds = log_ratio(inside.prior_weight(pool), beyond.prior_weight(pool));
        let has = |lane: usize, least: u32| {
            (2 * u32::from(inside.0[lane] >= least) + u32::from(beyond.0[lane] >= least), 4)
        };

        let mut features = Features::new(natural(prior_odds + if is_right { many } else { 0 }));

        // Members come in runs, or at even gaps.
        let [last_gap, earlier_gap] = trail.gaps;
        let expected_members = [side, band, crowding];
        let one_gap = [side, capped(level, 12), capped(distance, 4), capped(last_gap, 12)];
        let two_gaps = [
            side,
            capped(level, 10),
            capped(distance, 3),
            capped(last_gap, 6),
            capped(earlier_gap, 6),
            octave(remaining, 5),
        ];
        features.context(expected_members).context(one_gap).context(two_gaps);

        // They lie near ids that matter to this set.
        let shifted_first = (earlier_first + owner).saturating_sub(earlier_owner);
        let near_owner = [side, height, position(owner)];
        let near_candidate = [side, height, position(request.latest)];
        let near_last_pick = [side, height, position(trail.last), flag(is_first)];
        let at_same_offset = [side, height, position(shifted_first), flag(is_first)];
        let near_members = [side, band, octave(inside.0[FOUND], 4), octave(beyond.0[FOUND], 4)];
        features.context(near_owner).context(near_candidate).context(near_last_pick);
        features.context(at_same_offset).context(near_members);

        // One side may have all of the activity, or of the suggestions.
        let votes = |mass: Mass| octave(mass.0[SUGGESTED] / 16, 10);
        let any_activity = [
            side,
            capped(level, 4),
            has(OWN, 1),
            has(OWN_FAST, UNIT),
            has(OTHER_FAST, UNIT),
            has(SUGGESTED, 1),
        ];
        let suggestions = [side, capped(level / 2, 4), votes(inside), votes(beyond)];
        features.context(any_activity).context(suggestions);

        // A range may be a favourite: always, after one node, of one owner, or now.
        let (range, previous) =
            (index * u32::BITS + level, if is_first { 0 } else { trail.last + 1 });
        let this_range = [hashed(index, level, NODE_BITS)];
        let [after_node, of_owner, now] =
            [previous, owner, request.given.time].map(|id| [hashed(id, range, PAIR_BITS)]);
        features.context(this_range).context(after_node).context(of_owner).context(now);

        features.input(prior_odds, [side, band]);
        for (lane, prior) in PRIORS {
            features.input(
                log_ratio(inside.smoothed(lane, prior), beyond.smoothed(lane, prior)),
                [side, band],
            );
        }
        let found = |mass: Mass| 16 * u64::from(mass.0[FOUND]) + 4;
        features.input(log_ratio(found(inside), found(beyond)), [side, band]);
        features
    }
}
