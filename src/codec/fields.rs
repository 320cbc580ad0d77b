//! Source, target, time and the other columns, all read alike as ids.

use crate::graph::{Axis, Edge, Shape, ValueId};
use crate::model::Corrupt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Axis(Axis),
    Column(usize),
}

impl Field {
    pub const SOURCE: Self = Self::Axis(Axis::Source);
    pub const TARGET: Self = Self::Axis(Axis::Target);
    pub const TIME: Self = Self::Axis(Axis::Time);

    /// The fields of an edge, in the order that sorts the graph.
    pub const OF_EDGE: [Self; 3] = [Self::TIME, Self::SOURCE, Self::TARGET];

    pub fn number(self) -> u64 {
        match self {
            Self::Axis(axis) => axis.index() as u64,
            Self::Column(column) => 3 + column as u64,
        }
    }

    /// The field with this number. A column must exist and vary.
    pub fn from_number(number: u64, value_counts: &[u32]) -> Result<Self, Corrupt> {
        let number = Corrupt::bounded("a field's number", number, value_counts.len() + 2)?;
        let Some(column) = number.checked_sub(3) else { return Ok(Self::Axis(Axis::ALL[number])) };
        Corrupt::unless(value_counts[column] > 1, "a layer refers to a constant column")?;
        Ok(Self::Column(column))
    }

    pub fn column(self) -> Option<usize> {
        match self {
            Self::Axis(_) => None,
            Self::Column(column) => Some(column),
        }
    }
}

/// One field of every row.
#[derive(Clone, Copy)]
pub(crate) enum Ids<'a> {
    Axis(&'a [Edge], Axis),
    Column(&'a [ValueId]),
}

impl Ids<'_> {
    #[inline]
    pub fn at(self, row: u32) -> u32 {
        match self {
            Self::Axis(edges, axis) => edges[row as usize].on(axis),
            Self::Column(cells) => cells[row as usize].0,
        }
    }
}

/// Rows in some order, with those of their columns that are known so far.
pub(crate) struct Rows<'a> {
    pub edges: &'a [Edge],
    pub shape: Shape,
    /// Empty for a column that is constant or not known yet.
    pub cells: Vec<&'a [ValueId]>,
    pub value_counts: &'a [u32],
}

impl<'a> Rows<'a> {
    pub fn new(
        edges: &'a [Edge],
        shape: Shape,
        cells: impl IntoIterator<Item = &'a Vec<ValueId>>,
        value_counts: &'a [u32],
    ) -> Self {
        Self { edges, shape, cells: cells.into_iter().map(Vec::as_slice).collect(), value_counts }
    }

    pub fn ids(&self, field: Field) -> Ids<'a> {
        match field {
            Field::Axis(axis) => Ids::Axis(self.edges, axis),
            Field::Column(column) => Ids::Column(self.cells[column]),
        }
    }

    pub fn id_count(&self, field: Field) -> u32 {
        match field {
            Field::Axis(axis) => self.shape.on(axis),
            Field::Column(column) => self.value_counts[column],
        }
    }

    /// The columns whose cells are known.
    pub fn known_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.cells.len()).filter(|&column| !self.cells[column].is_empty())
    }
}

/// The items at `positions`; no items give none.
pub(crate) fn gather<T: Copy>(items: &[T], positions: &[u32]) -> Vec<T> {
    if items.is_empty() {
        return Vec::new();
    }
    positions.iter().map(|&position| items[position as usize]).collect()
}
