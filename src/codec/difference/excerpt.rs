//! The rows of one snapshot, as the codec takes them.

use std::borrow::Cow;

use crate::graph::{Column, Edge, Labels, ValueId};

/// Consecutive rows of a table.
pub(crate) struct Excerpt<'a> {
    pub nodes: &'a Labels,
    /// Their times are ignored: the time is an attribute like any other.
    pub edges: &'a [Edge],
    /// Whatever else a row has. One beyond these is empty in every row.
    pub attributes: Vec<Cells<'a>>,
}

/// The values that one attribute has in the rows of an excerpt.
pub(crate) enum Cells<'a> {
    Uniform(&'a [u8]),
    Varying { values: &'a Labels, ids: Cow<'a, [ValueId]> },
}

impl<'a> Cells<'a> {
    pub fn of_times(times: &'a Labels, edges: &[Edge]) -> Self {
        match edges.first() {
            None => Self::Uniform(&[]),
            Some(first) if edges.iter().all(|edge| edge.time == first.time) => {
                Self::Uniform(times.get(first.time.index()))
            }
            Some(_) => {
                let ids = edges.iter().map(|edge| ValueId(edge.time.0)).collect();
                Self::Varying { values: times, ids }
            }
        }
    }

    pub fn of_column(column: &'a Column, rows: std::ops::Range<usize>) -> Self {
        let ids: Cow<[ValueId]> = match column.cells.get(rows.clone()) {
            Some(cells) => cells.into(),
            None if column.is_constant() => Cow::default(),
            None => rows.map(|row| column.id_at(row)).collect(),
        };
        let first = ids.first().copied().unwrap_or_default();
        if ids.iter().all(|&id| id == first) {
            Self::Uniform(column.values.get(first.index()))
        } else {
            Self::Varying { values: &column.values, ids }
        }
    }

    pub fn value_at(&self, row: usize) -> &'a [u8] {
        match self {
            Self::Uniform(value) => value,
            Self::Varying { values, ids } => values.get(ids[row].index()),
        }
    }
}

impl<'a> Excerpt<'a> {
    pub fn attribute(&self, number: usize) -> &Cells<'a> {
        self.attributes.get(number).unwrap_or(&Cells::Uniform(&[]))
    }
}
