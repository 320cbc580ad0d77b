//! The first line of a Matrix Market or KONECT file, which says what its rows mean.

use std::fmt;

use super::syntax::content_end;
use crate::sheet::BYTE_ORDER_MARK;

const MAX_BANNER_BYTES: usize = 200;

const UNDIRECTED: &str = "the graph is undirected, and each edge is stored in one direction only";

/// What the words of a banner say that the stored rows do not show.
const MEANINGS: [(&str, &str); 8] = [
    ("symmetric", UNDIRECTED),
    ("skew", UNDIRECTED),
    ("hermitian", UNDIRECTED),
    ("sym", UNDIRECTED),
    ("general", "each row is one entry, from its row to its column"),
    ("asym", "the graph is directed"),
    ("bip", "the graph is bipartite: a source and a target with the same number are two nodes"),
    ("dynamic", "a row with the weight -1 removes its edge"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Publisher {
    MatrixMarket,
    Konect,
}

/// The first line of a Matrix Market or KONECT file. It prints as what it means for the rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Banner {
    /// As it is written.
    pub line: String,
}

impl Banner {
    pub(crate) fn of(text: &[u8]) -> Option<Self> {
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).trim_ascii_start();
        let line = &text[..content_end(text, 0).min(MAX_BANNER_BYTES)];
        Self::publisher_of(line).map(|_| Self { line: String::from_utf8_lossy(line).into() })
    }

    /// Whether `text` starts a Matrix Market file that lists all values of its matrix.
    pub(super) fn is_of_array(text: &[u8]) -> bool {
        let text = text.trim_ascii_start();
        words(&text[..content_end(text, 0)]).any(|word| word == b"array")
    }

    pub(super) fn publisher_of(text: &[u8]) -> Option<Publisher> {
        let text = text.trim_ascii_start();
        let first = words(text[..content_end(text, 0)].strip_prefix(b"%")?).next()?;
        match &first[..] {
            b"matrixmarket" => Some(Publisher::MatrixMarket),
            b"sym" | b"asym" | b"bip" => Some(Publisher::Konect),
            _ => None,
        }
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let words = line.split(|byte| !byte.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    words.map(<[u8]>::to_ascii_lowercase)
}

impl fmt::Display for Banner {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let meaning =
            |word: Vec<u8>| MEANINGS.iter().find(|it| it.0.as_bytes() == word).map(|it| it.1);
        let mut meanings = Vec::from_iter(words(self.line.as_bytes()).filter_map(meaning));
        meanings.dedup();
        formatter.write_str(&meanings.join("; "))
    }
}
