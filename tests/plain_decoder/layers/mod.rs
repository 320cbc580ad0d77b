//! "Layers", "Multiplicities" and "Events".

mod cells;
pub mod order;
pub mod primitives;

use crate::archive::{Kind, Section, Sections};
use crate::notation::Reader;
use crate::notation::models::Number;
use crate::notation::range::Decoder;
use crate::table::{Counts, SOURCE, TARGET, TIME, Table};
use crate::{labels, numbers};
use cells::Cells;
use order::Order;
use std::collections::{BTreeMap, BTreeSet};

pub fn decode_events(sections: &Sections, counts: &Counts, table: &mut Table) {
    table.rows = vec![vec![0; 3]; counts.rows as usize];
    let events = sections.all(Kind::Events);
    let fields = [TIME, SOURCE, TARGET];
    assert_eq!(events.len(), fields.len());
    for (field, section) in fields.into_iter().zip(events) {
        let mut pending = BTreeMap::from([(field, Cells::parse(section.codec, section.payload))]);
        fill_columns(table, &mut pending, |_| true);
    }
    assert_eq!(BTreeSet::from_iter(&table.rows).len() as i64, counts.edges);
}

/// Turns a table of the sorted edges into that of the sorted rows.
pub fn repeat_edges(sections: &Sections, counts: &Counts, table: &mut Table) {
    let multiplicities = sections.optional(Kind::Multiplicities);
    assert_eq!(multiplicities.is_some(), counts.rows != counts.edges);
    if let Some(section) = multiplicities {
        let extras = extra_rows(section, counts.rows - counts.edges, table);
        assert_eq!(extras.iter().sum::<i64>(), counts.rows - counts.edges);
        let rows = table.rows.iter().zip(extras);
        table.rows = rows.flat_map(|(row, extra)| vec![row.clone(); 1 + extra as usize]).collect();
    }
}

pub fn add_columns(
    sections: &Sections,
    counts: &Counts,
    order: Option<Section>,
    table: &mut Table,
) {
    // Each field that stands for its marks, with its values and how many of those are numbers.
    let mut marked = Vec::new();
    for section in sections.all(Kind::ColumnValues) {
        let mut reader = Reader(section.payload);
        let count = reader.varint_in(1..=counts.rows);
        if section.codec == 10 {
            let (values, numbers) = numbers::labels(reader.0, count);
            table.labels.push([&[Vec::new()], &values[numbers..]].concat());
            marked.push((table.labels.len() - 1, values, numbers as i64));
        } else {
            table.labels.push(labels::decode(section.codec, reader.0, count));
        }
    }
    let fields = table.labels.len();
    assert_eq!(fields as i64, 3 + counts.columns);
    table.rows.iter_mut().for_each(|row| row.resize(fields, 0));

    let varying: Vec<usize> = (3..fields).filter(|&field| table.ids(field) > 1).collect();
    let cells = sections.all(Kind::ColumnCells);
    assert_eq!(varying.len(), cells.len());
    let cells = cells.iter().map(|section| Cells::parse(section.codec, section.payload));
    let mut pending = varying.into_iter().zip(cells).collect();

    if let Some(section) = order {
        let order = Order::parse(section.codec, section.payload);
        fill_columns(table, &mut pending, |field| order.has_key(field));
        order.apply(table);
    }
    fill_columns(table, &mut pending, |_| true);

    for (field, values, numbers) in marked {
        let mut ids = 0..numbers;
        for row in &mut table.rows {
            row[field] = match row[field] {
                0 => ids.next().expect("too many rows have a number"),
                mark => numbers + mark - 1,
            };
        }
        assert!(ids.is_empty(), "too few rows have a number");
        table.labels[field] = values;
    }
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
