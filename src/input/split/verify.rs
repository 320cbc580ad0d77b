//! Whether text in another order, or with only its edges, reads as the rows that went in. This splits
//! it into records afresh, and trusts no template.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::origin::Origin;
use crate::graph::Axis;
use crate::input::Keep;
use crate::input::detect::Dialect;
use crate::input::syntax::{BLANKS, Comments, Delimited, Record, Syntax};
use crate::sheet::{Renderer, Sheet};

/// The sum of `hash` over the records from `start` on.
fn sum(text: &[u8], mut start: usize, syntax: &Syntax, hash: impl Fn(&Record) -> u64) -> u64 {
    let (mut record, mut sum) = (Record::default(), 0u64);
    while start < text.len() {
        syntax.read(&mut record, text, start);
        sum = sum.wrapping_add(if record.is_empty() { 0 } else { hash(&record) });
        start = record.end;
    }
    sum
}

/// Of all that has fields, as it is written and with whether it ends its line, in any order.
pub(super) fn checksum_of_records(text: &[u8], dialect: &Dialect, starts_file: bool) -> u64 {
    sum(text, if starts_file { dialect.body_start } else { 0 }, &dialect.syntax, |record| {
        let ends_line = record.content_end < record.end || record.end == text.len();
        xxh3_64_with_seed(&text[record.start..record.content_end], ends_line.into())
    })
}

/// Whether the text of a part with only edges has just those.
fn has_its_edges(text: &[u8], sheet: &Sheet, part: usize, dialect: &Dialect) -> bool {
    let (part, table) = (&sheet.parts[part], &sheet.table);
    let axes = Vec::from_iter((0..dialect.width).filter_map(|field| dialect.axes.at(field)));
    let mut syntax = match dialect.syntax.is_delimited_by(BLANKS) {
        true => Delimited::by(&[BLANKS]),
        false => Delimited::by(&dialect.separator),
    };
    syntax.comments = Comments::starting_with(&[]);
    let found = sum(text, part.preamble().len(), &syntax.into(), |record| {
        record.fields.iter().fold(0, |hash, field| xxh3_64_with_seed(&field.label(text), hash))
    });
    let expected = table.rows[part.row_range()].iter().map(|edge| {
        let labels = |axis| if axis == Axis::Time { &*table.times } else { &table.nodes };
        axes.iter().fold(0, |hash, &axis| {
            xxh3_64_with_seed(labels(axis).get(edge.on(axis) as usize), hash)
        })
    });
    expected.fold(0, u64::wrapping_add) == found
}

impl Origin {
    /// As [`checksum_of_records`], of some parts end to end. None if they have no rows that may move.
    pub fn checksum_of<'a>(
        &self,
        parts: impl IntoIterator<Item = (&'a Sheet, usize)>,
    ) -> Option<u64> {
        let dialect = self.dialect.as_ref().filter(|it| it.keep == Keep::Rows)?;
        let texts = parts.into_iter().map(|(sheet, part)| Renderer::new(sheet).text_of(part).ok());
        Some(checksum_of_records(
            &texts.collect::<Option<Vec<_>>>()?.concat(),
            dialect,
            self.starts_file,
        ))
    }

    /// `input` is the checksum of the records that went in, if their order was free.
    pub(super) fn restores_rows(&self, sheet: &Sheet, part: usize, input: Option<u64>) -> bool {
        match self.dialect.as_ref().filter(|dialect| dialect.edges_only.is_some()) {
            Some(dialect) => Renderer::new(sheet)
                .text_of(part)
                .is_ok_and(|text| has_its_edges(&text, sheet, part, dialect)),
            None => input.is_none() || self.checksum_of([(sheet, part)]) == input,
        }
    }
}
