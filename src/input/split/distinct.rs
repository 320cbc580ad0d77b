//! The distinct edges of a file, in order, however large the file is.
//!
//! Each piece is parsed on its own, and spills its labels and its edges. Once all labels have global
//! ids, the edges are sorted under those.

use std::io;
use std::sync::Arc;

use super::batch::parse_pieces;
use super::origin::Origin;
use super::pieces::{File, TextPiece};
use super::{InputBatch, Parsed};
use crate::graph::{Edge, Table};
use crate::input::{InputError, Keep, Report};
use crate::sheet::{Part, Reading, Sheet};
use crate::spill::{NodeOrder, Numbering, Records, SortedLabels, Sorter, pack, unpack};
use crate::time::TimeScale;

/// The shares of the memory for each of the two kinds of labels, and for a list of edges.
const LABELS_SHARE: u64 = 8;
const EDGES_SHARE: u64 = 4;

pub(super) struct EdgeSorter {
    file: Arc<File>,
    scale: TimeScale,
    report: Report,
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
        Self { file, scale, report: Report::default(), nodes, times, edges, counts }
    }

    pub fn add(&mut self, piece: TextPiece) -> Result<(), InputError> {
        let Parsed { sheet, origins } =
            parse_pieces(vec![piece], Reading::default(), Keep::Edges, Some(&self.scale))
                .map_err(|failure| failure.error)?;
        origins.into_iter().for_each(|origin| self.report.absorb(origin.report));
        let Table { nodes, times, rows, .. } = sheet.table;
        self.nodes.add_batch(&nodes);
        self.times.add_batch(&times);
        self.counts.push(rows.len());
        for Edge { source, target, time } in rows {
            let labels =
                [nodes.get(source.index()), nodes.get(target.index()), times.get(time.index())];
            let bytes: usize = labels.map(<[u8]>::len).iter().sum();
            self.edges.push(pack([time.0, source.0, target.0, bytes as u32]));
        }
        self.edges.check().map_err(InputError::Spill)
    }

    pub fn finish<E: From<InputError>>(
        mut self,
        reading: &Reading,
        emit: &mut impl FnMut(InputBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, mut report) = (self.file.clone(), std::mem::take(&mut self.report));
        let (nodes, times, edges) = self.sort().map_err(InputError::Spill)?;
        let batch = |rows, starts_file, report| {
            let table = nodes.table_of(&times, rows).map_err(InputError::Spill)?;
            Ok::<_, InputError>(batch_of(&file, reading, table, starts_file, report))
        };
        let (mut rows, mut text_bytes, mut emitted, mut latest) = (Vec::new(), 0, 0, None);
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
                let starts_file = emitted == 0;
                (emitted, text_bytes) = (emitted + rows.len(), bytes as usize);
                emit(batch(std::mem::take(&mut rows), starts_file, None)?)?;
            }
            rows.push(Edge::new(source, target, time));
        }
        report.dropped_rows = report.rows - (emitted + rows.len()) as u64;
        emit(batch(rows, emitted == 0, Some(report))?)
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
