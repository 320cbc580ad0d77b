//! The strongest codec: every question about a set is weighed by a regression over some twenty contexts.
//!
//! It predicts from the same things as [`lists`](super::lists), and its first stage is the same: a yes
//! or no for each of the owner's [`candidates`]. But no similar set is named. Both sides look for those,
//! and let them vote ([`suggest`]). If `a` has just had `y`, and the earlier sets with `y` were `{u v y}`
//! and `{u y}`, then `u` is asked about next, and then `v`. What is left is found by a [`descent`]
//! through the tree of [`activity`], in which the votes count too.
//!
//! The contexts are in [`member_features`], [`count_features`] and [`fork`].

mod activity;
mod candidates;
mod count_features;
mod descent;
mod fork;
mod member_features;
mod newcomers;
mod request;
mod role;
mod state;
mod suggest;
mod unfinished;

use activity::Activity;
use role::RoleModel;

use super::steps::{Found, Given, Plan, Role, SetModel, Streams};
use crate::model::{Coder, Corrupt};

pub(crate) struct Forecast {
    activity: Activity,
    sources: RoleModel,
    targets: RoleModel,
}

impl SetModel for Forecast {
    fn new(nodes: u32, plan: Plan) -> Self {
        let model = |role| RoleModel::new(role, nodes, plan);
        Self {
            activity: Activity::new(nodes),
            sources: model(Role::Source),
            targets: model(Role::Target),
        }
    }

    fn code_set<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        given: &Given,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let (own, other) = match given.role {
            Role::Source => (&mut self.sources, &self.targets),
            Role::Target => (&mut self.targets, &self.sources),
        };
        own.code_set(streams, &mut self.activity, given, &other.nodes, found)
    }

    fn end_step(&mut self, edge_count: u32) {
        self.activity.end_step(edge_count);
    }
}
