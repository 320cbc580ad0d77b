//! Chooses the contexts of the mixing model by what they would save on a sample of the rows.

use std::slice;

use super::context::{COARSE_BITS, Context, Memo, Reader, Term};
use super::{CONTEXT_COUNTS, Column, MAX_HELPERS, Method, Recipe};
use crate::codec::Effort;
use crate::codec::fields::{Field, Rows};
use crate::graph::ValueId;
use crate::model::bit_length;

/// The thousandths that a further context must save to be worth its time.
const LEAST_GAIN: i64 = 50;

/// `sample` is of `row_count` rows, and its contexts may read `helpers`.
pub(super) fn recipe(
    sample: Column,
    row_count: usize,
    helpers: &[usize],
    effort: Effort,
) -> Recipe {
    let (helper_count, context_count) = match effort {
        Effort::Fast => (4, 1),
        Effort::Balanced => (12, 3),
        Effort::Best => (MAX_HELPERS, 10),
    };
    let Column { cells, value_count, rows } = sample;
    let helpers = &helpers[helpers.len().saturating_sub(helper_count)..];
    let id_bits: u64 = cells.iter().map(|cell| u64::from(bit_length(cell.0.into()))).sum();
    let climbs = 2 * id_bits < cells.len() as u64 * u64::from(bit_length(value_count.into()) - 1);
    let tracks_unused = value_count as usize * 64 > row_count && value_count > 16;
    let mut recipe = Recipe { effort, contexts: Vec::new(), tracks_unused, climbs };

    let mut trial = Trial::new(cells, value_count, rows);
    let mut pool: Vec<Forecast> =
        plain_contexts(rows, helpers).into_iter().map(|context| trial.forecast(context)).collect();
    if effort > Effort::Fast {
        let joint = joint_contexts(&mut pool, if effort == Effort::Best { 7 } else { 4 });
        pool.extend(joint.into_iter().map(|context| trial.forecast(context)));
    }
    if effort == Effort::Best {
        let size = |contexts: &[Context], effort| {
            let recipe = Recipe { contexts: contexts.to_vec(), effort, ..recipe };
            Method::Mixing(recipe).encode(sample).len()
        };
        recipe.contexts = pick_by_size(pick_greedily(pool, context_count, None), size);
    } else {
        recipe.contexts = pick_greedily(pool, context_count, Some(LEAST_GAIN));
    }
    recipe
}

fn plain_contexts(rows: &Rows, helpers: &[usize]) -> Vec<Context> {
    let [source, target, time] = [Field::SOURCE, Field::TARGET, Field::TIME].map(Term::Exact);
    let mut contexts = vec![vec![], vec![Term::Above], vec![source, target], vec![Term::Link]];
    if rows.shape.times > 1 {
        contexts.extend([vec![source, time], vec![target, time], vec![Term::Link, time]]);
    }
    for field in Field::OF_EDGE.into_iter().chain(helpers.iter().copied().map(Field::Column)) {
        contexts.push(vec![Term::Exact(field)]);
        if rows.id_count(field) > 2 << COARSE_BITS {
            contexts.push(vec![Term::Coarse(field)]);
        }
    }
    contexts
}

/// Joins the `leader_count` best contexts of `pool` in pairs.
fn joint_contexts(pool: &mut [Forecast], leader_count: usize) -> Vec<Context> {
    pool.sort_by_key(|forecast| forecast.cost);
    let leaders = pool.iter().map(|forecast| &forecast.context).filter(|terms| !terms.is_empty());
    let leaders: Vec<&Context> = leaders.take(leader_count).collect();
    let mut joint: Vec<Context> = Vec::new();
    for (index, first) in leaders.iter().enumerate() {
        for second in &leaders[..index] {
            let mut terms = [first.as_slice(), second].concat();
            terms.sort_by_key(|term| term.number());
            terms.dedup();
            let overlaps = |term: &Term| match *term {
                Term::Coarse(field) => terms.contains(&Term::Exact(field)),
                Term::Link => [Field::SOURCE, Field::TARGET]
                    .iter()
                    .any(|&end| terms.contains(&Term::Exact(end))),
                _ => false,
            };
            let is_new = !joint.contains(&terms) && pool.iter().all(|old| old.context != terms);
            if is_new && terms.len() <= super::MAX_TERMS && !terms.iter().any(overlaps) {
                joint.push(terms);
            }
        }
    }
    joint
}

/// Takes, up to `count` times, the context that does most for a blend of those already taken.
fn pick_greedily(mut pool: Vec<Forecast>, count: usize, least_gain: Option<i64>) -> Vec<Context> {
    let mut blend = vec![Vote::default(); pool[0].votes.len()];
    let (mut contexts, mut cost_so_far) = (Vec::new(), i64::MAX);
    while contexts.len() < count {
        let cost = |forecast: &Forecast| {
            cost_of(blend.iter().zip(&forecast.votes).map(|(old, &new)| old.plus(new)))
        };
        let Some((cost, best)) = pool.iter().map(cost).zip(0..).min() else { break };
        if least_gain.is_some_and(|gain| cost_so_far.saturating_sub(cost) < cost / 1000 * gain) {
            break;
        }
        let Forecast { context, votes, .. } = pool.remove(best);
        blend.iter_mut().zip(votes).for_each(|(old, new)| *old = old.plus(new));
        contexts.push(context);
        cost_so_far = cost;
    }
    contexts
}

