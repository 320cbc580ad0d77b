//! The distinct edges of a file, in order, however large the file is.
//!
//! Each piece is sorted on its own. Pieces that are well filled and follow each other in order are simply
//! held. Otherwise, or once they outgrow their memory, all spill, and are sorted under global ids.

use std::io;
use std::sync::Arc;

use super::batch::parse_pieces;
use super::edges::memory_of;
use super::origin::Origin;
use super::pieces::{File, TextPiece};
use super::{InputBatch, Parsed};
use crate::codec::labels;
use crate::graph::{Edge, Table};
use crate::input::{InputError, Keep, Report};
use crate::sheet::{Part, Reading, Sheet};
use crate::spill::{LabelOrder, NodeOrder, Numbering, Records, SortedLabels, Sorter, pack, unpack};
use crate::time::TimeScale;

/// The shares of the memory for each of the two kinds of labels, and for a list of edges.
const LABELS_SHARE: u64 = 8;
const EDGES_SHARE: u64 = 4;

pub(super) struct EdgeSorter {
    file: Arc<File>,
    scale: TimeScale,
    report: Report,
    held: Vec<Table>,
    nodes: Numbering,
    times: Numbering,
    /// Under the ids of their pieces, each with the bytes of its labels; and how many each piece has.
    edges: Records,
    counts: Vec<usize>,
}

impl EdgeSorter {
    pub fn new(file: Arc<File>) -> Self {
        let scale = file.dialect.as_ref().map(|dialect| dialect.scale.clone()).unwrap_or_default();
        let memory = file.limits.sort_memory as u64;
        let [nodes, times] = [(); 2].map(|()| Numbering::new(memory / LABELS_SHARE));
        let (edges, counts) = (Records::new(memory / EDGES_SHARE), Vec::new());
        Self {
            file,
            scale,
            report: Report::default(),
            held: Vec::new(),
            nodes,
            times,
            edges,
            counts,
        }
    }

    pub fn add(&mut self, piece: TextPiece) -> Result<(), InputError> {
        let Parsed { sheet, origins } =
            parse_pieces(vec![piece], Reading::default(), Keep::Edges, Some(&self.scale))
                .map_err(|failure| failure.error)?;
        origins.into_iter().for_each(|origin| self.report.absorb(origin.report));
        let (mut table, limits) = (sheet.table, self.file.limits);
        table.rows.shrink_to_fit();
        let continues = self
            .held
            .last()
            .is_none_or(|held| 2 * held.rows.len() > limits.rows && self.precedes(held, &table));
        self.held.push(table);
        let fits = self.held.iter().map(memory_of).sum::<usize>() <= limits.sort_memory / 2;
        if !(continues && fits && self.counts.is_empty()) {
            std::mem::take(&mut self.held).into_iter().for_each(|table| self.spill(table));
        }
        self.edges.check().map_err(InputError::Spill)
    }

    fn precedes(&self, earlier: &Table, later: &Table) -> bool {
        let (Some(last), Some(first)) = (earlier.rows.last(), later.rows.first()) else {
            return false;
        };
        let [one, next] = [earlier.labels_of(*last), later.labels_of(*first)];
        let by_time = self.scale.key(one[2]).cmp(&self.scale.key(next[2]));
        [2, 0, 1]
            .into_iter()
            .fold(by_time, |order, axis| order.then(labels::compare(one[axis], next[axis])))
            .is_lt()
    }

    fn spill(&mut self, table: Table) {
        self.nodes.add_batch(&table.nodes);
        self.times.add_batch(&table.times);
        self.counts.push(table.rows.len());
        for &edge in &table.rows {
            let bytes: usize = table.labels_of(edge).map(<[u8]>::len).iter().sum();
            self.edges.push(pack([edge.time.0, edge.source.0, edge.target.0, bytes as u32]));
        }
    }

    pub fn finish<E: From<InputError>>(
        mut self,
        reading: &Reading,
        emit: &mut impl FnMut(InputBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, mut report, mut edge_count) =
            (self.file.clone(), std::mem::take(&mut self.report), 0);
        let mut emit = |table: Table, is_last: bool| {
            let starts_file = edge_count == 0;
            edge_count += table.rows.len() as u64;
            report.dropped_rows = report.rows - edge_count;
            emit(batch_of(&file, reading, table, starts_file, is_last.then(|| report.clone())))
        };
        if let Some(last) = self.held.pop() {
            self.held.into_iter().try_for_each(|table| emit(table, false))?;
            return emit(last, true);
        }
        let (nodes, times, edges) = self.sort().map_err(InputError::Spill)?;
        let table_of = |rows| nodes.table_of(&times, rows).map_err(InputError::Spill);
        let (mut rows, mut text_bytes, mut latest) = (Vec::new(), 0, None);
        for record in edges.iter() {
            let record = record.map_err(InputError::Spill)?;
            if latest.replace(record) == Some(record) {
                continue;
            }
            let [time, source, target, bytes] = unpack(record);
            text_bytes += bytes as usize;
            if rows.len() == file.limits.rows
                || (text_bytes > file.limits.bytes && !rows.is_empty())
            {
                text_bytes = bytes as usize;
                emit(table_of(std::mem::take(&mut rows))?, false)?;
            }
            rows.push(Edge::new(source, target, time));
        }
        emit(table_of(rows)?, true)
    }

    /// The nodes, the times, and the edges under their ids.
    fn sort(self) -> io::Result<(SortedLabels, SortedLabels, Records)> {
        let (nodes, times) =
            rayon::join(|| self.nodes.finish(&NodeOrder), || self.times.finish(&self.scale));
        let labels = nodes?
            .zip(times?)
            .ok_or_else(|| io::Error::other("there are 2^32 nodes, or as many times"));
        let ((nodes, node_ids), (times, time_ids)) = labels?;
        let (mut sorter, mut edges) =
            (Sorter::new(self.file.limits.sort_memory as u64 / EDGES_SHARE), self.edges.iter());
        for ((nodes, times), count) in node_ids.batches().zip(time_ids.batches()).zip(self.counts) {
            let (nodes, times) = (nodes?, times?);
            for record in edges.by_ref().take(count) {
                let [time, source, target, bytes] = unpack(record?);
                sorter.push(pack([
                    times[time as usize],
                    nodes[source as usize],
                    nodes[target as usize],
                    bytes,
                ]));
            }
        }
        drop(edges);
        drop(self.edges);
        Ok((nodes, times, sorter.finish()?))
    }
}

/// The file's last batch is the one with the report.
fn batch_of(
    file: &File,
    reading: &Reading,
    table: Table,
    starts_file: bool,
    report: Option<Report>,
) -> InputBatch {
    let mut part = Part {
        rows: table.rows.len(),
        is_snapshot: file.snapshot.is_some(),
        utf16: file.utf16,
        ..Part::default()
    };
    if let Some(style) = file.dialect.iter().find_map(|dialect| dialect.edges_only.as_ref()) {
        part.insert(0, if starts_file { &style.preamble } else { &[] });
        part.template = if part.rows > 0 { style.template.clone() } else { Vec::new() };
    }
    let origin = Origin::new(starts_file, report.is_some());
    let origin =
        Origin { report: report.unwrap_or_default(), dialect: file.dialect.clone(), ..origin };
    let sheet = Sheet { table, parts: vec![part], reading: reading.clone(), ..Sheet::default() };
    InputBatch::of_edges(file.index, Parsed { sheet, origins: vec![origin] })
}
