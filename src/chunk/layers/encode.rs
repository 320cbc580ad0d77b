//! A table's layers to sections.

use rayon::prelude::*;

use crate::chunk::{Section, SectionKind};
use crate::codec::fields::{Field, Rows, gather};
use crate::codec::order::{Dictionaries, Keys};
use crate::codec::{Coded, Effort, cells, labels, repeats};
use crate::graph::{Column, Graph, Table, ValueId, sort_edges, stable_sort_by_id};
use crate::model::varint::write_number;

/// The sections that turn `graph`, the distinct edges of `table`, back into the table.
pub(crate) fn encode(table: &Table, graph: &Graph, effort: Effort) -> Vec<Section<'static>> {
    let (mut sections, values): (Vec<_>, Vec<_>) = rayon::join(
        || encode_rows(table, graph, effort),
        || table.columns.par_iter().map(|column| encode_values(column, effort)).collect(),
    );
    sections.extend(values);
    sections
}

fn encode_values(column: &Column, effort: Effort) -> Section<'static> {
    let values = labels::encode(&column.values, effort);
    let mut bytes = Vec::new();
    write_number(&mut bytes, column.values.len() as u64);
    bytes.extend(values.bytes);
    Coded { bytes, ..values }.into_section(SectionKind::ColumnValues)
}

fn encode_rows(table: &Table, graph: &Graph, effort: Effort) -> Vec<Section<'static>> {
    let value_counts: Vec<u32> =
        table.columns.iter().map(|column| column.values.len() as u32).collect();
    let all_cells = table.columns.iter().map(|column| &column.cells);
    let rows = Rows::new(&table.rows, graph.shape, all_cells, &value_counts);
    let columns = table.columns.iter().map(|column| &column.values).collect();
    let dictionaries = Dictionaries { nodes: &table.nodes, times: &table.times, columns };
    let order = (!table.rows.is_sorted()).then(|| Keys::find(&rows, &dictionaries));

    // Key columns are decoded before the order, so they are coded in the graph's order.
    let key_columns = order.as_ref().map_or_else(Vec::new, |(keys, _)| keys.columns());
    let mut key_cells: Vec<Vec<ValueId>> = vec![Vec::new(); table.columns.len()];
    let mut sorted_edges = Vec::new();
    match &order {
        Some((_, sorted)) if !key_columns.is_empty() => {
            let by_edge = sort_by_edge(&rows, sorted);
            key_columns
                .iter()
                .for_each(|&column| key_cells[column] = gather(rows.cells[column], &by_edge));
            sorted_edges = gather(&table.rows, &by_edge);
        }
        Some(_) if table.rows.len() > graph.edges.len() => {
            sorted_edges.clone_from(&table.rows);
            sort_edges(&mut sorted_edges, graph.shape);
        }
        _ => {}
    }
    let sorted_edges = if order.is_some() { &sorted_edges } else { &table.rows };
    let sorted_rows = Rows::new(sorted_edges, graph.shape, &key_cells, &value_counts);

    let mut sequence = key_columns.clone();
    sequence.extend(rows.known_columns().filter(|column| !key_columns.contains(column)));
    let encode_cells = |column: usize| {
        let position = sequence.iter().position(|&other| other == column).unwrap_or(0);
        let rows = if position < key_columns.len() { &sorted_rows } else { &rows };
        cells::encode(rows.cells[column], value_counts[column], rows, &sequence[..position], effort)
            .into_section(SectionKind::ColumnCells)
    };
    let encode_repeats = || {
        (table.rows.len() > graph.edges.len()).then(|| {
            repeats::encode(sorted_edges, graph, effort).into_section(SectionKind::Multiplicities)
        })
    };
    let encode_order = || {
        order.map(|(keys, sorted)| {
            keys.encode(&rows, &sorted, effort).into_section(SectionKind::Order)
        })
    };
    let varying: Vec<usize> = rows.known_columns().collect();
    let ((repeats, order), cells): (_, Vec<_>) = rayon::join(
        || rayon::join(encode_repeats, encode_order),
        || varying.into_par_iter().map(encode_cells).collect(),
    );
    repeats.into_iter().chain(order).chain(cells).collect()
}

/// `numbers` in the graph's order; those of equal edges keep theirs.
fn sort_by_edge(rows: &Rows, numbers: &[u32]) -> Vec<u32> {
    Field::OF_EDGE.into_iter().rev().fold(numbers.to_vec(), |numbers, field| {
        let ids = rows.ids(field);
        stable_sort_by_id(&numbers, rows.id_count(field), |&row| ids.at(row))
    })
}
