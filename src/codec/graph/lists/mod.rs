//! The default codec: each source keeps a list of the targets it is likely to have again.
//!
//! A row is coded as a yes or no for each candidate on that list, then as copies from earlier rows,
//! and last as picks by popularity. Questions are few and have two or three contexts each, and the
//! search for similar rows is left to the encoder, so that decoding is quick.

mod candidates;
mod chooser;
mod newcomers;
mod picker;
mod progress;
mod reference;
mod tree;

pub(crate) use chooser::Chooser;
pub(crate) use tree::Tree;

use super::steps::{Found, Order, Plan, Role, RowModel, Streams};
use crate::model::{Coder, Corrupt};

pub(crate) struct Lists {
    tree: Tree,
    choosers: [Chooser; 2],
}

impl RowModel for Lists {
    fn new(nodes: u32, plan: Plan) -> Self {
        let choosers = [Role::Source, Role::Target].map(|role| Chooser::new(role, nodes, plan));
        Self { tree: Tree::new(nodes), choosers }
    }

    fn code_row<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        order: &Order,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        self.choosers[order.role as usize].code_row(streams, &mut self.tree, order, found)?;
        if order.role == Role::Source {
            self.choosers[Role::Target as usize].note_sources(&found.members, order.time);
        }
        Ok(())
    }

    fn end_step(&mut self, _: u32) {
        self.tree.end_step();
    }
}
