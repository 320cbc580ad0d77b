//! The row order that is cheapest to store.

use std::ops::Range;

use crate::codec::fields::gather;
use crate::graph::Table;

/// Sorts the rows of each part like the graph, and equal edges by their other columns.
/// Rows outside the parts stay where they are.
pub(crate) fn arrange(table: &mut Table, parts: impl IntoIterator<Item = Range<usize>>) {
    let varying: Vec<_> = table.columns.iter().filter(|column| !column.is_constant()).collect();
    let cells = |row: u32| varying.iter().map(move |column| column.cells[row as usize]);
    let mut order: Vec<u32> = (0..table.rows.len() as u32).collect();
    for part in parts {
        order[part].sort_by(|&left, &right| {
            let by_edge = table.rows[left as usize].cmp(&table.rows[right as usize]);
            by_edge.then_with(|| cells(left).cmp(cells(right)))
        });
    }
    table.rows = gather(&table.rows, &order);
    for column in &mut table.columns {
        column.cells = gather(&column.cells, &order);
    }
}
