//! Formats of text that are not read, by how they start.

use memchr::memmem;

use crate::input::OtherFormat;
use crate::input::syntax::{SIGNS, lines};

/// A signature is in one of this many lines, comments aside, within so many bytes.
const SIGNED_LINES: usize = 4;
const SIGNED_BYTES: usize = 1 << 12;

/// Each name, with what a line starts with in lower case, and what must come in it or in the next.
const SIGNATURES: [(&str, &[&str], &str); 16] = [
    ("DOT", &["digraph", "strict ", "graph"], "{"),
    ("GML", &["graph"], "["),
    ("Mermaid", &["graph td", "graph lr", "graph tb", "flowchart "], "--"),
    ("GDF", &["nodedef>", "edgedef>"], ""),
    ("UCINET's DL", &["dl n", "dl,", "dl\n"], "="),
    ("VNA", &["*node data", "*node properties", "*tie data"], ""),
    ("NWB", &["*nodes"], ""),
    ("LEDA", &["leda.graph"], ""),
    ("Tulip", &["(tlp "], ""),
    ("STP, a file of sections", &["33d32945", "section graph\n", "section comment"], ""),
    ("TSPLIB, a file of sections", &["name :", "name:"], "type"),
    ("gSpan, with a section for each graph", &["t # "], ""),
    ("graph6", &[">>graph6<<", ">>sparse6<<", ">>digraph6<<"], ""),
    ("Turtle", &["@prefix ", "@base ", "prefix "], "<"),
    ("Cypher", &["create (", "merge (", "match ("], ")"),
    ("XML without edge elements", &["<?xml", "<!doctype", "<rdf:"], ""),
];

pub(super) fn format_of(text: &[u8]) -> Option<OtherFormat> {
    let text = &text[..text.len().min(SIGNED_BYTES)];
    let is_remark = |line: &[u8]| {
        line.first().is_none_or(|byte| SIGNS.contains(byte))
            || matches!(line, [b'/', b'/' | b'*', ..] | [b'*', b' ' | b'/', ..] | b"*")
    };
    let told = lines(text, 0).map(|(_, line)| line.trim_ascii()).filter(|line| !is_remark(line));
    let told = Vec::from_iter(
        told.take(SIGNED_LINES + 1).map(|line| [&line.to_ascii_lowercase()[..], b"\n"].concat()),
    );
    let signed = (0..told.len().min(SIGNED_LINES)).find_map(|number| {
        let pair = told[number..told.len().min(number + 2)].concat();
        let signature = SIGNATURES.iter().find(|(_, starts, mark)| {
            let rest =
                starts.iter().find_map(|start| Some((start, pair.strip_prefix(start.as_bytes())?)));
            // `graph_id` and `graph,weight` are names of columns.
            rest.is_some_and(|(start, rest)| {
                let is_whole = !start.ends_with("graph")
                    || rest.first().is_some_and(|it| b" \n{[".contains(it));
                is_whole && memmem::find(rest, mark.as_bytes()).is_some()
            })
        });
        signature.map(|signature| signature.0)
    });
    let is_statement = |line: &Vec<u8>| {
        matches!(line[..], [b'<', .., b'.', b'\n'] | [b'_', b':', .., b'.', b'\n'])
    };
    let has_statements = told.first().is_some_and(is_statement);
    signed.or(has_statements.then_some("N-Triples or N-Quads")).map(OtherFormat::Named)
}
