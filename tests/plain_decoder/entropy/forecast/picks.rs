//! Step 4 of "Forecast".

use super::OpenSet;
use super::activity::Lane::{self, *};
use super::activity::Mass;
use super::regression::{Question, Regression, cap, hash, ratio, within};
use crate::entropy::walk::{Setting, read_count};
use crate::entropy::{half, log, natural, octave};
use crate::notation::length;
use crate::notation::models::context;
use crate::notation::range::Decoder;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Pool {
    count: Regression,
    holds: Regression,
    recent: i64,
    last: i64,
    gaps: [i64; 2],
    first: i64,
    first_owner: i64,
}

/// The search for the nodes that one set takes from one pool.
#[derive(Default)]
struct Hunt {
    pool: Pool,
    seen_pool: bool,
    count: i64,
    taken: i64,
    shift: i64,
    /// What each node adds to the masses of its ranges.
    notes: BTreeMap<i64, Mass>,
    level: i64,
    index: i64,
    after: Mass,
}

impl OpenSet<'_> {
    /// Gives the number of nodes picked.
    pub(super) fn picks(&mut self, decoder: &mut Decoder, seen_pool: bool, fresh: i64) -> i64 {
        let mut pool = std::mem::take(&mut self.role.pools[usize::from(seen_pool)]);
        let count = read_count(decoder, |decoder, step| {
            pool.count.ask(decoder, [100, 0], &self.count_question(step, fresh, pool.recent)).0
        }) + i64::from(seen_pool && self.so_far.suggested + fresh == 0);
        pool.recent = pool.recent / 2 + 2 * count;
        let shift = pool.first - pool.first_owner;
        if count > 0 {
            (pool.first_owner, pool.gaps) = (self.setting.owner, [0, 0]);
        }
        let mut hunt = Hunt { pool, seen_pool, count, shift, ..Hunt::default() };
        while hunt.taken < count {
            let lacking = count - hunt.taken;
            if seen_pool && (hunt.taken > 0 || count > 2) {
                self.suggest(lacking);
            }
            hunt.notes = self.take_notes(seen_pool);
            self.resume(&mut hunt);
            for _ in 0..if seen_pool { hunt.taken.clamp(1, lacking) } else { count } {
                self.pick(decoder, &mut hunt);
            }
        }
        self.role.pools[usize::from(seen_pool)] = hunt.pool;
        count
    }

    fn take_notes(&self, seen_pool: bool) -> BTreeMap<i64, Mass> {
        let so_far = &self.so_far;
        let without = |node| match self.activity.is_seen(node) == seen_pool {
            true => Mass::default() - self.activity.mass(self.setting.role, seen_pool, 0, node),
            false => Mass::default(),
        };
        // From the last note to the first, so that the first that fits stays.
        let mut notes = BTreeMap::new();
        for &(node, score) in so_far.suggestions.scores.iter().filter(|_| seen_pool) {
            notes.insert(node, Mass::only(Scored, 1 + score * 4096 / so_far.suggestions.full));
        }
        for &node in so_far.listed.iter().map(|candidate| &candidate.node).chain(&so_far.refused) {
            notes.insert(node, without(node));
        }
        for &node in &so_far.members {
            notes.insert(node, without(node) + Mass::only(Noted, 1));
        }
        notes
    }

    fn mass(&self, hunt: &Hunt, level: i64, index: i64) -> Mass {
        let nodes = index << level..(index + 1) << level;
        if nodes.end <= self.setting.floor {
            return Mass::default();
        }
        let mass = self.activity.mass(self.setting.role, hunt.seen_pool, level, index);
        hunt.notes.range(nodes).fold(mass, |mass, (_, &note)| mass + note).without_negatives()
    }

    fn resume(&self, hunt: &mut Hunt) {
        let (root_level, last) = (self.activity.root_level, hunt.pool.last);
        (hunt.level, hunt.index, hunt.after) = (root_level, 0, Mass::default());
        if hunt.taken > 0 {
            (hunt.level, hunt.index) = (0, last);
            for level in (0..root_level).filter(|level| (last >> level) % 2 == 0) {
                hunt.after = hunt.after + self.mass(hunt, level, (last >> level) + 1);
            }
        }
    }

    fn pick(&mut self, decoder: &mut Decoder, hunt: &mut Hunt) {
        let mut climbing = hunt.taken > 0;
        while climbing {
            assert!(hunt.after.get(Open) > 0, "no node is left to pick");
            while hunt.index % 2 == 1 {
                (hunt.index, hunt.level) = (hunt.index / 2, hunt.level + 1);
            }
            hunt.index += 1;
            let inside = self.mass(hunt, hunt.level, hunt.index);
            let after = hunt.after - inside;
            hunt.after = after;
            climbing = !self.holds(decoder, hunt, [inside, after, after]);
        }
        while hunt.level > 0 {
            (hunt.index, hunt.level) = (hunt.index * 2, hunt.level - 1);
            let [inside, right] = [0, 1].map(|side| self.mass(hunt, hunt.level, hunt.index + side));
            assert!(inside.get(Open) + right.get(Open) > 0, "no node is left to pick");
            let later = hunt.after + right;
            if right.get(Open) == 0 || self.holds(decoder, hunt, [inside, right, later]) {
                hunt.after = later;
            } else {
                hunt.index += 1;
            }
        }
        let (node, pool) = (hunt.index, &mut hunt.pool);
        if hunt.taken == 0 {
            pool.first = node;
        } else {
            pool.gaps = [length(node - pool.last), pool.gaps[0]];
        }
        pool.last = node;
        self.so_far.members.push(node);
        self.so_far.settled.insert(node);
        hunt.taken += 1;
    }

    fn holds(&self, decoder: &mut Decoder, hunt: &mut Hunt, masses: [Mass; 3]) -> bool {
        let [inside, _, later] = masses;
        if inside.get(Open) == 0 {
            return false;
        }
        if later.get(Open) < hunt.count - hunt.taken {
            return true;
        }
        let question = self.holds_question(hunt, masses);
        hunt.pool.holds.ask(decoder, [50, 10], &question).0
    }

    fn holds_question(&self, hunt: &Hunt, [inside, beyond, later]: [Mass; 3]) -> Question {
        let &Setting { owner, time, .. } = self.setting;
        let &Hunt { level, index, pool: Pool { last, gaps, .. }, .. } = hunt;
        let (lacking, is_first) = (hunt.count - hunt.taken, hunt.taken == 0);
        let (side, height, band) = (index & 1, cap(level, 24), cap(level / 2, 8));
        let rest = log(lacking - 1);
        let prior_weight = |mass: Mass| {
            if !hunt.seen_pool {
                return 256 * mass.get(Open);
            }
            let own = mass.get(Own) / 8 + mass.get(OwnSlow) + 2 * mass.get(OwnFast);
            8 * mass.get(Open) + own + mass.get(OtherFast)
        };
        let odds = ratio(prior_weight(inside), prior_weight(beyond));
        let crowding = match lacking {
            1 => 9, // "none": a value that `within` cannot give
            _ => within(
                (rest + ratio(prior_weight(inside), prior_weight(inside) + prior_weight(later)))
                    >> 7,
                8,
            ),
        };
        let distance = if is_first { 0 } else { 1 + length((index << level) - last - 1) };
        // Each of these two packs a pair into one number.
        let place = |node: i64| match ((node - ((index + 1) << level)) * 4) >> level {
            quarters @ ..0 => -1 - half(-quarters - 1, 10),
            quarters => half(quarters, 10),
        };
        let has = |lane, least| {
            2 * i64::from(inside.get(lane) >= least) + i64::from(beyond.get(lane) >= least)
        };
        let [scored_inside, scored_beyond] =
            [inside, beyond].map(|mass| octave(mass.get(Scored) / 16, 10));
        let range = 32 * index + level;
        let contexts = vec![
            context![side, band, crowding],
            context![side, cap(level, 12), cap(distance, 4), cap(gaps[0], 12)],
            context![
                side,
                cap(level, 10),
                cap(distance, 3),
                cap(gaps[0], 6),
                cap(gaps[1], 6),
                octave(lacking, 5)
            ],
            context![side, height, place(owner)],
            context![side, height, place(self.so_far.listed.first().map_or(0, |first| first.node))],
            context![side, height, place(last), is_first],
            context![side, height, place((owner + hunt.shift).max(0)), is_first],
            context![side, band, octave(inside.get(Noted), 4), octave(beyond.get(Noted), 4)],
            context![
                side,
                cap(level, 4),
                has(Own, 1),
                has(OwnFast, 256),
                has(OtherFast, 256),
                has(Scored, 1)
            ],
            context![side, cap(level / 2, 4), scored_inside, scored_beyond],
            context![hash(index, level, 16)],
            context![hash(if is_first { 0 } else { last + 1 }, range, 18)],
            context![hash(owner, range, 18)],
            context![hash(time, range, 18)],
        ];
        let lanes = PADDED_LANES.map(|(lane, padding)| {
            let padded = |mass: Mass| mass.get(lane) + padding * mass.get(Open);
            ratio(padded(inside), padded(beyond))
        });
        let noted = ratio(16 * inside.get(Noted) + 4, 16 * beyond.get(Noted) + 4);
        let inputs = [odds].into_iter().chain(lanes).chain([noted]);
        let inputs = inputs.map(|input| (input, context![side, band])).collect();
        Question { prior: natural(odds + side * rest), contexts, inputs }
    }
}

const PADDED_LANES: [(Lane, i64); 8] = [
    (Open, 15),
    (Own, 32),
    (OwnSlow, 8),
    (OwnFast, 4),
    (Other, 32),
    (OtherSlow, 8),
    (OtherFast, 4),
    (Scored, 16),
];
