//! Sections back to a table's rows and columns.

use rayon::prelude::*;

use crate::chunk::{Section, SectionKind};
use crate::codec::cells::StoredCells;
use crate::codec::fields::{Field, Rows, gather};
use crate::codec::numbers::PAGED_NUMBERS;
use crate::codec::order::{Dictionaries, StoredOrder};
use crate::codec::paged::{StoredNumbers, Wanted};
use crate::codec::{labels, repeats};
use crate::graph::limits::{MAX_CELLS, MAX_COLUMNS, MAX_LABEL_BYTES, MAX_NUMBERS, MAX_ROWS};
use crate::graph::{Column, Edge, Graph, Labels, LazyLabels, Shape, ValueId};
use crate::model::Corrupt;
use crate::model::varint::FieldReader;

/// What a reader wants of a table. It always gets all edges.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// The other columns come back with one empty value.
    pub has_column: &'a (dyn Fn(usize) -> bool + Sync),
    /// Picks among the rows. The others may come back with wrong values.
    pub rows_among: &'a (dyn Fn(&[Edge]) -> Option<Vec<u32>> + Sync),
}

impl Request<'_> {
    pub const ALL: Self = Self { has_column: &|_| true, rows_among: &|_| None };
}

/// The rows in file order, with the cells of each column that is needed.
pub(crate) struct DecodedRows {
    pub edges: Vec<Edge>,
    cells: Vec<Vec<ValueId>>,
    /// None for all.
    picked: Option<Vec<u32>>,
}

/// The layers of a table, with their headers read. Rows and values decode apart from each other.
pub(crate) struct StoredLayers<'a> {
    sections: &'a [Section<'a>],
    row_count: usize,
    columns: StoredColumns<'a>,
    order: Option<StoredOrder<'a>>,
    /// For each column, whether the caller wants it.
    is_wanted: Vec<bool>,
    request: Request<'a>,
}

impl<'a> StoredLayers<'a> {
    pub fn read(
        sections: &'a [Section],
        row_count: usize,
        column_count: usize,
        request: Request<'a>,
    ) -> Result<Self, Corrupt> {
        Corrupt::bounded("the number of rows", row_count as u64, MAX_ROWS)?;
        Corrupt::bounded("the number of columns", column_count as u64, MAX_COLUMNS)?;
        let columns = StoredColumns::read(sections, row_count, column_count)?;
        let order = Section::find(sections, SectionKind::Order);
        Corrupt::unless(order.is_none() || row_count > 1, "an order has no rows to arrange")?;
        let order = order
            .map(|section| StoredOrder::read(section.codec, &section.bytes, &columns.value_counts))
            .transpose()?;
        let is_wanted = (0..column_count).map(request.has_column).collect();
        Ok(Self { sections, row_count, columns, order, is_wanted, request })
    }

    fn text_keys(&self) -> impl Iterator<Item = Field> {
        self.order.iter().flat_map(|order| order.keys.compared_as_text())
    }

    /// Whether [`Self::decode_rows`] reads its dictionaries.
    pub fn needs_labels(&self) -> bool {
        self.text_keys().next().is_some()
    }

    /// The values of each column, of at most `bytes_left` together; none where they are not needed. Of a column
    /// of numbers, it gives an empty one and the others.
    pub fn decode_values(&self, mut bytes_left: usize) -> Result<Vec<Labels>, Corrupt> {
        let decode = |(column, stored): (usize, &StoredValues)| {
            if !self.is_wanted[column] && self.text_keys().all(|key| key != Field::Column(column)) {
                return Ok(Labels::default());
            }
            let values = match *stored {
                StoredValues::Labels(codec, bytes) => labels::decode(
                    codec,
                    bytes,
                    self.columns.value_counts[column] as usize,
                    bytes_left,
                )?,
                StoredValues::Numbers(ref numbers) => {
                    [&[][..]].into_iter().chain(numbers.decode_others(bytes_left)?.iter()).collect()
                }
            };
            bytes_left = bytes_left.saturating_sub(values.byte_count());
            Ok(values)
        };
        self.columns.values.iter().enumerate().map(decode).collect()
    }

    pub fn decode_rows(
        &self,
        graph: Graph,
        dictionaries: &Dictionaries,
    ) -> Result<DecodedRows, Corrupt> {
        let (shape, stored) = (graph.shape, &self.columns);
        let mut edges = sorted_rows(graph, self.row_count, self.sections)?;
        let mut cells = vec![Vec::new(); self.is_wanted.len()];
        if let Some(order) = &self.order {
            stored.decode_cells(&order.keys.columns(), &edges, shape, &mut cells, |_| None)?;
            let rows = Rows::new(&edges, shape, &cells, &stored.value_counts);
            let in_file_order = order.decode(&rows, dictionaries)?;
            edges = gather(&edges, &in_file_order);
            cells.iter_mut().for_each(|cells| *cells = gather(cells, &in_file_order));
        }
        self.decode_other_cells(edges, shape, cells)
    }

    /// For `edges` that are in file order.
    pub fn decode_cells(&self, edges: Vec<Edge>, shape: Shape) -> Result<DecodedRows, Corrupt> {
        self.decode_other_cells(edges, shape, vec![Vec::new(); self.is_wanted.len()])
    }

