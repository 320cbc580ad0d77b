//! Single stages of the pipeline, for the benchmarks. They may change in any release.

use crate::chunk::{Coding, Section, TableSettings, decode_table, encode_table};
use crate::codec::UNWATCHED;
use crate::graph::Table;
use crate::search::SearchOptions;
pub use crate::search::internals::{Sample, cut, peel};
use crate::text::{BatchLimits, Content, InputError, InputOptions, Splitter};

/// The rows and labels of a text.
#[derive(Debug)]
pub struct ParsedTable(Table);

/// The sections that store a table.
#[derive(Debug)]
pub struct EncodedTable(Vec<Section<'static>>);

/// Detects the layout of a text that fits one chunk, and reads its rows.
pub fn parse(text: &[u8]) -> Option<ParsedTable> {
    let limits = BatchLimits { rows: usize::MAX, bytes: text.len() + 1, sort_memory: 0 };
    let mut splitter = Splitter::new(&InputOptions::default(), limits);
    splitter.add_file::<InputError>(Content::plain(text, None), None, &mut |_| Ok(())).ok()?;
    Some(ParsedTable(splitter.finish()?.parse().ok()?.sheet.table))
}

/// Searches for blocks, and codes the table.
pub fn encode(table: &ParsedTable, level: u8, coding: Coding) -> EncodedTable {
    let settings = TableSettings { level, coding, search: SearchOptions::default() };
    EncodedTable(encode_table(&table.0, &settings, UNWATCHED))
}

/// The reverse of [`encode`].
pub fn decode(encoded: &EncodedTable) -> Option<ParsedTable> {
    decode_table(&encoded.0, &|_| true, UNWATCHED).ok().map(ParsedTable)
}
