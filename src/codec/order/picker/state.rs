//! What is known before a pick.

use crate::codec::order::children::Rank;
use crate::codec::order::history::Successors;

pub(super) struct PickState {
    /// Counted from 1.
    pub group_number: u32,
    pub scope: u32,
    /// The child picked last, if any.
    pub last: Option<Rank>,
    /// Its id, or the number of ids.
    pub last_id: u32,
    pub last_history: u32,
    /// The child after it in the ring.
    pub follower: Rank,
    /// The group's first pick.
    pub opening: Rank,
    /// What followed the last pick before: in its own history, and in any scope.
    pub own_successors: Successors,
    pub shared_successors: Successors,
    /// The other end of the last child's latest row, if the level has mentions.
    pub other_end: u32,
    /// A sum of hashes of the ids that have rows left.
    pub live_set: u32,
}
