//! For the encoder: a rough and quick model of a column under one context, to compare contexts.
//!
//! Floats only steer that choice, and no decoder meets them.

use super::context::{Context, ContextReader, Memo};
use crate::codec::fields::Rows;
use crate::graph::ValueId;
use crate::model::bit_length;

/// Without a context, this much of a value's chance is spread evenly, and the rest by frequency.
const UNIFORM_SHARE: f32 = 0.25;

/// A value that is new in its context is drawn from all, or lies near the last one there.
const PLAIN_SHARE: f32 = 0.6;
const NEAR_SHARE: f32 = 0.4;
const LN_2: f32 = 0.7;

/// How often a context's last value is taken to come back, before anything is known.
const FIRST_RETURN_RATE: f32 = 0.3;

/// A vote weighs the inverse of how far that rate is below this, or little in a new context.
const ABOVE_ANY_RATE: f32 = 1.02;
const UNKNOWN_CONTEXT_WEIGHT: f32 = 0.0625;

const LEAST_CHANCE: f32 = 1e-7;

/// The code length, in 2^-23 bits. A float's bits are close to its logarithm on every machine.
pub(super) fn cost_of(votes: impl Iterator<Item = Vote>) -> i64 {
    let cost =
        |vote: Vote| i64::from(vote.weight.to_bits()) - i64::from(vote.weighted_chance.to_bits());
    votes.map(cost).sum()
}

/// The chance given to a cell's true value, and how much say it has in a mixture.
#[derive(Clone, Copy, Default)]
pub(super) struct Vote {
    weighted_chance: f32,
    weight: f32,
}

impl Vote {
    fn new(chance: f32, weight: f32) -> Self {
        Self { weighted_chance: chance * weight, weight }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            weighted_chance: self.weighted_chance + other.weighted_chance,
            weight: self.weight + other.weight,
        }
    }
}

/// The chance that a rough model with one context gave to each cell of the sample.
pub(super) struct Estimate {
    pub context: Context,
    pub votes: Vec<Vote>,
    pub cost: i64,
}

/// What one value of a context has seen.
#[derive(Clone, Copy, Default)]
struct Statistics {
    check: u32,
    memo: Memo,
    visits: f32,
    distinct: f32,
}

pub(super) struct Trial<'a> {
    cells: &'a [ValueId],
    rows: &'a Rows<'a>,
    /// The chance of each cell without any context.
    plain_chances: Vec<f32>,
    /// Scales the inverse distances between ids to about one in all.
    closeness: f32,
    table_bits: u32,
    statistics: Vec<Statistics>,
    /// A check and a count for each value within a context.
    pairs: Vec<(u32, f32)>,
}

impl<'a> Trial<'a> {
    pub fn new(cells: &'a [ValueId], value_count: u32, rows: &'a Rows<'a>) -> Self {
        let mut counts = vec![0u32; value_count as usize];
        cells.iter().for_each(|cell| counts[cell.index()] += 1);
        let plain_chance = |cell: &ValueId| {
            (counts[cell.index()] - 1) as f32 / cells.len() as f32 * (1.0 - UNIFORM_SHARE)
                + UNIFORM_SHARE / value_count as f32
        };
        let table_bits = bit_length(cells.len() as u64) + 1;
        Self {
            cells,
            rows,
            plain_chances: cells.iter().map(plain_chance).collect(),
            closeness: LN_2 / bit_length(value_count.into()) as f32,
            table_bits,
            statistics: vec![Statistics::default(); 1 << table_bits],
            pairs: vec![(0, 0.0); 1 << table_bits],
        }
    }

    pub fn estimate(&mut self, context: Context) -> Estimate {
        self.statistics.fill(Statistics::default());
        self.pairs.fill((0, 0.0));
        let reader = ContextReader::new(&context, 0, self.rows, 0);
        // For each state of a memo: how often its value came back, and how often it was asked.
        let mut returns = [(FIRST_RETURN_RATE, 1.0f32); Memo::STATES];
        let mut votes: Vec<Vote> = self
            .plain_chances
            .iter()
            .map(|&chance| Vote::new(chance, UNKNOWN_CONTEXT_WEIGHT))
            .collect();
        let mut above = 0;
        for ((vote, &ValueId(value)), row) in votes.iter_mut().zip(self.cells).zip(0..) {
            let (hash, _) = reader.read(row, above);
            let seen = &mut self.statistics[hash.index(self.table_bits)];
            if seen.check != hash.0 as u32 {
                *seen = Statistics { check: hash.0 as u32, ..Statistics::default() };
            }
            let pair_hash = hash.and(value);
            let pair = &mut self.pairs[pair_hash.index(self.table_bits)];
            if pair.0 != pair_hash.0 as u32 {
                *pair = (pair_hash.0 as u32, 0.0);
            }
            if seen.memo.is_known() {
                let distance = seen.memo.value.abs_diff(value);
                let near = PLAIN_SHARE * self.plain_chances[row as usize]
                    + NEAR_SHARE * self.closeness / (distance + 1) as f32;
                let counted = (pair.1.min(seen.visits) + (seen.distinct + 1.0) * near)
                    / (seen.visits + seen.distinct + 1.0);
                let (hits, visits) = &mut returns[seen.memo.state as usize];
                let (rate, hit) = (*hits / *visits, f32::from(u8::from(distance == 0)));
                let trust = rate * rate;
                *vote = Vote::new(
                    trust * hit + (1.0 - trust) * counted + LEAST_CHANCE,
                    1.0 / (ABOVE_ANY_RATE - rate),
                );
                (*hits, *visits) = (*hits + hit, *visits + 1.0);
            }
            seen.memo.learn(value);
            seen.visits += 1.0;
            seen.distinct += f32::from(u8::from(pair.1 == 0.0));
            pair.1 += 1.0;
            above = value;
        }
        Estimate { context, cost: cost_of(votes.iter().copied()), votes }
    }
}
