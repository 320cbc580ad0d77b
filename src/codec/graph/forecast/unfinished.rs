//! A set whose candidates are settled, and whose newcomers are still to be coded.

use super::activity::Activity;
use super::candidates::Candidates;
use super::state::Current;
use crate::graph::NodeId;

pub(super) struct Unfinished<'a, 'b> {
    pub current: &'a mut Current<'b>,
    pub activity: &'a Activity,
    pub candidates: &'a Candidates,
    pub members: &'a mut Vec<NodeId>,
}
