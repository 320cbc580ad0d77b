//! Where the rows are in JSON, or in the literals of Python.

use memchr::{memchr_iter, memrchr};

use super::format::{Format, Start};
use super::head::Head;
use super::names::ColumnNames;
use crate::input::OtherFormat;
use crate::input::syntax::{Form, Record, SIGNS, Syntax, indented, lines, skip_white_space};

pub(super) const OTHER_JSON: OtherFormat = OtherFormat::Named("JSON without a list of edges");

/// What a list of edges is called in a document, and what else may hold some.
const EDGE_KEYS: [&str; 2] = ["links", "edges"];
const EDGE_WORDS: [&str; 6] = ["link", "edge", "arcs", "relation", "adjacen", "connection"];
const NODE_KEYS: [&str; 4] = ["nodes", "vertices", "node", "vertex"];

const MAX_KEY_BYTES: usize = 256;

/// A value that has the shape of a row.
pub(super) struct Row {
    pub opener: u8,
    /// With its indentation.
    pub start: usize,
    record: Record,
}

impl Row {
    fn at(text: &[u8], position: usize) -> Option<Self> {
        let (start, mut record) = (skip_white_space(text, position), Record::default());
        let opener = *text.get(start).filter(|opener| b"{[(".contains(opener))?;
        Syntax::from(Form::Literals(opener)).read(&mut record, text, start);
        let row = Self { opener, start: indented(text, start), record };
        (row.width() >= 2).then_some(row)
    }

    fn first_in(text: &[u8], bracket: usize) -> Option<Self> {
        (text.get(bracket) == Some(&b'[')).then(|| Self::at(text, bracket + 1))?
    }

    pub fn width(&self) -> usize {
        self.record.fields.len() + self.record.members().count()
    }

    fn has_ends(&self) -> bool {
        ColumnNames::new(&Vec::from_iter(self.record.members().map(|(key, _)| key))).have_ends()
    }
}

/// A list of rows that is the member of an object.
pub(super) struct List<'a> {
    pub key: &'a [u8],
    pub first: Row,
}

impl<'a> List<'a> {
    /// Those whose brackets open within `start..end`.
    pub fn all(text: &'a [u8], start: usize, end: usize) -> impl Iterator<Item = Self> {
        memchr_iter(b'[', &text[start..end]).filter_map(move |distance| {
            let key = key_before(&text[..start + distance])?;
            Some(Self { key, first: Row::first_in(text, start + distance)? })
        })
    }

    fn is_one_of(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| key.as_bytes().eq_ignore_ascii_case(self.key))
    }

    /// Whether it could hold edges, beside a list of rows with this opener and width.
    pub fn could_hold_edges(&self, opener: u8, width: usize, text: &[u8]) -> bool {
        let (key, Row { record, .. }) =
            (String::from_utf8_lossy(self.key).to_lowercase(), &self.first);
        let is_alike = opener != b'{'
            && (opener, width) == (self.first.opener, self.first.width())
            && !text[record.start..record.end].contains(&b'.');
        !self.is_one_of(&NODE_KEYS)
            && (is_alike
                || self.first.has_ends()
                || EDGE_WORDS.iter().any(|word| key.contains(word)))
    }
}

/// The key that `text` ends with, before its colon.
fn key_before(text: &[u8]) -> Option<&[u8]> {
    let text = &text[text.len().saturating_sub(MAX_KEY_BYTES)..];
    let (&quote, rest) = text.trim_ascii_end().strip_suffix(b":")?.trim_ascii_end().split_last()?;
    Some(&rest[memrchr(quote, rest).filter(|_| b"\"'".contains(&quote))? + 1..])
}

/// None if the text is no such thing.
pub(super) fn rows_in(head: Head) -> Option<(Format, Start)> {
    let text = head.text;
    if !head.earlier.is_empty() {
        return Some(document(head));
    }
    let is_remark = |line: &[u8]| line.first().is_none_or(|byte| SIGNS.contains(byte));
    let first =
        skip_white_space(text, lines(text, head.start()).find(|(_, line)| !is_remark(line))?.0);
    let after_brackets = text[first..].iter().find(|byte| !b"[{ \t\r\n".contains(byte));
    let Some(row) = Row::at(text, first).or_else(|| Row::first_in(text, first)) else {
        let is_json =
            matches!(after_brackets, Some(b'"' | b'\'')) || text[first..].starts_with(b"[[");
        return is_json.then(|| document(head));
    };
    let has_edge_list =
        List::all(text, first, row.record.end).any(|list| list.is_one_of(&EDGE_KEYS));
    let is_all = text[first] == b'{' && skip_white_space(text, row.record.end) == text.len();
    let is_one_edge = || {
        let is_flat = |(key, field): (&[u8], &crate::input::syntax::Field)| {
            !key.contains(&b'.') && text[field.raw.start] != b'['
        };
        let flat = row.record.members().filter(|&member| is_flat(member));
        ColumnNames::new(&Vec::from_iter(flat.map(|(key, _)| key))).have_ends()
            || row.has_ends()
                && row.record.members().all(|(key, _)| !key.first().is_some_and(u8::is_ascii_digit))
                && !text[first..].contains(&b'[')
    };
    if has_edge_list && !row.has_ends() || is_all && !is_one_edge() {
        return Some(document(head));
    }
    Some((Format::Literals(row.opener), Start::At(row.start)))
}

/// The list that is called like edges, or else whose keys are, or else the first that is not of nodes.
fn document(head: Head) -> (Format, Start) {
    let lists = || List::all(head.text, 0, head.text.len()).filter(|it| !it.is_one_of(&NODE_KEYS));
    let chosen = (lists().find(|list| list.is_one_of(&EDGE_KEYS)))
        .or_else(|| lists().find(|list| list.first.has_ends()))
        .or_else(|| lists().next().filter(|_| head.earlier.is_empty()));
    match chosen {
        Some(List { first, .. }) => (Format::Document(first.opener), Start::At(first.start)),
        None => (Format::Document(b'{'), Start::Later(OTHER_JSON)),
    }
}
