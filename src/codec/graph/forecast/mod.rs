//! The strongest codec: every question about a row is weighed by a regression over many contexts.

mod activity;
mod candidates;
mod chooser;
mod descent;
mod evidence;
mod fork;
mod newcomers;
mod regression;
mod state;
mod suggest;

use activity::Activity;
use chooser::Chooser;

use super::steps::{Found, Order, Plan, Role, RowModel, Streams};
use crate::model::{Coder, Corrupt};

pub(crate) struct Forecast {
    activity: Activity,
    sources: Chooser,
    targets: Chooser,
}

impl RowModel for Forecast {
    fn new(nodes: u32, plan: Plan) -> Self {
        let chooser = |role| Chooser::new(role, nodes, plan);
        Self {
            activity: Activity::new(nodes),
            sources: chooser(Role::Source),
            targets: chooser(Role::Target),
        }
    }

    fn code_row<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        order: &Order,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let (own, other) = match order.role {
            Role::Source => (&mut self.sources, &self.targets),
            Role::Target => (&mut self.targets, &self.sources),
        };
        own.code_row(streams, &mut self.activity, order, &other.nodes, found)
    }

    fn end_step(&mut self, edge_count: u32) {
        self.activity.end_step(edge_count);
    }
}
