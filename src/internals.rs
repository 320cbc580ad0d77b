//! Single stages of the pipeline, for the benchmarks and the fuzzers. They may change in any release.

use std::sync::atomic::Ordering;

use crate::chunk::{Coding, Request, Section, TableSettings, decode_table, encode_table};
use crate::codec::UNWATCHED;
use crate::codec::difference::{Cells, Chain, Excerpt};
use crate::codec::paged::{self, StoredNumbers};
use crate::graph::{Bits, Column, Edge, Interner, Labels, NumberForm, Numbers, Table, ValueId};
use crate::input::{InputError, InputOptions, Splitter, Unwrapped};
use crate::model::SKIPS_CHECKSUMS;
use crate::notation::Notation;
pub use crate::search::internals::{Sample, cut, peel};
use crate::sheet::{BatchLimits, Renderer, Sheet};

/// The rows and labels of a text.
#[derive(Debug)]
pub struct ParsedTable(Table);

/// The sections that store a table.
#[derive(Debug)]
pub struct EncodedTable(Vec<Section<'static>>);

fn sheet_of(text: &[u8], options: &InputOptions) -> Option<Sheet> {
    // UTF-16 may grow as it is read.
    let limits = BatchLimits { rows: usize::MAX, bytes: 2 * text.len() + 1, sort_memory: 0 };
    let mut splitter = Splitter::new(options, limits);
    splitter.add_file::<InputError>(Unwrapped::plain(text, None), None, &mut |_| Ok(())).ok()?;
    Some(splitter.finish()?.parse().ok()?.sheet)
}

/// Detects the layout of a text that fits one chunk, and reads its rows.
pub fn parse(text: &[u8]) -> Option<ParsedTable> {
    sheet_of(text, &InputOptions::default()).map(|sheet| ParsedTable(sheet.table))
}

/// Parses such a text and renders it again, with no codec in between.
pub fn respell(text: &[u8], options: &InputOptions) -> Option<Vec<u8>> {
    let (sheet, mut rendered) = (sheet_of(text, options)?, Vec::new());
    Renderer::new(&sheet).write_part(0, &mut rendered).ok().map(|()| rendered)
}

/// Searches for blocks, and codes the table.
pub fn encode(table: &ParsedTable, level: u8, coding: Coding) -> EncodedTable {
    let settings = TableSettings::new(level, coding);
    EncodedTable(encode_table(&table.0, &settings, UNWATCHED).unwrap_or_default())
}

/// The reverse of [`encode`].
pub fn decode(encoded: &EncodedTable) -> Option<ParsedTable> {
    decode_table(&encoded.0, Request::ALL, UNWATCHED).ok().map(ParsedTable)
}

/// A source, a target and a value.
pub type Row = [Vec<u8>; 3];

/// Codes each snapshot but the first as a difference, which `tamper` may change, and decodes the last.
pub fn through_differences(
    snapshots: &[Vec<Row>],
    level: u8,
    tamper: impl Fn(&mut [u8]),
) -> Option<Vec<Row>> {
    let settings = TableSettings::new(level, Coding::Entropy);
    let tables = Vec::from_iter(snapshots.iter().map(|rows| table_of(rows)));
    let (base, later) = tables.split_first()?;
    let chain = || Chain::of_base([excerpt_of(base)]).ok();
    let (mut encoder, mut decoder) = (chain()?, chain()?);
    for excerpt in later.iter().map(excerpt_of) {
        let matches = encoder.match_rows(&excerpt);
        let mut difference = encoder.encode(&excerpt, matches, settings.effort()).ok()?;
        tamper(&mut difference.bytes);
        decoder.apply(&difference.bytes, excerpt.edges.len(), difference.label_bytes).ok()?;
    }
    let Table { nodes, rows, columns, .. } = decoder.latest().ok()?;
    let column = columns.first()?;
    let row = |(row, edge): (usize, &Edge)| {
        let value = column.values.get(column.id_at(row).index());
        [nodes.get(edge.source.index()), nodes.get(edge.target.index()), value].map(Vec::from)
    };
    Some(rows.iter().enumerate().map(row).collect())
}

fn table_of(rows: &[Row]) -> Table {
    let (mut nodes, mut values) = (Interner::default(), Interner::default());
    let ids = |[source, target, value]: &Row| {
        (Edge::new(nodes.intern(source), nodes.intern(target), 0), ValueId(values.intern(value)))
    };
    let (rows, cells) = rows.iter().map(ids).unzip();
    let columns = vec![Column { values: values.into_labels().into(), cells }];
    Table { nodes: nodes.into_labels(), rows, columns, ..Table::default() }
}

fn excerpt_of(table: &Table) -> Excerpt<'_> {
    let values = Cells::of_column(&table.columns[0], 0..table.rows.len());
    Excerpt {
        nodes: &table.nodes,
        edges: &table.rows,
        attributes: vec![Cells::Uniform(&[]), values],
    }
}

/// Whether these bits come back from pages, which `tamper` may change. `kind` picks their type.
pub fn through_pages(all: &[u64], kind: u8, level: u8, tamper: impl Fn(&mut [u8])) -> bool {
    let notation = match kind % 4 {
        0 => Notation::Fixed { decimals: 0 },
        1 => Notation::Unsigned,
        2 => Notation::Single { is_bare: false },
        _ => Notation::Double { is_bare: false },
    };
    let mut bits = Bits::zeros(notation, 0);
    all.iter().for_each(|&number| bits.push(number));
    let numbers = Numbers { form: NumberForm::scalar(notation), bits, others: Labels::default() };
    let effort = TableSettings::new(level, Coding::Entropy).effort();
    let Some(mut coded) = paged::encode(&numbers, effort) else { return false };
    tamper(&mut coded.bytes);
    let stored = StoredNumbers::read(&coded.bytes, all.len());
    stored.and_then(|it| it.decode(Labels::default(), None)).is_ok_and(|it| it == numbers)
}

/// From now on every checksum holds, if this is a build for fuzzing.
pub fn skip_checksums() {
    SKIPS_CHECKSUMS.store(true, Ordering::Relaxed);
}

/// An index that is held in memory.
pub fn open_index(bytes: Vec<u8>) -> Result<crate::Graph, crate::IndexError> {
    crate::Graph::from_bytes(bytes)
}

/// The rows and the bytes of text that the chunks of an archive claim, however broken it is.
pub fn declared_size(archive: &crate::ArchiveReader) -> (u64, u64) {
    archive.declared_size()
}