    /// Adds the columns that have no `cells` yet.
    fn decode_other_cells(
        &self,
        edges: Vec<Edge>,
        shape: Shape,
        mut cells: Vec<Vec<ValueId>>,
    ) -> Result<DecodedRows, Corrupt> {
        let picked =
            self.is_wanted.contains(&true).then(|| (self.request.rows_among)(&edges)).flatten();
        if picked.as_ref().is_none_or(|rows| !rows.is_empty()) {
            let (mut needed, is_helper) = self.wanted_and_their_helpers();
            needed.retain(|&column| cells[column].is_empty());
            // Which number a row has depends on all marks before it.
            let has_marks =
                |column: usize| matches!(self.columns.values[column], StoredValues::Numbers(_));
            let wanted = |column: usize| {
                picked.as_deref().filter(|_| !is_helper[column] && !has_marks(column))
            };
            self.columns.decode_cells(&needed, &edges, shape, &mut cells, wanted)?;
        }
        Ok(DecodedRows { edges, cells, picked })
    }

    /// Also says of each column whether one of them is predicted from it.
    fn wanted_and_their_helpers(&self) -> (Vec<usize>, Vec<bool>) {
        let mut is_helper = vec![false; self.is_wanted.len()];
        let mut needed: Vec<usize> =
            (0..is_helper.len()).filter(|&it| self.is_wanted[it]).collect();
        let mut next = 0;
        while let Some(&column) = needed.get(next) {
            let helpers = self.columns.cells[column].iter().flat_map(StoredCells::helpers);
            let is_new =
                |&it: &usize| !std::mem::replace(&mut is_helper[it], true) && !self.is_wanted[it];
            needed.extend(helpers.filter(is_new));
            next += 1;
        }
        (needed, is_helper)
    }

    /// Joins `values` and cells, and decodes the numbers.
    pub fn assemble(
        &self,
        values: Vec<Labels>,
        rows: DecodedRows,
    ) -> Result<(Vec<Edge>, Vec<Column>), Corrupt> {
        let picked = rows.picked.as_deref();
        let column = |(column, (values, cells)): (usize, (Labels, Vec<ValueId>))| {
            match &self.columns.values[column] {
                _ if !self.is_wanted[column] => Ok(Column::of_one(b"")),
                // It may be the column of templates, and none of those is empty.
                StoredValues::Labels(..) if picked == Some(&[]) => {
                    Ok(Column::of_one(values.get(0)))
                }
                StoredValues::Labels(..) => Ok(Column { values: values.into(), cells }),
                StoredValues::Numbers(_) if picked == Some(&[]) => Ok(Column::of_one(b"")),
                StoredValues::Numbers(stored) => {
                    decode_numbers(stored, values.iter().skip(1).collect(), cells, picked)
                }
            }
        };
        let columns: Vec<_> =
            values.into_par_iter().zip(rows.cells).enumerate().map(column).collect();
        Ok((rows.edges, columns.into_iter().collect::<Result<_, _>>()?))
    }
}

fn decode_numbers(
    stored: &StoredNumbers,
    others: Labels,
    marks: Vec<ValueId>,
    picked: Wanted,
) -> Result<Column, Corrupt> {
    let misfit = Corrupt::Invalid("the rows do not use up a column's numbers");
    let cells = Column::cells_of_marks(marks, stored.count).ok_or(misfit)?;
    let id_of = |&row: &u32| cells.get(row as usize).map_or(row, |cell| cell.0);
    let ids = picked.map(|rows| {
        Vec::from_iter(rows.iter().map(id_of).filter(|&id| (id as usize) < stored.count))
    });
    Ok(Column { values: LazyLabels::from(stored.decode(others, ids.as_deref())?), cells })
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
    /// How many ids the cells of each can have.
    value_counts: Vec<u32>,
    values: Vec<StoredValues<'a>>,
    /// None where that is one.
    cells: Vec<Option<StoredCells<'a>>>,
}

enum StoredValues<'a> {
    /// A codec and its bytes.
    Labels(u8, &'a [u8]),
    Numbers(StoredNumbers<'a>),
}

impl<'a> StoredColumns<'a> {
    fn read(
        sections: &'a [Section],
        row_count: usize,
        column_count: usize,
    ) -> Result<Self, Corrupt> {
        let of_kind = |kind| sections.iter().filter(move |section| section.kind == kind);
        let (mut value_counts, mut values, mut number_count) = (Vec::new(), Vec::new(), 0);
        for section in of_kind(SectionKind::ColumnValues) {
            let mut fields = FieldReader::new(&section.bytes);
            let count = fields.count("the number of a column's values", row_count.max(1))?;
            Corrupt::unless(count > 0, "a column has no values")?;
            if section.codec == PAGED_NUMBERS {
                let numbers = StoredNumbers::read(fields.rest(), count)?;
                let fits = numbers.other_count > 0 || count == row_count;
                Corrupt::unless(fits, "a column has too few numbers")?;
                number_count += row_count as u64 * numbers.form.width() as u64;
                value_counts.push(numbers.other_count as u32 + 1);
                values.push(StoredValues::Numbers(numbers));
            } else {
                value_counts.push(count as u32);
                values.push(StoredValues::Labels(section.codec, fields.rest()));
            }
        }
        Corrupt::bounded("the count of numbers", number_count, MAX_NUMBERS)?;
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
    fn decode_cells<'w>(
        &self,
        columns: &[usize],
        edges: &[Edge],
        shape: Shape,
        cells: &mut [Vec<ValueId>],
        wanted: impl Fn(usize) -> Wanted<'w> + Sync,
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
                stored.decode(self.value_counts[column], &rows, wanted(column))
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
