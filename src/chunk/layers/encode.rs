//! A table's layers to sections.

use std::borrow::Cow;
use std::iter;

use rayon::prelude::*;

use super::events::{AXES, known_before};
use crate::chunk::{Section, SectionKind, TableSettings};
use crate::codec::cells::Candidate;
use crate::codec::fields::{Field, Rows, gather};
use crate::codec::order::{Dictionaries, Keys};
use crate::codec::{Coded, Effort, cells, labels, paged, repeats};
use crate::graph::{Column, Graph, Labels, Table, ValueId, sort_edges, stable_sort_by_id};
use crate::model::varint::write_number;

/// The columns as ids. Of a column of numbers, those are its [marks](Column::cells_of_marks).
struct IdColumns<'a> {
    labels: Vec<Cow<'a, Labels>>,
    cells: Vec<Cow<'a, [ValueId]>>,
    value_counts: Vec<u32>,
}

impl<'a> IdColumns<'a> {
    fn of(table: &'a Table) -> Self {
        let of_column = |column: &'a Column| match column.values.numbers() {
            Some(numbers) => {
                let labels = iter::once(&[][..]).chain(numbers.others.iter()).collect();
                (Cow::Owned(labels), Cow::Owned(column.marks(numbers)))
            }
            None => (Cow::Borrowed(&*column.values), Cow::Borrowed(&column.cells[..])),
        };
        let (labels, cells): (Vec<Cow<Labels>>, _) = table.columns.iter().map(of_column).unzip();
        Self { value_counts: labels.iter().map(|it| it.len() as u32).collect(), labels, cells }
    }

    fn rows(&'a self, table: &'a Table) -> Rows<'a> {
        let cells = self.cells.iter().map(|cells| &**cells).collect();
        Rows { edges: &table.rows, shape: table.shape(), cells, value_counts: &self.value_counts }
    }
}

/// The sections that turn `graph`, the distinct edges of `table`, back into the table. None if `pco` fails.
pub(crate) fn encode(
    table: &Table,
    graph: &Graph,
    settings: &TableSettings,
) -> Option<Vec<Section<'static>>> {
    let effort = settings.effort();
    let columns = IdColumns::of(table);
    let rows = columns.rows(table);
    let labels = columns.labels.iter().map(|labels| &**labels).collect();
    let dictionaries = Dictionaries { nodes: &table.nodes, times: &table.times, columns: labels };
    let ((mut sections, keys, candidates), values) = rayon::join(
        || encode_rows(&rows, &dictionaries, graph, effort),
        || encode_values(table, effort),
    );
    let values = values?;
    let other_bytes = Section::size_of(&sections) + Section::size_of(&values);
    let mut others =
        Candidate::settle(candidates, other_bytes, settings.allowance(), effort).into_iter();
    for column in rows.known_columns() {
        let key = keys.iter().find(|key| key.0 == column).map(|key| key.1.clone());
        sections.push(key.or_else(|| others.next())?.into_section(SectionKind::ColumnCells));
    }
    sections.extend(values);
    Some(sections)
}

/// The sections of all rows of `table`, given its `labels`. None if `pco` fails.
pub(crate) fn encode_as_events(
    table: &Table,
    labels: &[Section],
    settings: &TableSettings,
) -> Option<Vec<Section<'static>>> {
    let effort = settings.effort();
    let columns = IdColumns::of(table);
    let rows = columns.rows(table);
    let ids_on = |axis| Vec::from_iter(table.rows.iter().map(|edge| ValueId(edge.on(axis))));
    // The fast codec of graphs decodes sooner than any model of cells, so only pages can beat it.
    let (paged, ends) = AXES.split_at(if effort == Effort::Fast { AXES.len() } else { 1 });
    let ids = Vec::from_iter(ends.iter().copied().map(ids_on));
    let known = Vec::from_iter(ends.iter().map(|&axis| known_before(axis, &table.rows)));
    let known = Vec::from_iter(known.iter().map(|edges| Rows::new(edges, rows.shape, [], &[])));
    let encode_end =
        |(ids, known)| Candidate::new(Vec::as_slice(ids), rows.shape.nodes, known, &[], effort);
    let encode_ends = || ids.par_iter().zip(&known).map(encode_end).collect::<Vec<_>>();
    let encode_paged = || -> Option<Vec<_>> {
        paged.par_iter().map(|&axis| cells::encode_in_pages(&ids_on(axis), effort)).collect()
    };
    let ((mut candidates, of_columns), (paged, values)) = rayon::join(
        || rayon::join(encode_ends, || encode_other_cells(&rows, &[], effort)),
        || (encode_paged(), encode_values(table, effort)),
    );
    let (paged, values) = (paged?, values?);
    candidates.extend(of_columns);
    let paged_bytes: usize = paged.iter().map(|it| it.bytes.len()).sum();
    let other_bytes = Section::size_of(labels) + Section::size_of(&values) + paged_bytes;
    let settled = Candidate::settle(candidates, other_bytes, settings.allowance(), effort);
    let coded = paged.into_iter().chain(settled);
    let kinds = [SectionKind::Events; 3].into_iter().chain(iter::repeat(SectionKind::ColumnCells));
    Some(coded.zip(kinds).map(|(coded, kind)| coded.into_section(kind)).chain(values).collect())
}

