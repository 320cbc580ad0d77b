//! Sections back to a table's rows and columns.

use rayon::prelude::*;

use crate::chunk::{Section, SectionKind};
use crate::codec::cells::StoredCells;
use crate::codec::fields::{Field, Rows, gather};
use crate::codec::order::{Dictionaries, StoredOrder};
use crate::codec::{labels, repeats};
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS, MAX_LABEL_BYTES, MAX_ROWS};
use crate::graph::{Column, Edge, Graph, Labels, Shape, ValueId};
use crate::model::Corrupt;
use crate::model::varint::FieldReader;

/// The layers of a table, with their headers read. Rows and values decode apart from each other.
pub(crate) struct StoredLayers<'a> {
    sections: &'a [Section<'a>],
    row_count: usize,
    columns: StoredColumns<'a>,
    order: Option<StoredOrder<'a>>,
    /// For each column, whether the caller wants it.
    is_wanted: Vec<bool>,
}

impl<'a> StoredLayers<'a> {
    pub fn read(
        sections: &'a [Section],
        row_count: usize,
        column_count: usize,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<Self, Corrupt> {
        Corrupt::bounded("the number of rows", row_count as u64, MAX_ROWS)?;
        Corrupt::bounded("the number of columns", column_count as u64, MAX_COLUMNS)?;
        let columns = StoredColumns::read(sections, row_count, column_count)?;
        let order = Section::find(sections, SectionKind::Order);
        Corrupt::unless(order.is_none() || row_count > 1, "an order has no rows to arrange")?;
        let order = order
            .map(|section| StoredOrder::read(section.codec, &section.bytes, &columns.value_counts))
            .transpose()?;
        let is_wanted = (0..column_count).map(is_wanted).collect();
        Ok(Self { sections, row_count, columns, order, is_wanted })
    }

    fn text_keys(&self) -> impl Iterator<Item = Field> {
        self.order.iter().flat_map(|order| order.keys.compared_as_text())
    }

    /// Whether [`Self::decode_rows`] reads its dictionaries.
    pub fn needs_labels(&self) -> bool {
        self.text_keys().next().is_some()
    }

    /// The values of each column, of at most `bytes_left` together; none where they are not needed.
    pub fn decode_values(&self, mut bytes_left: usize) -> Result<Vec<Labels>, Corrupt> {
        let decode = |(column, &(codec, bytes)): (usize, &(u8, &[u8]))| {
            if !self.is_wanted[column] && self.text_keys().all(|key| key != Field::Column(column)) {
                return Ok(Labels::default());
            }
            let count = self.columns.value_counts[column] as usize;
            let values = labels::decode(codec, bytes, count, bytes_left)?;
            bytes_left = bytes_left.saturating_sub(values.byte_count());
            Ok(values)
        };
        self.columns.values.iter().enumerate().map(decode).collect()
    }

    /// The rows in file order, and the cells of each column that is needed.
    pub fn decode_rows(
        &self,
        graph: Graph,
        dictionaries: &Dictionaries,
    ) -> Result<(Vec<Edge>, Vec<Vec<ValueId>>), Corrupt> {
        let (shape, stored) = (graph.shape, &self.columns);
        let key_columns = self.order.as_ref().map_or_else(Vec::new, |order| order.keys.columns());
        let mut edges = sorted_rows(graph, self.row_count, self.sections)?;
        let mut cells = vec![Vec::new(); self.is_wanted.len()];
        if let Some(order) = &self.order {
            stored.decode_cells(&key_columns, &edges, shape, &mut cells)?;
            let rows = Rows::new(&edges, shape, &cells, &stored.value_counts);
            let in_file_order = order.decode(&rows, dictionaries)?;
            edges = gather(&edges, &in_file_order);
            cells.iter_mut().for_each(|cells| *cells = gather(cells, &in_file_order));
        }
        let mut others = self.wanted_and_their_helpers();
        others.retain(|column| !key_columns.contains(column));
        stored.decode_cells(&others, &edges, shape, &mut cells).map(|()| (edges, cells))
    }

    fn wanted_and_their_helpers(&self) -> Vec<usize> {
        let mut is_needed = self.is_wanted.clone();
        let mut needed: Vec<usize> = (0..is_needed.len()).filter(|&it| is_needed[it]).collect();
        let mut next = 0;
        while let Some(&column) = needed.get(next) {
            let helpers = self.columns.cells[column].iter().flat_map(StoredCells::helpers);
            needed.extend(helpers.filter(|&it| !std::mem::replace(&mut is_needed[it], true)));
            next += 1;
        }
        needed
    }

    /// A column that is not wanted has one empty value.
    pub fn assemble(&self, values: Vec<Labels>, cells: Vec<Vec<ValueId>>) -> Vec<Column> {
        let column = |((values, cells), &is_wanted)| match is_wanted {
            true => Column { values, cells },
            false => Column { values: Labels::from_iter([""]), cells: Vec::new() },
        };
        values.into_iter().zip(cells).zip(&self.is_wanted).map(column).collect()
    }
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
            let is_ready = |stored: &StoredCells| stored.helpers().all(|it| !cells[it].is_empty());
            let wave: Vec<_> = waiting.extract_if(.., |(_, stored)| is_ready(stored)).collect();
            Corrupt::unless(!wave.is_empty(), "columns are predicted from each other")?;
            let decode = |&(column, stored): &(usize, &StoredCells)| {
                stored.decode(self.value_counts[column], &rows)
            };
            let decoded: Vec<_> = match &wave[..] {
                [only] => vec![decode(only)],
                _ => wave.par_iter().with_max_len(1).map(decode).collect(),
            };
            for ((column, _), decoded) in wave.into_iter().zip(decoded) {
                cells[column] = decoded?;
            }
        }
        Ok(())
    }
}
