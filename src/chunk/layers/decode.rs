//! Sections back to a table's rows and columns.

use rayon::prelude::*;

use crate::chunk::{Section, SectionKind};
use crate::codec::cells::StoredCells;
use crate::codec::fields::{Rows, gather};
use crate::codec::order::{Dictionaries, StoredOrder};
use crate::codec::{labels, repeats};
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS, MAX_LABEL_BYTES, MAX_ROWS};
use crate::graph::{Column, Edge, Graph, Labels, Shape, ValueId};
use crate::model::Corrupt;
use crate::model::varint::FieldReader;

/// The rows and columns of a table. `max_label_bytes` bounds the values of all columns together.
pub(crate) fn decode(
    graph: Graph,
    nodes: &Labels,
    times: &Labels,
    row_count: usize,
    column_count: usize,
    mut max_label_bytes: usize,
    sections: &[Section],
) -> Result<(Vec<Edge>, Vec<Column>), Corrupt> {
    Corrupt::bounded("the number of rows", row_count as u64, MAX_ROWS)?;
    Corrupt::bounded("the number of columns", column_count as u64, MAX_COLUMNS)?;
    let shape = Shape { nodes: nodes.len() as u32, times: times.len() as u32 };
    Corrupt::unless(shape == graph.shape, "the labels do not match the graph")?;
    let stored = StoredColumns::read(sections, row_count, column_count)?;
    let order = Section::find(sections, SectionKind::Order);
    Corrupt::unless(order.is_none() || row_count > 1, "an order has no rows to arrange")?;
    let order = order
        .map(|section| StoredOrder::read(section.codec, &section.bytes, &stored.value_counts))
        .transpose()?;
    let key_columns = order.as_ref().map_or_else(Vec::new, |order| order.keys.columns());
    let others: Vec<usize> =
        (0..column_count).filter(|column| !key_columns.contains(column)).collect();

    let mut key_values = vec![Labels::default(); column_count];
    stored.decode_values(&key_columns, &mut key_values, &mut max_label_bytes)?;
    let decode_rows = || {
        let mut edges = sorted_rows(graph, row_count, sections)?;
        let mut cells = vec![Vec::new(); column_count];
        if let Some(order) = &order {
            stored.decode_cells(&key_columns, &edges, shape, &mut cells)?;
            let dictionaries = Dictionaries { nodes, times, columns: key_values.iter().collect() };
            let rows = Rows::new(&edges, shape, &cells, &stored.value_counts);
            let in_file_order = order.decode(&rows, &dictionaries)?;
            edges = gather(&edges, &in_file_order);
            cells.iter_mut().for_each(|cells| *cells = gather(cells, &in_file_order));
        }
        stored.decode_cells(&others, &edges, shape, &mut cells).map(|()| (edges, cells))
    };
    let mut values = vec![Labels::default(); column_count];
    let mut decode_values = || stored.decode_values(&others, &mut values, &mut max_label_bytes);
    // Starting threads would be most of the time that a small table without columns takes.
    let (rows, values_decoded) = if others.iter().any(|&column| stored.value_counts[column] > 1) {
        rayon::join(decode_rows, decode_values)
    } else {
        (decode_rows(), decode_values())
    };
    let (edges, cells) = values_decoded.and(rows)?;
    for column in key_columns {
        values[column] = std::mem::take(&mut key_values[column]);
    }
    Ok((
        edges,
        values.into_iter().zip(cells).map(|(values, cells)| Column { values, cells }).collect(),
    ))
}

/// The values of a table's last column.
pub(crate) fn decode_last_values(sections: &[Section]) -> Result<Labels, Corrupt> {
    let section = sections.iter().rfind(|section| section.kind == SectionKind::ColumnValues);
    let section = section.ok_or(Corrupt::Invalid("a table has no columns"))?;
    let mut fields = FieldReader::new(&section.bytes);
    let count = fields.count("the number of a column's values", MAX_ROWS)?;
    labels::decode(section.codec, fields.rest(), count, MAX_LABEL_BYTES)
}

