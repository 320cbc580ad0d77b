//! The default codec: each source keeps a list of the targets it is likely to have again.
//!
//! A [set](super::steps) is predicted from its owner's earlier sets, from replies that are due, from
//! similar sets, and from popularity, in three stages. Say `a` has had `x` and `y`, the set before is
//! `{u v x}`, and `a` now has `{n u v y}`:
//!
//! | stage | questions | finds |
//! |---|---|---|
//! | [`candidates`] | `x` again? `y` again? | `y` |
//! | copies from a [`reference`](mod@reference) | the set before? `u`? `v`? | `u`, `v` |
//! | picks in the [`tree`] of popularity | how many more? in the left half? in its left half? ... | `n` |
//!
//! Questions are few and have two or three contexts each, and the search for similar sets is left to
//! the encoder, so that decoding is quick.

mod candidates;
mod newcomers;
mod picker;
mod reference;
mod role;
mod state;
mod tree;

pub(crate) use role::RoleModel;
pub(crate) use tree::Tree;

use super::steps::{Found, Given, Plan, Role, SetModel, Streams};
use crate::model::{Coder, Corrupt};

pub(crate) struct Lists {
    tree: Tree,
    roles: [RoleModel; 2],
}

impl SetModel for Lists {
    fn new(nodes: u32, plan: Plan) -> Self {
        let roles = [Role::Source, Role::Target].map(|role| RoleModel::new(role, nodes, plan));
        Self { tree: Tree::new(nodes), roles }
    }

    fn code_set<C: Coder>(
        &mut self,
        streams: &mut Streams<C>,
        given: &Given,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        self.roles[given.role as usize].code_set(streams, &mut self.tree, given, found)?;
        if given.role == Role::Source {
            self.roles[Role::Target as usize].note_sources(&found.members, given.time);
        }
        Ok(())
    }

    fn end_step(&mut self, _: u32) {
        self.tree.end_step();
    }
}