/// Grows a list of contexts by really coding the sample with each of `shortlist` added.
/// The steps are measured at a lower effort, and the best length of list at the real one.
fn pick_by_size(
    mut shortlist: Vec<Context>,
    size: impl Fn(&[Context], Effort) -> usize,
) -> Vec<Context> {
    let mut contexts = Vec::new();
    for _ in 0..3 {
        let with = |context: &Context| [contexts.as_slice(), slice::from_ref(context)].concat();
        shortlist.sort_by_cached_key(|context| size(&with(context), Effort::Balanced));
        contexts.push(shortlist.remove(0));
    }
    contexts.extend(shortlist);
    let lists = CONTEXT_COUNTS.into_iter().filter_map(|count| contexts.get(..count));
    let best = lists.min_by_key(|list| size(list, Effort::Best) + 2 * list.len());
    best.unwrap_or(&contexts[..1]).to_vec()
}

/// The code length, in 2^-23 bits. A float's bits are close to its logarithm on every machine.
fn cost_of(votes: impl Iterator<Item = Vote>) -> i64 {
    let cost =
        |vote: Vote| i64::from(vote.weight.to_bits()) - i64::from(vote.weighted_chance.to_bits());
    votes.map(cost).sum()
}

/// The chance given to a cell's true value, and how much say it has in a blend.
#[derive(Clone, Copy, Default)]
struct Vote {
    weighted_chance: f32,
    weight: f32,
}

impl Vote {
    fn new(chance: f32, weight: f32) -> Self {
        Self { weighted_chance: chance * weight, weight }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            weighted_chance: self.weighted_chance + other.weighted_chance,
            weight: self.weight + other.weight,
        }
    }
}

/// The chance that a rough model with one context gave to each cell of the sample.
struct Forecast {
    context: Context,
    votes: Vec<Vote>,
    cost: i64,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    check: u32,
    memo: Memo,
    visits: f32,
    distinct: f32,
}

struct Trial<'a> {
    cells: &'a [ValueId],
    rows: &'a Rows<'a>,
    /// The chance of each cell without any context.
    plain_chances: Vec<f32>,
    /// Scales the inverse distances between ids to about one in all.
    closeness: f32,
    table_bits: u32,
    tallies: Vec<Tally>,
    /// A check and a count for each value within a context.
    pairs: Vec<(u32, f32)>,
}

impl<'a> Trial<'a> {
    fn new(cells: &'a [ValueId], value_count: u32, rows: &'a Rows<'a>) -> Self {
        let mut counts = vec![0u32; value_count as usize];
        cells.iter().for_each(|cell| counts[cell.index()] += 1);
        let plain_chance = |cell: &ValueId| {
            (counts[cell.index()] - 1) as f32 / cells.len() as f32 * 0.75
                + 0.25 / value_count as f32
        };
        let table_bits = bit_length(cells.len() as u64) + 1;
        Self {
            cells,
            rows,
            plain_chances: cells.iter().map(plain_chance).collect(),
            closeness: 0.7 / bit_length(value_count.into()) as f32,
            table_bits,
            tallies: vec![Tally::default(); 1 << table_bits],
            pairs: vec![(0, 0.0); 1 << table_bits],
        }
    }

    fn forecast(&mut self, context: Context) -> Forecast {
        self.tallies.fill(Tally::default());
        self.pairs.fill((0, 0.0));
        let reader = Reader::new(&context, 0, self.rows, 0);
        // For each state of a memo: how often its value came back, and how often it was asked.
        let mut returns = [(0.3f32, 1.0f32); Memo::STATES];
        let mut votes: Vec<Vote> =
            self.plain_chances.iter().map(|&chance| Vote::new(chance, 0.0625)).collect();
        let mut above = 0;
        for ((vote, &ValueId(value)), row) in votes.iter_mut().zip(self.cells).zip(0..) {
            let (digest, _) = reader.read(row, above);
            let tally = &mut self.tallies[digest.slot(self.table_bits)];
            if tally.check != digest.0 as u32 {
                *tally = Tally { check: digest.0 as u32, ..Tally::default() };
            }
            let pair_digest = digest.and(value);
            let pair = &mut self.pairs[pair_digest.slot(self.table_bits)];
            if pair.0 != pair_digest.0 as u32 {
                *pair = (pair_digest.0 as u32, 0.0);
            }
            if tally.memo.is_known() {
                let distance = tally.memo.value.abs_diff(value);
                let near = 0.6 * self.plain_chances[row as usize]
                    + 0.4 * self.closeness / (distance + 1) as f32;
                let counted = (pair.1.min(tally.visits) + (tally.distinct + 1.0) * near)
                    / (tally.visits + tally.distinct + 1.0);
                let (hits, visits) = &mut returns[tally.memo.state as usize];
                let (rate, hit) = (*hits / *visits, f32::from(u8::from(distance == 0)));
                let trust = rate * rate;
                *vote =
                    Vote::new(trust * hit + (1.0 - trust) * counted + 1e-7, 1.0 / (1.02 - rate));
                (*hits, *visits) = (*hits + hit, *visits + 1.0);
            }
            tally.memo.learn(value);
            tally.visits += 1.0;
            tally.distinct += f32::from(u8::from(pair.1 == 0.0));
            pair.1 += 1.0;
            above = value;
        }
        Forecast { context, cost: cost_of(votes.iter().copied()), votes }
    }
}
