//! The distinct edges of what fits in memory.

use crate::graph::{Edge, Graph, Table};
use crate::sheet::Sheet;

/// Sorts the rows of each part and drops those that repeat.
pub(super) fn keep_distinct_edges(sheet: &mut Sheet) {
    let (shape, rows) = (sheet.table.shape(), &mut sheet.table.rows);
    if let [part] = &mut sheet.parts[..] {
        *rows = Graph::from_rows(shape, std::mem::take(rows)).edges;
        part.rows = rows.len();
        return;
    }
    let mut kept = 0;
    for part in &mut sheet.parts {
        let mut edges = rows[part.row_range()].to_vec();
        // A counting sort takes time for every label of the batch, however small the part.
        if 4 * edges.len() < shape.nodes.max(shape.times) as usize {
            edges.sort_unstable();
        }
        let edges = Graph::from_rows(shape, edges).edges;
        (part.first_row, part.rows) = (kept, edges.len());
        rows[part.row_range()].copy_from_slice(&edges);
        kept += edges.len();
    }
    rows.truncate(kept);
}

pub(super) fn memory_of(table: &Table) -> usize {
    let labels = [&table.nodes, &*table.times].map(|labels| labels.byte_count() + 4 * labels.len());
    size_of::<Edge>() * table.rows.len() + labels[0] + labels[1]
}
