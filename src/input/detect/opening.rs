//! Tells a format by how its file opens, and finds where its rows start.

use memchr::memmem;

use super::format::Start;
use super::sections::PajekSection;
use super::{Format, Head, json, shapes};
use crate::input::banner::Publisher;
use crate::input::syntax::{SIGNS, indented, lines, next_edge};
use crate::input::{Banner, OtherFormat, Unexplained};

/// A format announces itself within this many bytes.
pub(in crate::input) const OPENING_BYTES: usize = 1 << 16;

impl Format {
    pub(super) fn of(head: Head) -> (Self, Start) {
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
            (Some(Publisher::MatrixMarket), _) if Banner::is_of_array(opening) => {
                (Self::MatrixMarket, Start::Never(shapes::MATRIX))
            }
            (Some(Publisher::MatrixMarket), _) => plain(Self::MatrixMarket),
            (Some(Publisher::Konect), _) => plain(Self::Konect),
            _ if opening.starts_with(b"#separator ") => plain(Self::Zeek),
            (_, [first, ..]) if PajekSection::of(first).is_some() => {
                (Self::Pajek, pajek_start(head))
            }
            (_, [b"p", problem, nodes, edges])
                if !is_count(problem) && is_count(nodes) && is_count(edges) =>
            {
                dimacs(head).unwrap_or_else(|| plain(Self::Delimited))
            }
            (_, [[b'<', ..], ..]) if is_graph_markup(opening) => {
                let start = next_edge(head.text, 0).map(|at| indented(head.text, at));
                (
                    Self::Markup,
                    start.map_or(
                        Start::Later(OtherFormat::Named("XML without edge elements")),
                        Start::At,
                    ),
                )
            }
            (_, [[b'{' | b'[' | b'(', ..], ..]) => {
                json::rows_in(head).unwrap_or_else(|| plain(Self::Delimited))
            }
            _ => plain(Self::Delimited),
        }
    }
}

fn is_graph_markup(opening: &[u8]) -> bool {
    let tags = [&b"<graph"[..], b"<gexf", b":graphml", b":gexf"];
    tags.iter().any(|tag| memmem::find(opening, tag).is_some())
}

fn pajek_start(head: Head) -> Start {
    let (mut section, mut other) = (None, OtherFormat::Named("Pajek without arcs or edges"));
    for (start, line) in lines(head.text, head.start()) {
        match (line.trim_ascii_start(), section) {
            ([] | [b'%', ..], _) => {}
            ([b'*', ..], _) => section = PajekSection::of(line),
            (_, Some(PajekSection::Rows)) => return Start::At(start),
            (_, Some(PajekSection::Unread(Unexplained::Matrix))) => other = shapes::MATRIX,
            (_, Some(PajekSection::Unread(Unexplained::AdjacencyLists))) => {
                other = OtherFormat::AdjacencyLists
            }
            _ => {}
        }
    }
    Start::Later(other)
}

fn dimacs(head: Head) -> Option<(Format, Start)> {
    lines(head.text, head.start()).find_map(|(start, line)| match *line {
        [tag @ (b'a' | b'e'), b' ' | b'\t', ..] => Some((Format::Dimacs(tag), Start::At(start))),
        _ => None,
    })
}
