//! What lies between the rows of Pajek and of JSON documents. Only what came before tells a row from
//! a node there, so each piece of such a file is gone through in order, before it is parsed.

use std::ops::Range;

use super::format::Format;
use super::json::List;
use crate::input::syntax::{Form, Record, Syntax, count_line_ends, lines};
use crate::input::{Report, Unexplained};

/// What a heading of Pajek's starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PajekSection {
    Rows,
    /// Each of its lines is about a vertex.
    Vertices,
    Unread(Unexplained),
}

impl PajekSection {
    const KNOWN: [(&str, Self); 13] = [
        ("*arcs", Self::Rows),
        ("*edges", Self::Rows),
        ("*arcslist", Self::Unread(Unexplained::AdjacencyLists)),
        ("*edgeslist", Self::Unread(Unexplained::AdjacencyLists)),
        ("*matrix", Self::Unread(Unexplained::Matrix)),
        ("*events", Self::Unread(Unexplained::Sections)),
        ("*network", Self::Vertices),
        ("*vertices", Self::Vertices),
        ("*partition", Self::Vertices),
        ("*vector", Self::Vertices),
        ("*permutation", Self::Vertices),
        ("*cluster", Self::Vertices),
        ("*hierarchy", Self::Vertices),
    ];

    /// None unless `line` is a heading that Pajek knows.
    pub fn of(line: &[u8]) -> Option<Self> {
        let word = line
            .trim_ascii_start()
            .split(|byte| byte.is_ascii_whitespace() || *byte == b':')
            .next()?;
        Self::KNOWN
            .iter()
            .find(|known| word.eq_ignore_ascii_case(known.0.as_bytes()))
            .map(|it| it.1)
    }
}

/// Where the next piece of a file starts.
#[derive(Clone, Debug, Default)]
pub(in crate::input) enum Sections {
    /// Each record says for itself whether it is a row.
    #[default]
    None,
    Pajek(Pajek),
    Document(Document),
}

#[derive(Clone, Debug)]
pub(in crate::input) struct Pajek {
    section: PajekSection,
    /// Whether there have been rows, and other vertices have been listed since.
    has_rows: bool,
    has_new_vertices: bool,
}

#[derive(Clone, Debug)]
pub(in crate::input) struct Document {
    /// Of the lists that are read, with the opener and the width of their first row.
    key: Vec<u8>,
    opener: u8,
    width: usize,
    /// Where such a list starts, if that is known.
    rows_start: Option<usize>,
    has_rows: bool,
}

/// One piece of a file.
pub(in crate::input) struct PieceText<'a> {
    /// Goes on beyond the piece, where the file does.
    pub text: &'a [u8],
    pub length: usize,
    pub first_line: u64,
}

impl PieceText<'_> {
    fn line_at(&self, position: usize) -> u64 {
        self.first_line + count_line_ends(&self.text[..position]) as u64
    }
}

impl Sections {
    /// Takes note that the rows of a `format` start at `start` of the next piece, or later than that.
    pub(super) fn expect(&mut self, format: Format, text: &[u8], start: Option<usize>) {
        match (format, &self) {
            (Format::Pajek, Self::None) => {
                *self = Self::Pajek(Pajek {
                    section: PajekSection::Vertices,
                    has_rows: false,
                    has_new_vertices: false,
                });
            }
            (Format::Document(opener), _) => {
                let list = start.and_then(|start| List::all(text, 0, start).last());
                *self = list.map_or(Self::None, |List { key, first }| {
                    let (key, width) = (key.to_vec(), first.width());
                    Self::Document(Document {
                        key,
                        opener,
                        width,
                        rows_start: None,
                        has_rows: false,
                    })
                });
            }
            _ => {}
        }
    }

