//! Takes a set through its stages, and learns from the result.

use bytemuck::zeroed_vec;

use super::activity::Activity;
use super::candidates::Candidates;
use super::newcomers::Newcomers;
use super::state::{Candidate, Current, Node, OwnerPast};
use super::unfinished::Unfinished;
use crate::codec::graph::steps::{Found, Given, Owners, Plan, Role, Streams, usual_newcomers};
use crate::model::{Coder, Corrupt};

#[derive(Default)]
struct Owner {
    /// Latest hit first.
    candidates: Vec<Candidate>,
    past: OwnerPast,
}

/// The models and the memory of one role.
pub(super) struct RoleModel {
    pub nodes: Vec<Node>,
    owners: Owners<Owner>,
    candidates: Candidates,
    newcomers: Newcomers,
}

impl RoleModel {
    pub fn new(role: Role, nodes: u32, plan: Plan) -> Self {
        Self {
            nodes: zeroed_vec(nodes as usize),
            owners: Owners::new(nodes),
            candidates: Candidates::new(nodes, plan.stops_early(role)),
            newcomers: Newcomers::new(nodes),
        }
    }

    /// `others` are the nodes in the other role.
    pub fn code_set<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        activity: &mut Activity,
        given: &Given,
        others: &[Node],
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let (set, owner) = (given.sets.len(), self.owners.of(given.owner));
        for node in given.wanted {
            self.nodes[node.index()].wanted_in = set + 1;
        }
        self.candidates.list(given, &mut owner.candidates);
        let as_member = self.nodes[given.owner.index()];
        let mut current = Current {
            given,
            set,
            past: owner.past,
            nodes: &mut self.nodes,
            others,
            owner_sets: as_member.recent.before(set),
            owner_mentions: as_member.picks_at(given.time),
            candidate_count: self.candidates.listed.len() as u32,
            asked: 0,
            hits: 0,
            expected: 0,
            answers: 0,
            holding_one: 0,
            holding_two: 0,
            agreeing: [u64::MAX; 3],
        };
        self.candidates.ask(streams, &mut current, &mut owner.candidates, &mut found.members);
        let hits = found.members.len();
        let mut unfinished = Unfinished {
            current: &mut current,
            activity,
            candidates: &self.candidates,
            members: &mut found.members,
        };
        self.newcomers.code(&mut streams.remaining, &mut unfinished)?;

        for (index, &node) in found.members.iter().enumerate() {
            self.nodes[node.index()].record(set, given.time);
            if index >= hits || given.role == Role::Source || !activity.is_seen(node) {
                activity.record(node, given.role, index >= hits);
            }
        }
        self.candidates.hand_back(given, &found.members[hits..], &mut owner.candidates);
        let (count, usual) = ((found.members.len() - hits) as u32, owner.past.usual_newcomers);
        owner.past = OwnerPast {
            last_time: given.time,
            last_size: found.members.len() as u32,
            last_newcomers: count,
            usual_newcomers: usual_newcomers((owner.past.last_time > 0).then_some(usual), count),
        };
        Ok(())
    }
}
