//! Parts of a sheet on their own: for the codec of differences, and as sheets of their own.

use std::ops::Range;

use super::reading::Reading;
use super::{Builder, Part, Sheet};
use crate::codec::difference::{Cells, Excerpt};
use crate::graph::{Column, Table, TimeId};

/// The number of the time among the attributes of an excerpt. The template and the value columns
/// follow it.
const TIME: usize = 0;

/// Some rows of one part, with the verbatim text before each, and after the part's last.
#[derive(Clone, Debug)]
pub(crate) struct Stretch<'a> {
    pub sheet: &'a Sheet,
    pub part: usize,
    /// Counted within the part.
    pub rows: Range<usize>,
}

/// Parts without their rows, which are stored as differences.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartList {
    pub parts: Vec<Part>,
    pub reading: Reading,
}

impl Sheet {
    pub fn excerpt(&self, part: usize) -> Excerpt<'_> {
        let (part, table) = (&self.parts[part], &self.table);
        let edges = &table.rows[part.row_range()];
        let of_column = |column| Cells::of_column(column, part.row_range());
        let template = self.template_column().map_or(Cells::Uniform(&part.template), of_column);
        let mut attributes = vec![Cells::of_times(&table.times, edges), template];
        attributes.extend(self.value_columns().iter().map(of_column));
        Excerpt { nodes: &table.nodes, edges, attributes }
    }

    /// Like [`Self::excerpt`], but a time that all rows share is given apart and left empty in it.
    pub fn excerpt_and_time(&self, part: usize) -> (Excerpt<'_>, &[u8]) {
        let mut excerpt = self.excerpt(part);
        let time = match &mut excerpt.attributes[TIME] {
            Cells::Uniform(time) => std::mem::take(time),
            Cells::Varying { .. } => &[],
        };
        (excerpt, time)
    }

    pub fn stretch(&self, part: usize) -> Stretch<'_> {
        Stretch { sheet: self, part, rows: 0..self.parts[part].rows }
    }

    /// A sheet with only the labels that these parts use. Each part is its stretches end to end,
    /// which are of one file.
    pub fn assemble<'a>(
        parts: impl IntoIterator<Item = Vec<Stretch<'a>>>,
        reading: &Reading,
    ) -> Self {
        let mut builder = Builder::default();
        for stretches in parts {
            for (number, Stretch { sheet, part, rows }) in stretches.into_iter().enumerate() {
                builder.add_stretch(sheet, &sheet.parts[part], rows, number > 0);
            }
        }
        builder.finish(reading.clone(), None)
    }

    /// A sheet of some of its parts.
    pub fn select(&self, parts: impl IntoIterator<Item = usize>) -> Self {
        Self::assemble(parts.into_iter().map(|part| vec![self.stretch(part)]), &self.reading)
    }
}

impl PartList {
    pub fn push(&mut self, part: &Part) {
        self.parts.push(Part { first_row: 0, template: Vec::new(), ..part.clone() });
    }

    /// The sheet of one part, whose rows a chain gives as `table`. Unless `time` is empty, it is
    /// that of all rows. Some labels may have no row, and the templates are yet to be checked.
    pub fn sheet(&self, part: usize, mut table: Table, time: &[u8]) -> Sheet {
        if !time.is_empty() {
            if table.times.len() > 1 {
                table.rows.iter_mut().for_each(|edge| edge.time = TimeId::default());
            }
            table.times = [time].into_iter().collect();
        }
        // A chain has the templates first, and a sheet has them last.
        let templates: Option<Column> =
            (!table.columns.is_empty()).then(|| table.columns.remove(0));
        let has_template_column = templates.is_some();
        table.columns.extend(templates);
        let parts = vec![self.parts[part].clone()];
        Sheet { table, parts, reading: self.reading.clone(), has_template_column }
    }

    /// The bytes of verbatim text.
    pub fn text_bytes(&self) -> usize {
        self.parts.iter().map(Part::text_bytes).sum()
    }
}
