//! What a table holds beyond its distinct edges: repeats, row order and other columns.

use super::model::{Coder, Decoder, Encoder};
use super::varint::{FieldReader, write_number};
use super::{Coded, Corrupt, Effort, Section, SectionKind, labels};
use crate::graph::limits::MAX_CELLS;
use crate::graph::{Column, Edge, Graph, Labels, Table, ValueId};

fn write_ids(kind: SectionKind, ids: impl Iterator<Item = u32>, count: usize) -> Section<'static> {
    let mut encoder = Encoder::default();
    for id in ids {
        encoder.uniform(id, count as u32);
    }
    Coded { codec: 0, bytes: encoder.finish() }.into_section(kind)
}

fn read_ids(section: Option<&Section>, rows: usize, count: usize) -> Result<Vec<u32>, Corrupt> {
    Corrupt::unless(count > 0, "ids have nothing to refer to")?;
    let mut decoder = Decoder::new(&section.ok_or(Corrupt::Truncated)?.bytes);
    (0..rows).map(|_| decoder.check().map(|()| decoder.uniform(0, count as u32))).collect()
}

/// The sections that turn `graph`, the distinct edges of `table`, back into the table.
pub(crate) fn encode(table: &Table, graph: &Graph, effort: Effort) -> Vec<Section<'static>> {
    let mut sections = Vec::new();
    if table.rows != graph.edges {
        let ids =
            table.rows.iter().map(|row| graph.edges.partition_point(|edge| edge < row) as u32);
        sections.push(write_ids(SectionKind::Order, ids, graph.edges.len()));
    }
    for column in &table.columns {
        let values = labels::encode(&column.values, effort);
        let mut bytes = Vec::new();
        write_number(&mut bytes, column.values.len() as u64);
        bytes.extend(values.bytes);
        sections.push(Coded { bytes, ..values }.into_section(SectionKind::ColumnValues));
        if !column.is_constant() {
            let ids = column.cells.iter().map(|cell| cell.0);
            sections.push(write_ids(SectionKind::ColumnCells, ids, column.values.len()));
        }
    }
    sections
}

/// The rows and columns of a table. `max_label_bytes` bounds the values of all columns together.
pub(crate) fn decode(
    graph: Graph,
    _nodes: &Labels,
    _times: &Labels,
    row_count: usize,
    column_count: usize,
    mut max_label_bytes: usize,
    sections: &[Section],
) -> Result<(Vec<Edge>, Vec<Column>), Corrupt> {
    let rows: Vec<Edge> = match Section::find(sections, SectionKind::Order) {
        None => graph.edges,
        order => (read_ids(order, row_count, graph.edges.len())?.iter())
            .map(|&id| graph.edges[id as usize])
            .collect(),
    };
    let of_kind = |kind| sections.iter().filter(move |section| section.kind == kind);
    let mut cell_sections = of_kind(SectionKind::ColumnCells);
    let (mut columns, mut cell_count) = (Vec::new(), 0);
    for section in of_kind(SectionKind::ColumnValues) {
        let mut fields = FieldReader::new(&section.bytes);
        let count = fields.count("the number of values", row_count.max(1))?;
        let values = labels::decode(section.codec, fields.rest(), count, max_label_bytes)?;
        max_label_bytes -= values.byte_count();
        let mut cells = Vec::new();
        if count != 1 {
            cell_count += row_count as u64;
            Corrupt::bounded("the number of cells", cell_count, MAX_CELLS)?;
            cells
                .extend(read_ids(cell_sections.next(), row_count, count)?.into_iter().map(ValueId));
        }
        columns.push(Column { values, cells });
    }
    let adds_up = rows.len() == row_count && columns.len() == column_count;
    Corrupt::unless(adds_up, "the layers do not match the counts")?;
    Ok((rows, columns))
}

/// Reorders the rows of each part into the order that is cheapest to store.
pub(crate) fn arrange(table: &mut Table, part_row_counts: &[usize]) {
    let mut order: Vec<usize> = (0..table.rows.len()).collect();
    let mut rest = order.as_mut_slice();
    for &count in part_row_counts {
        rest.split_off_mut(..count).unwrap_or_default().sort_by_key(|&row| table.rows[row]);
    }
    table.rows = order.iter().map(|&row| table.rows[row]).collect();
    for column in table.columns.iter_mut().filter(|column| !column.is_constant()) {
        column.cells = order.iter().map(|&row| column.cells[row]).collect();
    }
}
