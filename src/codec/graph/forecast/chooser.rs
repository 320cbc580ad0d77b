//! Takes a row through its stages, and learns from the result.

use bytemuck::zeroed_vec;

use super::activity::Activity;
use super::candidates::Candidates;
use super::newcomers::{Newcomers, Unfinished};
use super::state::{Candidate, Current, Habits, Node};
use crate::codec::graph::steps::{Found, Order, Owners, Plan, Role, Streams};
use crate::model::{Coder, Corrupt};

#[derive(Default)]
struct Owner {
    /// Latest hit first.
    candidates: Vec<Candidate>,
    habits: Habits,
}

/// The models and the memory of one role.
pub(super) struct Chooser {
    pub nodes: Vec<Node>,
    owners: Owners<Owner>,
    candidates: Candidates,
    newcomers: Newcomers,
}

impl Chooser {
    pub fn new(role: Role, nodes: u32, plan: Plan) -> Self {
        Self {
            nodes: zeroed_vec(nodes as usize),
            owners: Owners::new(nodes),
            candidates: Candidates::new(nodes, plan.stops_early(role)),
            newcomers: Newcomers::new(nodes),
        }
    }

    /// `others` are the nodes in the other role.
    pub fn code_row<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        activity: &mut Activity,
        order: &Order,
        others: &[Node],
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let (row, owner) = (order.rows.len(), self.owners.of(order.owner));
        for node in order.wanted {
            self.nodes[node.index()].wanted_in = row + 1;
        }
        self.candidates.list(order, &mut owner.candidates);
        let as_member = self.nodes[order.owner.index()];
        let mut current = Current {
            order,
            row,
            habits: owner.habits,
            nodes: &mut self.nodes,
            others,
            owner_rows: as_member.recent.before(row),
            owner_mentions: as_member.picks_at(order.time),
            candidate_count: self.candidates.listed.len() as u32,
            asked: 0,
            hits: 0,
            expected: 0,
            answers: 0,
            sharing: [0; 2],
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
            self.nodes[node.index()].record(row, order.time);
            if index >= hits || order.role == Role::Source || !activity.is_seen(node) {
                activity.record(node, order.role, index >= hits);
            }
        }
        self.candidates.hand_back(order, &found.members[hits..], &mut owner.candidates);
        let (count, usual) = ((found.members.len() - hits) as u32, owner.habits.usual_newcomers);
        owner.habits = Habits {
            last_time: order.time,
            last_size: found.members.len() as u32,
            last_newcomers: count,
            usual_newcomers: if owner.habits.last_time == 0 {
                16 * count
            } else {
                usual * 3 / 4 + 4 * count
            },
        };
        Ok(())
    }
}
