//! Formats that announce themselves, and so say where their rows start and what those hold.

use memchr::{memchr, memmem};

use super::head::Head;
use crate::text::banner::{Banner, Publisher};
use crate::text::syntax::{
    Form, Record, SIGNS, Syntax, line_start, lines, next_edge, next_line_start, skip_white_space,
};

/// A format announces itself within this many bytes.
const OPENING_BYTES: usize = 1 << 16;

/// What the list of edges is called in a JSON document that has several lists.
const EDGE_LISTS: [&[u8]; 2] = [b"\"links\"", b"\"edges\""];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Format {
    #[default]
    Delimited,
    MatrixMarket,
    Konect,
    Pajek,
    /// With the letter that starts its edges.
    Dimacs(u8),
    /// GraphML or GEXF.
    Markup,
    /// A list or a stream of JSON or Python values, with the bracket that opens one.
    Literals(u8),
    /// JSON whose list of edges is a member of an object.
    Document(u8),
}

/// Where the rows of a format start.
pub(super) enum Start {
    At(usize),
    /// Not within the head.
    Later,
    /// A line lists all the targets of a source.
    AsAdjacencyLists,
}

impl Format {
    pub fn of(head: Head) -> (Self, Start) {
        let opening =
            if head.earlier.is_empty() { &head.text[head.start()..] } else { head.earlier };
        let opening = &opening[..opening.len().min(OPENING_BYTES)];
        let is_told = |line: &&[u8]| {
            !matches!(line, [] | [b'c'] | [b'c', b' ' | b'\t', ..]) && !SIGNS.contains(&line[0])
        };
        let first_line = lines(opening, 0).map(|(_, line)| line.trim_ascii()).find(is_told);
        let words = first_line.unwrap_or_default().split(u8::is_ascii_whitespace);
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()).take(5));
        let is_count = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
        let plain = |format| (format, Start::At(head.start()));
        match (Banner::publisher_of(opening), &words[..]) {
            (Some(Publisher::MatrixMarket), _) => plain(Self::MatrixMarket),
            (Some(Publisher::Konect), _) => plain(Self::Konect),
            (_, [first, ..]) if is_one_of(first, &["*vertices", "*network", "*arcs", "*edges"]) => {
                (Self::Pajek, pajek_start(head))
            }
            (_, [b"p", problem, nodes, edges])
                if !is_count(problem) && is_count(nodes) && is_count(edges) =>
            {
                dimacs(head).unwrap_or_else(|| plain(Self::Delimited))
            }
            (_, [[b'<', ..], ..]) if is_graph_markup(opening) => {
                let start = next_edge(head.text, 0).map(|at| indented(head.text, at));
                (Self::Markup, start.map_or(Start::Later, Start::At))
            }
            (_, [[b'{' | b'[' | b'(', ..], ..]) => {
                literals(head).unwrap_or_else(|| plain(Self::Delimited))
            }
            _ => plain(Self::Delimited),
        }
    }

    /// The field of the source, which the target follows, if the format has rows without names.
    pub fn source_field(self) -> Option<usize> {
        match self {
            Self::MatrixMarket | Self::Konect | Self::Pajek => Some(0),
            Self::Dimacs(_) => Some(1),
            Self::Delimited | Self::Markup | Self::Literals(_) | Self::Document(_) => None,
        }
    }

    /// Whether the file lists other things besides its edges, such as its nodes.
    pub fn has_sections(self) -> bool {
        matches!(self, Self::Pajek | Self::Markup | Self::Document(_))
    }
}

fn is_one_of(word: &[u8], words: &[&str]) -> bool {
    words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

fn is_graph_markup(opening: &[u8]) -> bool {
    [&b"<graph"[..], b"<gexf"].iter().any(|tag| memmem::find(opening, tag).is_some())
}

/// The start of the line, if only blanks come before `position` in it.
fn indented(text: &[u8], position: usize) -> usize {
    let start = line_start(text, position);
    if text[start..position].trim_ascii().is_empty() { start } else { position }
}

fn pajek_start(head: Head) -> Start {
    for (start, line) in lines(head.text, head.start()).filter(|(_, line)| line.starts_with(b"*")) {
        let section = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let body = next_line_start(head.text, start);
        let is_empty =
            matches!(head.text.get(skip_white_space(head.text, body)), None | Some(b'*'));
        if !is_empty && is_one_of(section, &["*arcs", "*edges"]) {
            return Start::At(body);
        }
        if !is_empty && is_one_of(section, &["*arcslist", "*edgeslist", "*matrix"]) {
            return Start::AsAdjacencyLists;
        }
    }
    Start::Later
}

fn dimacs(head: Head) -> Option<(Format, Start)> {
    lines(head.text, head.start()).find_map(|(start, line)| match *line {
        [tag @ (b'a' | b'e'), b' ' | b'\t', ..] => Some((Format::Dimacs(tag), Start::At(start))),
        _ => None,
    })
}

fn literals(head: Head) -> Option<(Format, Start)> {
    let text = head.text;
    let row_at = |position: usize| {
        let (start, mut record) = (skip_white_space(text, position), Record::default());
        let opener = *text.get(start).filter(|opener| b"{[(".contains(opener))?;
        Syntax::from(Form::Literals(opener)).read(&mut record, text, start);
        let is_row = record.fields.len() + record.members().count() >= 2;
        is_row.then(|| (opener, indented(text, start), record.end))
    };
    let in_list =
        |bracket: usize| (text.get(bracket) == Some(&b'[')).then(|| row_at(bracket + 1)).flatten();
    let is_remark = |line: &[u8]| line.first().is_none_or(|byte| SIGNS.contains(byte));
    let (first, _) = lines(text, head.start()).find(|(_, line)| !is_remark(line))?;
    let first = skip_white_space(text, first);
    let row = row_at(first).or_else(|| in_list(first));
    let is_all = |&(.., end): &(u8, usize, usize)| skip_white_space(text, end) == text.len();
    if text.get(first) == Some(&b'{') && row.as_ref().is_none_or(is_all) {
        let named =
            EDGE_LISTS.iter().flat_map(|key| memmem::find_iter(text, key).map(|at| at + key.len()));
        let colons =
            named.map(|end| skip_white_space(text, end)).filter(|&at| text.get(at) == Some(&b':'));
        let mut lists =
            colons.map(|colon| skip_white_space(text, colon + 1)).chain(memchr(b'[', text));
        if let Some((opener, start, _)) = lists.find_map(in_list) {
            return Some((Format::Document(opener), Start::At(start)));
        }
    }
    row.map(|(opener, start, _)| (Format::Literals(opener), Start::At(start)))
}
