//! The walk that both modelled codecs share: time in order, and at each time one row of sources
//! followed by a row of targets for each source. The codecs differ in how they code a row.

mod owners;
mod plan;
mod rows;
mod schedule;
mod sorter;

pub(crate) use owners::Owners;
pub(crate) use plan::Plan;
pub(crate) use rows::{RecentRows, Row, Rows};
use schedule::Schedule;
use sorter::Sorter;

use crate::codec::Progress;
use crate::graph::{Block, Edge, NodeId, Shape, TimeId};
use crate::model::{Coder, Corrupt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Source,
    Target,
}

/// Answers about the cells of blocks go to `missing`, and all others to `remaining`.
#[derive(Default)]
pub(crate) struct Streams<C> {
    pub missing: C,
    pub remaining: C,
}

/// The row to code.
pub(crate) struct Order<'a> {
    pub role: Role,
    /// The source whose targets these are; node 0 for the rows of sources.
    pub owner: NodeId,
    /// Counted from 1, so that 0 can mean never.
    pub time: u32,
    /// The bit length of the distance from the previous time's label.
    pub time_gap: u32,
    /// Whether no later time follows, so that nothing need be kept for one.
    pub is_last_step: bool,
    /// No member is below this id.
    pub floor: u32,
    /// The earlier rows of this role.
    pub rows: &'a Rows,
    /// The number of the first row of this role and time.
    pub first_row_of_step: u32,
    /// The members, ascending; empty when decoding.
    pub wanted: &'a [NodeId],
    /// The nodes that blocks put in this row, ascending.
    pub in_blocks: &'a [NodeId],
    /// The nodes and times of reverse edges since the owner's last row, latest first.
    pub reversed: &'a [(NodeId, u32)],
}

impl<'a> Order<'a> {
    /// The row of sources at `time`, which follows one row for each earlier time.
    pub fn of_sources(rows: &'a Rows, time: u32) -> Self {
        Self {
            role: Role::Source,
            owner: NodeId(0),
            time,
            time_gap: 0,
            is_last_step: false,
            floor: 0,
            rows,
            first_row_of_step: rows.len(),
            wanted: &[],
            in_blocks: &[],
            reversed: &[],
        }
    }

    /// Which of the last 64 rows belong to this time step.
    #[inline(always)]
    pub fn rows_of_step(&self) -> u64 {
        !u64::MAX.unbounded_shl(self.rows.len() - self.first_row_of_step)
    }
}

/// The members of a row in the order they were found.
#[derive(Default)]
pub(crate) struct Found {
    pub members: Vec<NodeId>,
    /// For an encoder, the number of members and the coder's position after each stage.
    stages: Vec<(usize, u64)>,
}

impl Found {
    /// Ends a group of members that cost about the same.
    #[inline(always)]
    pub fn end_stage<C: Coder>(&mut self, coder: &C) {
        if !C::DECODING {
            self.stages.push((self.members.len(), coder.position()));
        }
    }

    /// Shares the cost of each stage among its members. One that found none is paid by the next.
    fn price(&self, mut position: u64, wanted: &[NodeId], prices: &mut [u32]) {
        let mut first = 0;
        for &(end, reached) in &self.stages {
            if end > first {
                let price = reached.saturating_sub(position) / (end - first) as u64;
                for member in &self.members[first..end] {
                    prices[wanted.partition_point(|node| node < member)] = price as u32;
                }
                (first, position) = (end, reached);
            }
        }
    }
}

pub(crate) trait RowModel {
    fn new(nodes: u32, plan: Plan) -> Self;

    /// Codes a row, and adds its distinct members to `found`.
    fn code_row<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        order: &Order,
        found: &mut Found,
    ) -> Result<(), Corrupt>;

    fn end_step(&mut self, edge_count: u32);
}

/// What both sides know before the walk.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub shape: Shape,
    pub edge_count: usize,
    pub plan: Plan,
    pub blocks: &'a [Block],
    pub progress: Progress<'a>,
}

/// Progress is told once in this many edges.
const EDGES_PER_REPORT: usize = 1 << 12;

