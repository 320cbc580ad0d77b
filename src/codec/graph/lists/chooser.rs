//! Takes a row through its stages, and learns from the result.

use bytemuck::zeroed_vec;

use super::candidates::{Candidate, Candidates};
use super::newcomers::Newcomers;
use super::progress::{Node, Progress};
use super::tree::Tree;
use crate::codec::graph::steps::{Found, Order, Owners, Plan, Role, Streams};
use crate::graph::NodeId;
use crate::model::{Coder, Corrupt, with_best_instructions};

#[derive(Default)]
struct Owner {
    /// Latest hit first.
    candidates: Vec<Candidate>,
    /// A moving average of how many members were no candidates, in 16ths.
    usual_newcomers: u32,
}

/// The models and the memory of one role.
pub(crate) struct Chooser {
    /// Whether a node that is active in one role is likely in the other.
    roles_cross: bool,
    nodes: Vec<Node>,
    owners: Owners<Owner>,
    candidates: Candidates,
    newcomers: Newcomers,
}

impl Chooser {
    pub fn new(role: Role, nodes: u32, plan: Plan) -> Self {
        Self {
            roles_cross: plan.is_reciprocal(Role::Target),
            nodes: zeroed_vec(nodes as usize),
            owners: Owners::new(nodes),
            candidates: Candidates::new(nodes, plan.stops_early(role)),
            newcomers: Newcomers::new(),
        }
    }

    pub(super) fn note_sources(&mut self, sources: &[NodeId], time: u32) {
        sources.iter().for_each(|source| self.nodes[source.index()].source_at = time);
    }

    pub fn code_row<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        tree: &mut Tree,
        order: &Order,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        with_best_instructions(
            #[inline(always)]
            || self.code_stages(streams, tree, order, found),
        )
    }

    #[inline(always)]
    fn code_stages<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        tree: &mut Tree,
        order: &Order,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let is_first_row = order.rows.latest_of(order.owner).is_none();
        // An owner with only one row, as each has in a static graph, needs no memory.
        let mut passing = Owner::default();
        let is_only_row = is_first_row && order.is_last_step;
        let owner = if is_only_row { &mut passing } else { self.owners.of(order.owner) };
        let nodes = &mut *self.nodes;
        let mut progress = Progress::new(order, &nodes[order.owner.index()]);
        for node in order.wanted {
            nodes[node.index()].wanted_in = progress.row + 1;
        }
        self.candidates.list(order, &mut owner.candidates);
        self.candidates.ask(
            streams,
            order,
            &mut progress,
            nodes,
            &mut owner.candidates,
            &mut found.members,
        );
        found.end_stage(&streams.remaining);
        let hits = found.members.len();
        let (coder, usual) = (&mut streams.remaining, owner.usual_newcomers);
        if self.newcomers.code_any(coder, order, &progress, hits, usual) {
            self.newcomers.copy(coder, tree, order, &mut progress, nodes, found)?;
            self.newcomers.pick(coder, tree, order, hits, usual, found)?;
        }

        for &node in &found.members {
            let recent = &mut nodes[node.index()].recent;
            Corrupt::unless(!recent.holds(progress.row), "a row has a node twice")?;
            recent.record(progress.row);
        }
        let is_always_counted = order.role == Role::Source && self.roles_cross;
        let counted_from = if is_always_counted { 0 } else { hits };
        tree.record(&found.members, counted_from, order, self.roles_cross);
        if order.is_last_step {
            return Ok(());
        }
        let newcomers = &found.members[hits..];
        self.candidates.hand_back(order.role, newcomers, &mut owner.candidates);
        let count = newcomers.len() as u32;
        owner.usual_newcomers = if is_first_row { 16 * count } else { usual * 3 / 4 + 4 * count };
        Ok(())
    }
}