    /// The ranges of the next `piece` that hold no rows, in order. What could hold edges goes to `report`.
    pub fn gaps(&mut self, piece: &PieceText, report: &mut Report) -> Vec<Range<usize>> {
        match self {
            Self::None => Vec::new(),
            Self::Pajek(pajek) => pajek.gaps(piece, report),
            Self::Document(document) => document.gaps(piece, report),
        }
    }
}

impl Pajek {
    fn gaps(&mut self, piece: &PieceText, report: &mut Report) -> Vec<Range<usize>> {
        let (mut gaps, mut gap_start) =
            (Vec::new(), (self.section != PajekSection::Rows).then_some(0));
        for (start, line) in lines(&piece.text[..piece.length], 0) {
            let mut add = |kind| report.add_unexplained(kind, 1, || piece.line_at(start));
            match (line.trim_ascii_start(), self.section) {
                ([] | [b'%', ..], _) => {}
                (heading @ [b'*', ..], _) => {
                    self.section = PajekSection::of(heading)
                        .unwrap_or(PajekSection::Unread(Unexplained::Sections));
                    self.has_new_vertices |=
                        self.section == PajekSection::Vertices && self.has_rows;
                    match self.section {
                        PajekSection::Rows => {
                            gaps.extend(gap_start.take().map(|gap_start| gap_start..start))
                        }
                        _ => _ = gap_start.get_or_insert(start),
                    }
                    if self.section == PajekSection::Unread(Unexplained::Sections) {
                        add(Unexplained::Sections);
                    }
                }
                (row, PajekSection::Rows) => {
                    self.has_rows = true;
                    if std::mem::take(&mut self.has_new_vertices) {
                        add(Unexplained::Networks);
                    }
                    if row.trim_ascii_end().ends_with(b"]") {
                        add(Unexplained::TimeSets);
                    }
                }
                (_, PajekSection::Vertices | PajekSection::Unread(Unexplained::Sections)) => {}
                (_, PajekSection::Unread(kind)) => add(kind),
            }
        }
        gaps.extend(gap_start.map(|start| start..piece.length));
        gaps
    }
}

impl Document {
    fn gaps(&mut self, piece: &PieceText, report: &mut Report) -> Vec<Range<usize>> {
        let (mut gaps, mut position) = (Vec::new(), 0);
        while position < piece.length {
            let start = self.rows_start.take().or_else(|| self.next_list(piece, position, report));
            let end = start.map_or(piece.length, |start| start.min(piece.length));
            gaps.extend((position < end).then_some(position..end));
            match start.map(|start| self.list_end(piece, start)) {
                Some(Some(end)) => position = end,
                Some(None) => {
                    self.rows_start = start.map(|start| start.saturating_sub(piece.length));
                    break;
                }
                None => break,
            }
        }
        gaps
    }

    /// Where the rows of the next list under its key start.
    fn next_list(
        &mut self,
        piece: &PieceText,
        position: usize,
        report: &mut Report,
    ) -> Option<usize> {
        List::all(piece.text, position, piece.length).find_map(|list| {
            let is_read = list.key == self.key && list.first.opener == self.opener;
            let is_further = is_read && std::mem::replace(&mut self.has_rows, true);
            let line = || piece.line_at(list.first.start);
            if is_further {
                report.add_unexplained(Unexplained::Networks, 1, line);
            } else if !is_read && list.could_hold_edges(self.opener, self.width, piece.text) {
                report.add_unexplained(Unexplained::Sections, 1, line);
            }
            is_read.then_some(list.first.start)
        })
    }

    /// None if the list goes on beyond the piece.
    fn list_end(&self, piece: &PieceText, mut position: usize) -> Option<usize> {
        let (syntax, mut record) = (Syntax::from(Form::Literals(self.opener)), Record::default());
        while position < piece.length {
            if piece.text[position..piece.length].trim_ascii_start().starts_with(b"]") {
                return Some(position);
            }
            syntax.read(&mut record, &piece.text[..piece.length], position);
            position = record.end;
        }
        None
    }
}
