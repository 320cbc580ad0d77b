//! A sheet in the making: ids are in order of appearance until it is finished.

use std::ops::Range;

use rayon::prelude::*;

use super::reading::Reading;
use super::{Part, Sheet};
use crate::codec::labels;
use crate::graph::warm::gather;
use crate::graph::{Column, Edge, Interner, Labels, Table, ValueId};
use crate::time::TimeScale;

/// Less work than this is not worth waking another thread.
const PARALLEL_ROWS: usize = 1 << 14;

#[derive(Debug, Default)]
pub(crate) struct ColumnBuilder {
    pub values: Interner,
    /// Empty while every row has the first value.
    cells: Vec<ValueId>,
}

impl ColumnBuilder {
    /// Rows are set in order, with none left out.
    #[inline(always)]
    pub fn set(&mut self, row: usize, id: u32) {
        if !self.cells.is_empty() {
            self.cells.push(ValueId(id));
        } else if id != 0 {
            self.fill(row..row + 1, id);
        }
    }

    pub fn fill(&mut self, rows: Range<usize>, id: u32) {
        if id != 0 || !self.cells.is_empty() {
            self.cells.resize(rows.start, ValueId(0));
            self.cells.resize(rows.end, ValueId(id));
        }
    }

    fn fill_with(&mut self, rows: Range<usize>, value: &[u8]) {
        if !rows.is_empty() {
            let id = self.values.intern(value);
            self.fill(rows, id);
        }
    }

    /// Sets the rows from `start` on to some `rows` of `column`.
    fn add_column(&mut self, start: usize, column: &Column, rows: Range<usize>) {
        let ids = self.values.intern_all(column.values.iter());
        match ids[..] {
            [id] => self.fill(start..start + rows.len(), id),
            _ => (start..)
                .zip(rows)
                .for_each(|(own, row)| self.set(own, ids[column.id_at(row).index()])),
        }
    }

    /// The first `rows` of `column`, with distinct and sorted values.
    pub fn dictionary_of(column: &Column, rows: usize) -> Column {
        let mut builder = Self::default();
        builder.add_column(0, column, 0..rows);
        builder.finish()
    }

    fn into_column(self) -> Column {
        Column { values: self.values.into_labels().into(), cells: self.cells }
    }