/// Codes a graph, and returns its rows of targets. `time_gaps` has one for each time. An encoder
/// passes `edges`, and `prices` of the same length if it wants to know what each edge cost.
pub(crate) fn walk<M: RowModel, C: Coder>(
    streams: &mut Streams<C>,
    outline: Outline,
    time_gaps: &mut dyn Iterator<Item = u8>,
    mut edges: &[Edge],
    prices: &mut [u32],
) -> Result<Rows, Corrupt> {
    let Outline { shape, edge_count, plan, blocks, progress } = outline;
    let mut model = M::new(shape.nodes, plan);
    let (mut schedule, mut sorter) = (Schedule::new(blocks), Sorter::new(shape.nodes));
    let (mut source_rows, mut target_rows) = (Rows::new(shape.nodes), Rows::new(shape.nodes));
    target_rows.reserve(edge_count);
    let (mut sources, mut targets) = (Found::default(), Found::default());
    let (mut wanted, mut in_blocks, mut reversed) = (Vec::new(), Vec::new(), Vec::new());
    let (mut first_row_of_step, mut reported) = (0, 0);
    for (time, time_gap) in (1..=shape.times).zip(time_gaps) {
        let is_last_step = time == shape.times;
        let step_length = edges.iter().take_while(|edge| edge.time.0 < time).count();
        let step = edges.split_off(..step_length).unwrap_or_default();
        let mut wanted_rows = step.chunk_by(|a, b| a.source == b.source);
        wanted.clear();
        wanted.extend(wanted_rows.clone().map(|row| row[0].source));
        schedule.begin_step(TimeId(time - 1), &mut in_blocks);
        reversed.clear();
        if plan.is_reciprocal(Role::Source) {
            let latest = target_rows.members_from(first_row_of_step);
            reversed.extend(latest.iter().rev().map(|&node| (node, time - 1)));
        }
        let order = Order {
            time_gap: time_gap.into(),
            is_last_step,
            wanted: &wanted,
            in_blocks: &in_blocks,
            reversed: &reversed,
            ..Order::of_sources(&source_rows, time)
        };
        code_row(&mut model, streams, &order, &mut sources, &mut [])?;
        sorter.sort(&mut sources.members);
        source_rows.push(NodeId(0), time, &sources.members);

        first_row_of_step = target_rows.len();
        let edges_before = target_rows.member_count();
        for &owner in &sources.members {
            wanted.clear();
            wanted.extend(wanted_rows.next().unwrap_or_default().iter().map(|edge| edge.target));
            let floor = plan.floor(owner);
            schedule.list_targets(owner, &mut sorter, &mut in_blocks);
            in_blocks.retain(|node| node.0 >= floor);
            reversed.clear();
            if plan.is_reciprocal(Role::Target) {
                let since = target_rows.latest_of(owner).unwrap_or(0);
                let rows = target_rows.holding(owner).take_while(|&row| row >= since);
                let rows = rows.map(|row| target_rows.get(row)).filter(|row| row.owner.0 >= floor);
                reversed.extend(rows.map(|row| (row.owner, row.time)));
            }
            let order = Order {
                role: Role::Target,
                owner,
                time,
                time_gap: time_gap.into(),
                is_last_step,
                floor,
                rows: &target_rows,
                first_row_of_step,
                wanted: &wanted,
                in_blocks: &in_blocks,
                reversed: &reversed,
            };
            let prices = prices.get_mut(target_rows.member_count()..).unwrap_or_default();
            code_row(&mut model, streams, &order, &mut targets, prices)?;
            sorter.sort(&mut targets.members);
            target_rows.push(owner, time, &targets.members);
            Corrupt::unless(
                target_rows.member_count() <= edge_count,
                "the graph has more edges than declared",
            )?;
            if target_rows.member_count() >= reported + EDGES_PER_REPORT {
                reported = target_rows.member_count();
                progress(reported as f64 / edge_count as f64);
            }
        }
        model.end_step((target_rows.member_count() - edges_before) as u32);
    }
    Corrupt::unless(
        target_rows.member_count() == edge_count,
        "the graph has fewer edges than declared",
    )?;
    Ok(target_rows)
}

/// Leaves the row's members in `found`.
#[inline(always)]
fn code_row<C: Coder>(
    model: &mut impl RowModel,
    streams: &mut Streams<C>,
    order: &Order,
    found: &mut Found,
    prices: &mut [u32],
) -> Result<(), Corrupt> {
    found.members.clear();
    found.stages.clear();
    let position = streams.remaining.position();
    model.code_row(streams, order, found)?;
    if !C::DECODING && !prices.is_empty() {
        found.price(position, order.wanted, prices);
    }
    Corrupt::unless(!found.members.is_empty(), "a row of the graph is empty")?;
    streams.missing.check()?;
    streams.remaining.check()
}
