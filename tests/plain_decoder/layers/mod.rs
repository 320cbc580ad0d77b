//! "Layers" and "Multiplicities".

mod cells;
pub mod order;
pub mod primitives;

use crate::archive::{Kind, Section, Sections};
use crate::labels;
use crate::notation::Reader;
use crate::notation::models::Number;
use crate::notation::range::Decoder;
use crate::table::{Counts, Table};
use cells::Cells;
use order::Order;
use std::collections::BTreeMap;

/// Turns a table of the sorted edges into that of the rows and all their columns.
pub fn apply(sections: &Sections, counts: &Counts, table: &mut Table) {
    let multiplicities = sections.optional(Kind::Multiplicities);
    assert_eq!(multiplicities.is_some(), counts.rows != counts.edges);
    if let Some(section) = multiplicities {
        let extras = extra_rows(section, counts.rows - counts.edges, table);
        assert_eq!(extras.iter().sum::<i64>(), counts.rows - counts.edges);
        let rows = table.rows.iter().zip(extras);
        table.rows = rows.flat_map(|(row, extra)| vec![row.clone(); 1 + extra as usize]).collect();
    }

    for section in sections.all(Kind::ColumnValues) {
        let mut reader = Reader(section.payload);
        let count = reader.varint_in(1..=counts.rows);
        table.labels.push(labels::decode(section.codec, reader.0, count));
    }
    let fields = table.labels.len();
    assert_eq!(fields as i64, 3 + counts.columns);
    table.rows.iter_mut().for_each(|row| row.resize(fields, 0));

    let varying: Vec<usize> = (3..fields).filter(|&field| table.ids(field) > 1).collect();
    let cells = sections.all(Kind::ColumnCells);
    assert_eq!(varying.len(), cells.len());
    let cells = cells.iter().map(|section| Cells::parse(section.codec, section.payload));
    let mut pending = varying.into_iter().zip(cells).collect();

    if let Some(section) = sections.optional(Kind::Order) {
        let order = Order::parse(section.codec, section.payload);
        fill_columns(table, &mut pending, |field| order.has_key(field));
        order.apply(table);
    }
    fill_columns(table, &mut pending, |_| true);
}

fn fill_columns(
    table: &mut Table,
    pending: &mut BTreeMap<usize, Cells>,
    is_due: impl Fn(usize) -> bool,
) {
    while pending.keys().any(|&field| is_due(field)) {
        let (&field, cells) = (pending.iter())
            .filter(|(field, _)| is_due(**field))
            .find(|(_, cells)| pending.keys().all(|&other| !cells.reads(other)))
            .expect("the columns depend on each other");
        let column = cells.decode(table, table.ids(field));
        table.rows.iter_mut().zip(column).for_each(|(row, cell)| row[field] = cell);
        pending.remove(&field);
    }
}

fn extra_rows(section: Section, sum: i64, edges: &Table) -> Vec<i64> {
    let mut reader = Reader(section.payload);
    if section.codec != 0 {
        let highest = reader.varint_in(0..=sum);
        return Cells::parse(section.codec, reader.0).decode(edges, highest + 1);
    }
    let decoder = &mut Decoder::new(reader.0);
    let [mut skips, mut sizes] = <[Number; 2]>::default();
    let mut extras = vec![0; edges.rows.len()];
    let (mut edge, mut left) = (0, sum);
    while left > 0 {
        edge += skips.read(decoder) as usize;
        extras[edge] = 1 + sizes.read(decoder);
        left -= extras[edge];
        edge += 1;
    }
    extras
}
