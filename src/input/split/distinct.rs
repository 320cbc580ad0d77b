//! The distinct edges of a file, in order, however large the file is.
//!
//! Each piece is sorted on its own. Pieces that follow each other in order are simply held. At the
//! first that does not, or once they outgrow their memory, all become runs to be merged.

use std::cmp::Ordering;
use std::sync::Arc;

use super::batch::parse_pieces;
use super::edges::{memory_of, sorted_table};
use super::merge::{Key, RunMerger};
use super::origin::Origin;
use super::source::{File, Piece};
use super::{InputBatch, Parsed};
use crate::graph::Table;
use crate::input::{InputError, Keep, Report};
use crate::sheet::{BatchLimits, Builder, Part, Reading, Sheet, label_weight};
use crate::time::TimeScale;

pub(super) struct EdgeSorter {
    file: Arc<File>,
    reading: Reading,
    scale: TimeScale,
    report: Report,
    held: Vec<Table>,
    merger: Option<RunMerger>,
}

impl EdgeSorter {
    pub fn new(file: Arc<File>, reading: Reading) -> Self {
        let scale = file.dialect.as_ref().map(|dialect| dialect.scale.clone()).unwrap_or_default();
        Self { file, reading, scale, report: Report::default(), held: Vec::new(), merger: None }
    }

    pub fn add(&mut self, piece: Piece) -> Result<(), InputError> {
        let Parsed { sheet, origins } =
            parse_pieces(vec![piece], Reading::default(), Keep::Edges, Some(&self.scale))
                .map_err(|failure| failure.error)?;
        origins.into_iter().for_each(|origin| self.report.absorb(origin.report));
        let mut table = sheet.table;
        if table.rows.is_empty() {
            return Ok(());
        }
        table.rows.shrink_to_fit();
        let is_in_order = self.held.last().is_none_or(|previous| {
            let last = Key::of(previous, previous.rows[previous.rows.len() - 1]);
            last.compare(Key::of(&table, table.rows[0]), &self.scale) == Ordering::Less
        });
        self.held.push(table);
        let limits = self.file.limits;
        let held_bytes: usize = self.held.iter().map(memory_of).sum();
        if self.merger.is_some() || !is_in_order || held_bytes > limits.sort_memory {
            let spool_bytes = limits.sort_memory.saturating_sub(held_bytes);
            let merger =
                self.merger.get_or_insert_with(|| RunMerger::new(limits, spool_bytes, &self.scale));
            self.held.drain(..).try_for_each(|table| merger.add_run(&table))?;
        }
        Ok(())
    }

    pub fn finish<E: From<InputError>>(
        mut self,
        emit: &mut impl FnMut(InputBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut held = std::mem::take(&mut self.held).into_iter();
        let mut merge = self.merger.take().map(RunMerger::into_merge).transpose()?;
        let mut next_table =
            || merge.as_mut().map_or_else(|| Ok(held.next()), |merge| merge.next_table());
        let mut table = next_table()?.unwrap_or_default();
        let (mut starts_file, mut edges) = (true, table.rows.len() as u64);
        while let Some(next) = next_table()? {
            edges += next.rows.len() as u64;
            // Dropping duplicates may have left room for more.
            if are_small(&table, &next, self.file.limits) {
                let mut builder = Builder::default();
                [table, next]
                    .iter()
                    .for_each(|table| builder.add_edges(table, 0..table.rows.len()));
                table = sorted_table(builder, &self.scale);
            } else {
                emit(self.batch(std::mem::replace(&mut table, next), starts_file, None))?;
                starts_file = false;
            }
        }
        let mut report = std::mem::take(&mut self.report);
        report.dropped_rows = report.rows - edges;
        emit(self.batch(table, starts_file, Some(report)))
    }

    /// The file's last batch is the one with the report.
    fn batch(&self, table: Table, starts_file: bool, report: Option<Report>) -> InputBatch {
        let mut part = Part {
            rows: table.rows.len(),
            is_snapshot: self.file.snapshot.is_some(),
            utf16: self.file.utf16,
            ..Part::default()
        };
        if let Some(style) =
            self.file.dialect.iter().find_map(|dialect| dialect.edges_only.as_ref())
        {
            part.insert(0, if starts_file { &style.preamble } else { &[] });
            part.template = if part.rows > 0 { style.template.clone() } else { Vec::new() };
        }
        let origin = Origin::new(starts_file, report.is_some());
        let origin = Origin {
            report: report.unwrap_or_default(),
            dialect: self.file.dialect.clone(),
            ..origin
        };
        let sheet =
            Sheet { table, parts: vec![part], reading: self.reading.clone(), ..Sheet::default() };
        InputBatch::of_edges(self.file.index, Parsed { sheet, origins: vec![origin] })
    }
}

fn are_small(first: &Table, second: &Table, limits: BatchLimits) -> bool {
    first.rows.len() + second.rows.len() <= limits.rows
        && label_weight(first) + label_weight(second) <= limits.bytes as u64 / 2
}
