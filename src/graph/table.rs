//! The rows of one chunk, as ids: what the text layer hands to the coders and gets back.

use super::{Edge, Labels, Shape};

/// A position in the values of one column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ValueId(pub u32);

impl ValueId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A column other than source, target and time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    /// Distinct, and at least one.
    pub values: Labels,
    /// One for each row of the table, or none at all when there is only one value.
    pub cells: Vec<ValueId>,
}

impl Column {
    pub fn is_constant(&self) -> bool {
        self.values.len() == 1
    }

    #[inline]
    pub fn id_at(&self, row: usize) -> ValueId {
        self.cells.get(row).copied().unwrap_or_default()
    }
}

/// Rows in file order, duplicates included. Every label and value is used by some row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Table {
    pub nodes: Labels,
    /// A static graph has one time, whose label is empty.
    pub times: Labels,
    pub rows: Vec<Edge>,
    pub columns: Vec<Column>,
}

impl Table {
    /// The source, the target and the time.
    pub fn labels_of(&self, edge: Edge) -> [&[u8]; 3] {
        let [source, target] = [edge.source, edge.target].map(|node| self.nodes.get(node.index()));
        [source, target, self.times.get(edge.time.index())]
    }

    pub fn shape(&self) -> Shape {
        Shape { nodes: self.nodes.len() as u32, times: self.times.len() as u32 }
    }
}