    fn finish(self) -> Column {
        let Column { values, mut cells } = self.into_column();
        let mut is_used = vec![false; values.len()];
        is_used[0] = cells.is_empty();
        cells.iter().for_each(|cell| is_used[cell.index()] = true);
        let (values, ids) = reorder(&values, labels::sorted_order(&values), Some(&is_used));
        if values.len() == 1 {
            cells = Vec::new();
        }
        cells.iter_mut().for_each(|cell| *cell = ValueId(ids[cell.index()]));
        Column { values: values.into(), cells }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Builder {
    pub nodes: Interner,
    pub times: Interner,
    pub rows: Vec<Edge>,
    pub columns: Vec<ColumnBuilder>,
    pub templates: ColumnBuilder,
    pub parts: Vec<Part>,
    has_unused_labels: bool,
}

impl Builder {
    pub fn with_room(rows: usize) -> Self {
        Self { rows: Vec::with_capacity(rows), ..Self::default() }
    }

    /// One `part`, whose rows all have this `template`. Each column is its values and each row's id.
    pub fn of_ids(
        nodes: Interner,
        times: Interner,
        rows: Vec<Edge>,
        columns: impl Iterator<Item = (Interner, Vec<u32>)>,
        template: &[u8],
        part: Part,
    ) -> Self {
        let column = |(values, ids): (Interner, Vec<u32>)| ColumnBuilder {
            values,
            cells: ids.into_iter().map(ValueId).collect(),
        };
        let mut templates = ColumnBuilder::default();
        templates.fill_with(0..rows.len(), template);
        let (columns, parts) = (columns.map(column).collect(), vec![part]);
        Self { nodes, times, rows, columns, templates, parts, has_unused_labels: false }
    }

    pub fn ensure_columns(&mut self, count: usize) {
        while self.columns.len() < count {
            let mut column = ColumnBuilder::default();
            column.fill_with(0..self.rows.len(), b"");
            self.columns.push(column);
        }
    }

    /// Gives `rows` an empty value in every column but the first `filled`.
    pub fn pad_columns(&mut self, filled: usize, rows: Range<usize>) {
        self.columns[filled..].iter_mut().for_each(|column| column.fill_with(rows.clone(), b""));
    }

    /// Takes back the rows from `rows` on, and the columns from `columns` on.
    pub fn truncate(&mut self, rows: usize, columns: usize) {
        self.has_unused_labels = true;
        self.rows.truncate(rows);
        self.columns.truncate(columns);
        let all = self.columns.iter_mut().chain([&mut self.templates]);
        all.for_each(|column| column.cells.truncate(rows));
    }

    pub fn add_sheet(&mut self, sheet: &Sheet) {
        let start = self.rows.len();
        self.add_cells(sheet, 0..sheet.table.rows.len());
        for part in &sheet.parts {
            let first_row = start + part.first_row;
            self.add_part_template(sheet, part, first_row..first_row + part.rows);
            self.parts.push(Part { first_row, template: Vec::new(), ..part.clone() });
        }
        let (nodes, times) = rayon::join(
            || self.nodes.intern_all(sheet.table.nodes.iter()),
            || self.times.intern_all(sheet.table.times.iter()),
        );
        self.rows.extend(sheet.table.rows.iter().map(|&edge| renumber(edge, &nodes, &times)));
    }

    /// Appends some `rows` of a `part` of `sheet`, as a part of their own or to the last one.
    pub fn add_stretch(
        &mut self,
        sheet: &Sheet,
        part: &Part,
        rows: Range<usize>,
        continues_part: bool,
    ) {
        let start = self.rows.len();
        let in_table = part.first_row + rows.start..part.first_row + rows.end;
        self.add_cells(sheet, in_table.clone());
        self.add_part_template(sheet, part, start..start + rows.len());
        let (table, edges) = (&sheet.table, &sheet.table.rows[in_table]);
        let (used_nodes, used_times) = used_labels(edges, table.nodes.len(), table.times.len());
        let nodes = intern_used(&mut self.nodes, &table.nodes, &used_nodes);
        let times = intern_used(&mut self.times, &table.times, &used_times);
        self.rows.extend(edges.iter().map(|&edge| renumber(edge, &nodes, &times)));
        let continued = self.parts.pop_if(|_| continues_part);
        let mut own = continued.unwrap_or(Part { first_row: start, ..Part::default() });
        own.extend(part, rows);
        self.parts.push(own);
    }

    /// Appends the columns of some `rows` of `sheet`, whose edges are to follow.
    fn add_cells(&mut self, sheet: &Sheet, rows: Range<usize>) {
        let (start, columns) = (self.rows.len(), sheet.value_columns());
        if rows.is_empty() {
            return;
        }
        self.ensure_columns(columns.len());
        self.pad_columns(columns.len(), start..start + rows.len());
        let templates = sheet.template_column().map(|column| (&mut self.templates, column));
        for (builder, column) in self.columns.iter_mut().zip(columns).chain(templates) {
            builder.add_column(start, column, rows.clone());
        }
    }

    fn add_part_template(&mut self, sheet: &Sheet, part: &Part, rows: Range<usize>) {
        if sheet.template_column().is_none() {
            self.templates.fill_with(rows, &part.template);
        }
    }

    /// Appends what another thread has built. Its first part may continue the last one here.
    pub fn absorb(&mut self, later: Self, continues_part: bool) {
        self.has_unused_labels |= later.has_unused_labels;
        let seam = self.parts.len();
        let columns = later.columns.into_iter().chain([later.templates]);
        let table = Table {
            nodes: later.nodes.into_labels(),
            times: later.times.into_labels().into(),
            rows: later.rows,
            columns: columns.map(ColumnBuilder::into_column).collect(),
        };
        let parts = later.parts;
        self.add_sheet(&Sheet { table, parts, has_template_column: true, ..Sheet::default() });
        if continues_part {
            let rest = self.parts.remove(seam);
            self.parts[seam - 1].extend(&rest, 0..rest.rows);
        }
    }

    /// Sorts all labels. Without a `scale`, the times themselves suggest one.
    pub fn finish(self, reading: Reading, scale: Option<&TimeScale>) -> Sheet {
        let Self { nodes, times, mut rows, columns, templates, mut parts, .. } = self;
        if rows.is_empty() {
            return Sheet { parts, reading, ..Sheet::default() };
        }
        let (nodes, times) = (nodes.into_labels(), times.into_labels());
        let used = self.has_unused_labels.then(|| used_labels(&rows, nodes.len(), times.len()));
        let (used_nodes, used_times) = used.unzip();
        let sort_nodes = || reorder(&nodes, labels::sorted_order(&nodes), used_nodes.as_deref());
        let sort_times = || {
            let order = match scale {
                Some(scale) => scale.sorted_order(&times),
                None => TimeScale::of(&times, reading.time_format.clone()).sorted_order(&times),
            };
            reorder(&times, snapshots_first(order, &parts, &rows), used_times.as_deref())
        };
        let ((nodes, node_ids), (times, time_ids)) = if rows.len() < PARALLEL_ROWS {
            (sort_nodes(), sort_times())
        } else {
            rayon::join(sort_nodes, sort_times)
        };
        rows.par_chunks_mut(PARALLEL_ROWS).for_each(|edges| {
            edges.iter_mut().for_each(|edge| *edge = renumber(*edge, &node_ids, &time_ids));
        });

        let has_template_column = !give_templates_to_parts(&templates, &mut parts);
        let columns: Vec<_> =
            columns.into_iter().chain(has_template_column.then_some(templates)).collect();
        let columns = columns.into_par_iter().map(ColumnBuilder::finish).collect();
        Sheet {
            table: Table { nodes, times: times.into(), rows, columns },
            parts,
            reading,
            has_template_column,
        }
    }
}

/// The id of each used label; that of the others is 0.
fn intern_used(interner: &mut Interner, labels: &Labels, is_used: &[bool]) -> Vec<u32> {
    let used = labels.iter().zip(is_used).filter_map(|(label, is_used)| is_used.then_some(label));
    let mut ids = interner.intern_all(used).into_iter();
    is_used.iter().map(|is_used| is_used.then(|| ids.next()).flatten().unwrap_or(0)).collect()
}

#[inline]
fn renumber(edge: Edge, nodes: &[u32], times: &[u32]) -> Edge {
    Edge::new(nodes[edge.source.index()], nodes[edge.target.index()], times[edge.time.index()])
}

fn used_labels(rows: &[Edge], nodes: usize, times: usize) -> (Vec<bool>, Vec<bool>) {
    let (mut nodes, mut times) = (vec![false; nodes], vec![false; times]);
    for edge in rows {
        nodes[edge.source.index()] = true;
        nodes[edge.target.index()] = true;
        times[edge.time.index()] = true;
    }
    (nodes, times)
}

/// The used labels in `order`, and the new id of each old one.
fn reorder(labels: &Labels, mut order: Vec<u32>, is_used: Option<&[bool]>) -> (Labels, Vec<u32>) {
    if let Some(is_used) = is_used {
        order.retain(|&old| is_used[old as usize]);
    }
    let (mut sorted, mut ids) = (Labels::default(), vec![0; labels.len()]);
    gather(labels, &order, |label| sorted.push(label));
    order.iter().zip(0..).for_each(|(&old, new)| ids[old as usize] = new);
    (sorted, ids)
}

/// Moves the times of snapshots to the front, in the order of their files.
fn snapshots_first(order: Vec<u32>, parts: &[Part], rows: &[Edge]) -> Vec<u32> {
    let snapshots = parts.iter().filter(|part| part.is_snapshot && part.rows > 0);
    let mut is_placed = vec![false; order.len()];
    let times = snapshots.map(|part| rows[part.first_row].time.0).chain(order);
    times.filter(|&time| !std::mem::replace(&mut is_placed[time as usize], true)).collect()
}

/// Does nothing and says so unless, in each part, all rows have the same template.
fn give_templates_to_parts(templates: &ColumnBuilder, parts: &mut [Part]) -> bool {
    let cells = |part: &Part| templates.cells.get(part.row_range()).unwrap_or_default();
    let are_uniform = parts.iter().all(|part| cells(part).windows(2).all(|two| two[0] == two[1]));
    for part in parts.iter_mut().filter(|part| are_uniform && part.rows > 0) {
        let id = cells(part).first().copied().unwrap_or_default();
        part.template = templates.values.labels().get(id.index()).to_vec();
    }
    are_uniform
}
