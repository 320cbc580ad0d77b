//! What the codecs of cells are free to change: chiefly the contexts of the mixing model, which are
//! chosen by what they would save on a sample of the rows.

use std::slice;

use super::context::{COARSE_BITS, ColumnView, Context, MAX_TERMS, Term};
use super::estimate::{Estimate, Trial, Vote, cost_of};
use super::mixing::{self, CONTEXT_COUNTS, Recipe};
use crate::codec::Effort;
use crate::codec::fields::{Field, Rows};
use crate::model::{Encoder, bit_length};

/// Contexts are sought among this many of the columns before.
const MAX_HELPERS: usize = 24;

pub(super) fn nearest(helpers: &[usize]) -> &[usize] {
    &helpers[helpers.len().saturating_sub(MAX_HELPERS)..]
}

/// The thousandths that a further context must save to be worth its time.
const LEAST_GAIN: i64 = 50;

/// Unused values are worth a set of their own if there are more than a few, and each has few rows.
const FEW_VALUES: u32 = 16;
const ROWS_PER_RARE_VALUE: usize = 64;

/// At the best effort, this many contexts are chosen by really coding the sample.
const MEASURED_CONTEXTS: usize = 3;
const BYTES_PER_CONTEXT: usize = 2;

/// A further term of the frequencies must save one part in this many.
pub(super) const LEAST_SAVING: u64 = 100;

/// Fewer rows take the mixing model under a millisecond.
const ROWS_WORTH_FREQUENCIES: usize = 1 << 14;

/// The size, in percent of the mixing model's, up to which frequencies are taken, if they are tried.
pub(super) fn tolerated_percent(row_count: usize, effort: Effort) -> Option<usize> {
    (row_count >= ROWS_WORTH_FREQUENCIES).then_some(match effort {
        // Frequencies learn slowly, so a sample makes them look a little worse than they are.
        Effort::Fast => 115,
        Effort::Balanced => 102,
        Effort::Best => 90,
    })
}

/// The field itself if it has few ids, and otherwise their leading bits.
pub(super) fn narrow(field: Field, rows: &Rows) -> Term {
    if rows.id_count(field) > 2 << COARSE_BITS { Term::Coarse(field) } else { Term::Exact(field) }
}

/// `sample` is of `row_count` rows, and its contexts may read `helpers`.
pub(super) fn recipe(
    sample: ColumnView,
    row_count: usize,
    helpers: &[usize],
    effort: Effort,
) -> Recipe {
    let (helper_count, leader_count, context_count) = match effort {
        Effort::Fast => (4, 0, 1),
        Effort::Balanced => (12, 4, 3),
        Effort::Best => (MAX_HELPERS, 7, 10),
    };
    let ColumnView { cells, value_count, rows } = sample;
    let helpers = &helpers[helpers.len().saturating_sub(helper_count)..];
    let id_bits: u64 = cells.iter().map(|cell| u64::from(bit_length(cell.0.into()))).sum();
    let climbs = 2 * id_bits < cells.len() as u64 * u64::from(bit_length(value_count.into()) - 1);
    let tracks_unused =
        value_count as usize * ROWS_PER_RARE_VALUE > row_count && value_count > FEW_VALUES;
    let mut recipe = Recipe { effort, contexts: Vec::new(), tracks_unused, climbs };

    let mut trial = Trial::new(cells, value_count, rows);
    let mut pool: Vec<Estimate> =
        plain_contexts(rows, helpers).into_iter().map(|context| trial.estimate(context)).collect();
    if leader_count > 0 {
        let joint = joint_contexts(&mut pool, leader_count);
        pool.extend(joint.into_iter().map(|context| trial.estimate(context)));
    }
    if effort == Effort::Best {
        let size = |contexts: &[Context], effort| {
            let recipe = Recipe { contexts: contexts.to_vec(), effort, ..recipe };
            let mut encoder = Encoder::default();
            mixing::code(&mut encoder, &recipe, sample)
                .map_or(usize::MAX, |_| encoder.finish().len())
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
        if let coarse @ Term::Coarse(_) = narrow(field, rows) {
            contexts.push(vec![coarse]);
        }
    }
    contexts
}

/// Joins the `leader_count` best contexts of `pool` in pairs.
fn joint_contexts(pool: &mut [Estimate], leader_count: usize) -> Vec<Context> {
    pool.sort_by_key(|estimate| estimate.cost);
    let leaders = pool.iter().map(|estimate| &estimate.context).filter(|terms| !terms.is_empty());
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
            if is_new && terms.len() <= MAX_TERMS && !terms.iter().any(overlaps) {
                joint.push(terms);
            }
        }
    }
    joint
}

/// Takes, up to `count` times, the context that does most for a mixture of those already taken.
fn pick_greedily(mut pool: Vec<Estimate>, count: usize, least_gain: Option<i64>) -> Vec<Context> {
    let mut mixture = vec![Vote::default(); pool[0].votes.len()];
    let (mut contexts, mut cost_so_far) = (Vec::new(), i64::MAX);
    while contexts.len() < count {
        let cost = |estimate: &Estimate| {
            cost_of(mixture.iter().zip(&estimate.votes).map(|(old, &new)| old.plus(new)))
        };
        let Some((cost, best)) = pool.iter().map(cost).zip(0..).min() else { break };
        if least_gain.is_some_and(|gain| cost_so_far.saturating_sub(cost) < cost / 1000 * gain) {
            break;
        }
        let Estimate { context, votes, .. } = pool.remove(best);
        mixture.iter_mut().zip(votes).for_each(|(old, new)| *old = old.plus(new));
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
    for _ in 0..MEASURED_CONTEXTS {
        let with = |context: &Context| [contexts.as_slice(), slice::from_ref(context)].concat();
        shortlist.sort_by_cached_key(|context| size(&with(context), Effort::Balanced));
        contexts.push(shortlist.remove(0));
    }
    contexts.extend(shortlist);
    let lists = CONTEXT_COUNTS.into_iter().filter_map(|count| contexts.get(..count));
    let best = lists.min_by_key(|list| size(list, Effort::Best) + BYTES_PER_CONTEXT * list.len());
    best.unwrap_or(&contexts[..1]).to_vec()
}
