//! What the picker of one level reads.

use super::level::Level;
use super::row_range::RowRange;
use crate::codec::Effort;
use crate::codec::fields::Ids;

#[derive(Clone, Copy)]
pub(super) struct LevelInput<'a> {
    pub level: Level,
    pub effort: Effort,
    pub sorted: &'a [u32],
    pub ids: Ids<'a>,
    pub id_count: u32,
    /// The nearest earlier key other than time: groups that share its id tend to share an order.
    pub scopes: Option<Ids<'a>>,
    /// For a level of nodes, the other ends of the edges, if they are a later key.
    pub mentions: Option<Ids<'a>>,
}

impl LevelInput<'_> {
    pub fn scope_of(&self, group: RowRange) -> u32 {
        self.scopes.map_or(0, |scopes| scopes.at(self.sorted[group.start as usize]))
    }
}
