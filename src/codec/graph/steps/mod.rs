//! The walk that both modelled codecs share. It turns a graph into a series of *sets* of nodes.
//!
//! Times come in order. Each *step* has one set of sources, and then a set of targets for each of those,
//! its *owner*. Sources and targets are the two *roles*, and each has its own models and history.
//!
//! | edges | sets |
//! |---|---|
//! | `a x 1`, `a y 1`, `b x 1`, `a y 2` | `{a b}`, `a: {x y}`, `b: {x}`; `{a}`, `a: {y}` |
//!
//! The codecs differ in how they code a set, given the earlier ones.

mod model;
mod owners;
mod plan;
mod schedule;
mod sets;
mod sorter;

pub(crate) use model::{Found, Given, SetModel, Streams};
pub(crate) use owners::{Owners, usual_newcomers};
pub(crate) use plan::{Plan, Role};
use schedule::Schedule;
pub(crate) use sets::{RecentSets, Set, Sets};
use sorter::Sorter;

use super::choices;
use crate::codec::Progress;
use crate::graph::{Block, Edge, NodeId, Shape, TimeId};
use crate::model::{Coder, Corrupt};

/// What both sides know before the walk.
#[derive(Clone, Copy)]
pub(crate) struct Parameters<'a> {
    pub shape: Shape,
    pub edge_count: usize,
    pub plan: Plan,
    pub blocks: &'a [Block],
    pub progress: Progress<'a>,
}

/// Codes a graph, and returns its sets of targets. `time_gaps` has one for each time. An encoder
/// passes `edges`, and `prices` of the same length if it wants to know what each edge cost.
pub(crate) fn walk<M: SetModel, C: Coder>(
    streams: &mut Streams<C>,
    parameters: Parameters,
    time_gaps: &mut dyn Iterator<Item = u8>,
    mut edges: &[Edge],
    prices: &mut [u32],
) -> Result<Sets, Corrupt> {
    let Parameters { shape, edge_count, plan, blocks, progress } = parameters;
    let mut model = M::new(shape.nodes, plan);
    let (mut schedule, mut sorter) = (Schedule::new(blocks), Sorter::new(shape.nodes));
    let (mut source_sets, mut target_sets) = (Sets::new(shape.nodes), Sets::new(shape.nodes));
    target_sets.reserve(streams.remaining.plausible_count(edge_count));
    let (mut sources, mut targets) = (Found::default(), Found::default());
    let (mut wanted, mut in_blocks, mut reversed) = (Vec::new(), Vec::new(), Vec::new());
    let (mut first_set_of_step, mut reported) = (0, 0);
    for (time, time_gap) in (1..=shape.times).zip(time_gaps) {
        let is_last_step = time == shape.times;
        let step_length = edges.iter().take_while(|edge| edge.time.0 < time).count();
        let step = edges.split_off(..step_length).unwrap_or_default();
        let mut wanted_sets = step.chunk_by(|a, b| a.source == b.source);
        wanted.clear();
        wanted.extend(wanted_sets.clone().map(|set| set[0].source));
        schedule.begin_step(TimeId(time - 1), &mut in_blocks);
        reversed.clear();
        if plan.is_reciprocal(Role::Source) {
            let latest = target_sets.members_from(first_set_of_step);
            reversed.extend(latest.iter().rev().map(|&node| (node, time - 1)));
        }
        let given = Given {
            time_gap: time_gap.into(),
            is_last_step,
            wanted: &wanted,
            in_blocks: &in_blocks,
            reversed: &reversed,
            ..Given::of_sources(&source_sets, time)
        };
        code_set(&mut model, streams, &given, &mut sources, &mut [])?;
        sorter.sort(&mut sources.members);
        source_sets.push(NodeId(0), time, &sources.members);

        first_set_of_step = target_sets.len();
        let edges_before = target_sets.member_count();
        for &owner in &sources.members {
            wanted.clear();
            wanted.extend(wanted_sets.next().unwrap_or_default().iter().map(|edge| edge.target));
            let floor = plan.floor(owner);
            schedule.list_targets(owner, &mut sorter, &mut in_blocks);
            in_blocks.retain(|node| node.0 >= floor);
            reversed.clear();
            if plan.is_reciprocal(Role::Target) {
                let since = target_sets.latest_of(owner).unwrap_or(0);
                let sets = target_sets.holding(owner).take_while(|&set| set >= since);
                let sets = sets.map(|set| target_sets.get(set)).filter(|set| set.owner.0 >= floor);
                reversed.extend(sets.map(|set| (set.owner, set.time)));
            }
            let given = Given {
                role: Role::Target,
                owner,
                time,
                time_gap: time_gap.into(),
                is_last_step,
                floor,
                sets: &target_sets,
                first_set_of_step,
                wanted: &wanted,
                in_blocks: &in_blocks,
                reversed: &reversed,
            };
            let prices = prices.get_mut(target_sets.member_count()..).unwrap_or_default();
            code_set(&mut model, streams, &given, &mut targets, prices)?;
            sorter.sort(&mut targets.members);
            target_sets.push(owner, time, &targets.members);
            Corrupt::unless(
                target_sets.member_count() <= edge_count,
                "the graph has more edges than declared",
            )?;
            if target_sets.member_count() >= reported + choices::EDGES_PER_REPORT {
                reported = target_sets.member_count();
                progress(reported as f64 / edge_count as f64);
            }
        }
        model.end_step((target_sets.member_count() - edges_before) as u32);
    }
    Corrupt::unless(
        target_sets.member_count() == edge_count,
        "the graph has fewer edges than declared",
    )?;
    Ok(target_sets)
}

/// Leaves the set's members in `found`.
#[inline(always)]
fn code_set<C: Coder>(
    model: &mut impl SetModel,
    streams: &mut Streams<C>,
    given: &Given,
    found: &mut Found,
    prices: &mut [u32],
) -> Result<(), Corrupt> {
    found.clear();
    let position = streams.remaining.position();
    model.code_set(streams, given, found)?;
    if !C::DECODING && !prices.is_empty() {
        found.price(position, given.wanted, prices);
    }
    Corrupt::unless(!found.members.is_empty(), "a set of the graph is empty")?;
    streams.missing.check()?;
    streams.remaining.check()
}
