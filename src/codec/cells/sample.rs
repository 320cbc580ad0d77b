//! For the encoder: some of a column's rows, on which ways to code it are tried.

use super::context::ColumnView;
use crate::codec::Effort;
use crate::codec::fields::{Rows, gather};
use crate::graph::{Edge, Shape, ValueId};

/// The sample is this many runs of rows, spread evenly.
const WINDOWS: usize = 8;

pub(super) struct Sample<'a> {
    /// Of the whole column.
    pub row_count: usize,
    edges: Vec<Edge>,
    cells: Vec<ValueId>,
    /// Empty for the columns that contexts may not read.
    helper_cells: Vec<Vec<ValueId>>,
    shape: Shape,
    value_count: u32,
    value_counts: &'a [u32],
}

impl<'a> Sample<'a> {
    pub fn of(
        ColumnView { cells, value_count, rows }: ColumnView<'a>,
        helpers: &[usize],
        effort: Effort,
    ) -> Self {
        let size = match effort {
            Effort::Fast => (cells.len() / 32).clamp(1 << 10, 1 << 13),
            Effort::Balanced => (cells.len() / 8).clamp(1 << 12, 1 << 15),
            Effort::Best => (cells.len() / 2).clamp(1 << 14, 1 << 16),
        };
        let picked = positions(cells.len(), size);
        let mut helper_cells = vec![Vec::new(); rows.cells.len()];
        helpers
            .iter()
            .for_each(|&column| helper_cells[column] = gather(rows.cells[column], &picked));
        Self {
            row_count: cells.len(),
            edges: gather(rows.edges, &picked),
            cells: gather(cells, &picked),
            helper_cells,
            shape: rows.shape,
            value_count,
            value_counts: rows.value_counts,
        }
    }

    pub fn with_column<T>(&self, work: impl FnOnce(ColumnView) -> T) -> T {
        let rows = Rows::new(&self.edges, self.shape, &self.helper_cells, self.value_counts);
        work(ColumnView { cells: &self.cells, value_count: self.value_count, rows: &rows })
    }
}

fn positions(row_count: usize, sample_size: usize) -> Vec<u32> {
    if row_count <= sample_size {
        return (0..row_count as u32).collect();
    }
    let starts = (0..WINDOWS).map(|window| window * (row_count / WINDOWS));
    starts.flat_map(|start| start as u32..(start + sample_size / WINDOWS) as u32).collect()
}