fn encode_values(table: &Table, effort: Effort) -> Option<Vec<Section<'static>>> {
    let encode = |Column { values, .. }: &Column| {
        let coded = match values.numbers() {
            Some(numbers) => paged::encode(numbers, effort)?,
            None => labels::encode(values, effort),
        };
        let mut bytes = Vec::new();
        write_number(&mut bytes, values.len() as u64);
        bytes.extend(coded.bytes);
        Some(Coded { bytes, ..coded }.into_section(SectionKind::ColumnValues))
    };
    table.columns.par_iter().map(encode).collect()
}

/// The cells of the columns that vary and are no `keys`, in order.
fn encode_other_cells<'a>(rows: &'a Rows, keys: &[usize], effort: Effort) -> Vec<Candidate<'a>> {
    let mut sequence = keys.to_vec();
    sequence.extend(rows.known_columns().filter(|column| !keys.contains(column)));
    let encode = |position: usize| {
        let (column, helpers) = (sequence[position], &sequence[..position]);
        Candidate::new(rows.cells[column], rows.value_counts[column], rows, helpers, effort)
    };
    (keys.len()..sequence.len()).into_par_iter().map(encode).collect()
}

/// The repeats and the order; the cells of each key column; and those of the others.
fn encode_rows<'a>(
    rows: &'a Rows,
    dictionaries: &Dictionaries,
    graph: &Graph,
    effort: Effort,
) -> (Vec<Section<'static>>, Vec<(usize, Coded)>, Vec<Candidate<'a>>) {
    let order = (!rows.edges.is_sorted()).then(|| Keys::find(rows, dictionaries));
    let has_repeats = rows.edges.len() > graph.edges.len();

    // Key columns are decoded before the order, so they are coded in the graph's order.
    let keys = order.as_ref().map_or_else(Vec::new, |(keys, _)| keys.columns());
    let mut key_cells: Vec<Vec<ValueId>> = vec![Vec::new(); rows.cells.len()];
    let mut sorted_edges = Vec::new();
    match &order {
        Some((_, sorted)) if !keys.is_empty() => {
            let by_edge = sort_by_edge(rows, sorted);
            keys.iter()
                .for_each(|&column| key_cells[column] = gather(rows.cells[column], &by_edge));
            sorted_edges = gather(rows.edges, &by_edge);
        }
        Some(_) if has_repeats => {
            sorted_edges.extend(rows.edges);
            sort_edges(&mut sorted_edges, graph.shape);
        }
        _ => {}
    }
    let sorted_edges = if order.is_some() { &sorted_edges } else { rows.edges };
    let sorted_rows = Rows::new(sorted_edges, graph.shape, &key_cells, rows.value_counts);

    let encode_key = |(position, &column): (usize, &usize)| {
        let (count, helpers) = (rows.value_counts[column], &keys[..position]);
        (column, cells::encode(&key_cells[column], count, &sorted_rows, helpers, effort))
    };
    let encode_repeats = || {
        has_repeats.then(|| {
            repeats::encode(sorted_edges, graph, effort).into_section(SectionKind::Multiplicities)
        })
    };
    let encode_order = || {
        order.map(|(keys, sorted)| {
            keys.encode(rows, &sorted, effort).into_section(SectionKind::Order)
        })
    };
    let encode_keys = || keys.par_iter().enumerate().map(encode_key).collect();
    let ((repeats, order), (keys, others)) = rayon::join(
        || rayon::join(encode_repeats, encode_order),
        || rayon::join(encode_keys, || encode_other_cells(rows, &keys, effort)),
    );
    (repeats.into_iter().chain(order).collect(), keys, others)
}

/// `numbers` in the graph's order; those of equal edges keep theirs.
fn sort_by_edge(rows: &Rows, numbers: &[u32]) -> Vec<u32> {
    Field::OF_EDGE.into_iter().rev().fold(numbers.to_vec(), |numbers, field| {
        let ids = rows.ids(field);
        stable_sort_by_id(&numbers, rows.id_count(field), |&row| ids.at(row))
    })
}
