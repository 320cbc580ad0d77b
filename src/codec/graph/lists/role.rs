//! Takes a set through its stages, and learns from the result.

use bytemuck::zeroed_vec;

use super::candidates::{Candidate, Candidates};
use super::newcomers::Newcomers;
use super::state::{Current, Node};
use super::tree::Tree;
use crate::codec::graph::steps::{Found, Given, Owners, Plan, Role, Streams, usual_newcomers};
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
pub(crate) struct RoleModel {
    /// Whether a node that is active in one role is likely in the other.
    roles_cross: bool,
    nodes: Vec<Node>,
    owners: Owners<Owner>,
    candidates: Candidates,
    newcomers: Newcomers,
}

impl RoleModel {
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

    pub fn code_set<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        tree: &mut Tree,
        given: &Given,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        with_best_instructions(
            #[inline(always)]
            || self.code_stages(streams, tree, given, found),
        )
    }

    #[inline(always)]
    fn code_stages<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        tree: &mut Tree,
        given: &Given,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let is_first_set = given.sets.latest_of(given.owner).is_none();
        // An owner with only one set, as each has in a static graph, needs no memory.
        let mut passing = Owner::default();
        let is_only_set = is_first_set && given.is_last_step;
        let owner = if is_only_set { &mut passing } else { self.owners.of(given.owner) };
        let nodes = &mut *self.nodes;
        let mut current = Current::new(given, &nodes[given.owner.index()]);
        for node in given.wanted {
            nodes[node.index()].wanted_in = current.set + 1;
        }
        self.candidates.list(given, &mut owner.candidates);
        self.candidates.ask(
            streams,
            given,
            &mut current,
            nodes,
            &mut owner.candidates,
            &mut found.members,
        );
        found.end_stage(&streams.remaining);
        let hits = found.members.len();
        let (coder, usual) = (&mut streams.remaining, owner.usual_newcomers);
        if self.newcomers.code_any(coder, given, &current, hits, usual) {
            self.newcomers.copy(coder, tree, given, &mut current, nodes, found)?;
            self.newcomers.pick(coder, tree, given, hits, usual, found)?;
        }

        for &node in &found.members {
            let recent = &mut nodes[node.index()].recent;
            Corrupt::unless(!recent.holds(current.set), "a set has a node twice")?;
            recent.record(current.set);
        }
        let is_always_counted = given.role == Role::Source && self.roles_cross;
        let counted_from = if is_always_counted { 0 } else { hits };
        tree.record(&found.members, counted_from, given, self.roles_cross);
        if given.is_last_step {
            return Ok(());
        }
        let newcomers = &found.members[hits..];
        self.candidates.hand_back(given.role, newcomers, &mut owner.candidates);
        let count = newcomers.len() as u32;
        owner.usual_newcomers = usual_newcomers((!is_first_set).then_some(usual), count);
        Ok(())
    }
}