/// The rows in the graph's order.
fn sorted_rows(graph: Graph, row_count: usize, sections: &[Section]) -> Result<Vec<Edge>, Corrupt> {
    match Section::find(sections, SectionKind::Multiplicities) {
        None if graph.edges.len() == row_count => Ok(graph.edges),
        Some(section) if (1..row_count).contains(&graph.edges.len()) => {
            repeats::decode(section.codec, &section.bytes, &graph, row_count)
        }
        _ => Err(Corrupt::Invalid("the edges do not match the number of rows")),
    }
}

/// The sections of the columns, with their headers read.
struct StoredColumns<'a> {
    value_counts: Vec<u32>,
    /// A codec and its bytes.
    values: Vec<(u8, &'a [u8])>,
    /// None for a constant column.
    cells: Vec<Option<StoredCells<'a>>>,
}

impl<'a> StoredColumns<'a> {
    fn read(
        sections: &'a [Section],
        row_count: usize,
        column_count: usize,
    ) -> Result<Self, Corrupt> {
        let of_kind = |kind| sections.iter().filter(move |section| section.kind == kind);
        let (mut value_counts, mut values) = (Vec::new(), Vec::new());
        for section in of_kind(SectionKind::ColumnValues) {
            let mut fields = FieldReader::new(&section.bytes);
            let count = fields.count("the number of a column's values", row_count.max(1))?;
            Corrupt::unless(count > 0, "a column has no values")?;
            value_counts.push(count as u32);
            values.push((section.codec, fields.rest()));
        }
        let varying = value_counts.iter().filter(|&&count| count > 1).count();
        let adds_up =
            values.len() == column_count && of_kind(SectionKind::ColumnCells).count() == varying;
        Corrupt::unless(adds_up, "the sections do not match the number of columns")?;
        Corrupt::bounded("the number of cells", varying as u64 * row_count as u64, MAX_CELLS)?;
        let mut cell_sections = of_kind(SectionKind::ColumnCells);
        let read_cells = |&count: &u32| {
            let section = if count > 1 { cell_sections.next() } else { None };
            section
                .map(|section| StoredCells::read(section.codec, &section.bytes, &value_counts))
                .transpose()
        };
        let cells = value_counts.iter().map(read_cells).collect::<Result<_, _>>()?;
        Ok(Self { value_counts, values, cells })
    }

    fn decode_values(
        &self,
        columns: &[usize],
        values: &mut [Labels],
        bytes_left: &mut usize,
    ) -> Result<(), Corrupt> {
        for &column in columns {
            let (codec, bytes) = self.values[column];
            values[column] =
                labels::decode(codec, bytes, self.value_counts[column] as usize, *bytes_left)?;
            *bytes_left = bytes_left.saturating_sub(values[column].byte_count());
        }
        Ok(())
    }

    /// Decodes `columns` in waves: all those at once whose contexts are known.
    fn decode_cells(
        &self,
        columns: &[usize],
        edges: &[Edge],
        shape: Shape,
        cells: &mut [Vec<ValueId>],
    ) -> Result<(), Corrupt> {
        let mut waiting: Vec<(usize, &StoredCells)> = columns
            .iter()
            .filter_map(|&column| Some((column, self.cells[column].as_ref()?)))
            .collect();
        while !waiting.is_empty() {
            let rows = Rows::new(edges, shape, &*cells, &self.value_counts);
            let wave: Vec<_> =
                waiting.extract_if(.., |(_, stored)| stored.is_ready(&rows)).collect();
            Corrupt::unless(!wave.is_empty(), "columns are predicted from each other")?;
            let decode = |&(column, stored): &(usize, &StoredCells)| {
                stored.decode(self.value_counts[column], &rows)
            };
            let decoded: Vec<_> = match &wave[..] {
                [only] => vec![decode(only)],
                _ => wave.par_iter().map(decode).collect(),
            };
            for ((column, _), decoded) in wave.into_iter().zip(decoded) {
                cells[column] = decoded?;
            }
        }
        Ok(())
    }
}
