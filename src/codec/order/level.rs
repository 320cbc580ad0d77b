//! One sort key of an order, and how closely the file follows it.

use super::key::Key;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};

pub(super) const MAX_LEVELS: usize = 12;

const GROUPINGS: usize = 4;

/// How the rows of a group fall among its children; the numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grouping {
    /// In the key's order.
    Sorted = 0,
    /// Each child in one piece.
    Grouped = 1,
    /// Children may be left and come back.
    Runs = 2,
    /// Like `Runs`, but a child with more rows left is likelier to be next.
    Scattered = 3,
}

/// Whose earlier order a group is expected to repeat; the numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recall {
    /// None: the key's order is expected.
    Never = 0,
    /// That of all groups.
    Shared = 1,
    /// That of the groups with the same scope.
    Scoped = 2,
}

impl Recall {
    pub const ALL: [Self; 3] = [Self::Never, Self::Shared, Self::Scoped];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Level {
    pub key: Key,
    pub grouping: Grouping,
    pub recall: Recall,
}

impl Level {
    pub fn sorted(key: Key) -> Self {
        Self { key, grouping: Grouping::Sorted, recall: Recall::Never }
    }

    pub fn write(self, bytes: &mut Vec<u8>) {
        write_number(bytes, self.key.number());
        bytes.push(GROUPINGS as u8 * self.recall as u8 + self.grouping as u8);
    }

    pub fn read(fields: &mut FieldReader, value_counts: &[u32]) -> Result<Self, Corrupt> {
        use Grouping::*;
        let key = Key::from_number(fields.number()?, value_counts)?;
        let style = fields.count("the style of an order", GROUPINGS * Recall::ALL.len() - 1)?;
        let grouping = [Sorted, Grouped, Runs, Scattered][style % GROUPINGS];
        Ok(Self { key, grouping, recall: Recall::ALL[style / GROUPINGS] })
    }
}
