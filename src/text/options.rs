//! What a user can say about an input.

use std::fmt;
use std::str::FromStr;

use super::{Encoding, OptionError, TimeBucket, TimeFormat};

/// How to read edge files. Whatever is not set is detected, for each file on its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputOptions {
    /// The column of the sources.
    pub source: Option<ColumnChoice>,
    /// The column of the targets.
    pub target: Option<ColumnChoice>,
    /// The column of the times.
    pub time: TimeChoice,
    /// The byte between fields. A space stands for any run of spaces and tabs.
    pub delimiter: Option<u8>,
    /// Whether a line of column names comes before the rows.
    pub header: Option<bool>,
    /// The character encoding. The archive remembers it.
    pub encoding: Option<Encoding>,
    /// The layout of the times. The archive remembers it.
    pub time_format: Option<TimeFormat>,
    /// Replaces each time by the start of its bucket. Needs [`Keep::Edges`].
    pub time_bucket: Option<TimeBucket>,
    /// What must come back.
    pub keep: Keep,
}

impl InputOptions {
    /// Refuses options that contradict each other.
    pub fn check(&self) -> Result<(), OptionError> {
        if self.time_bucket.is_some() && self.keep != Keep::Edges {
            return Err(OptionError::BucketNeedsEdges);
        }
        if let Some(delimiter) = self.delimiter.filter(|&byte| !can_delimit(byte)) {
            return Err(OptionError::malformed(DELIMITERS, &delimiter.escape_ascii().to_string()));
        }
        let chosen: Vec<_> = self.chosen_columns().into_iter().flatten().collect();
        match (1..chosen.len()).find(|&index| chosen[..index].contains(&chosen[index])) {
            Some(index) => Err(OptionError::SameColumn(chosen[index].clone())),
            None => Ok(()),
        }
    }

    /// The columns given for source, target and time.
    pub(super) fn chosen_columns(&self) -> [Option<&ColumnChoice>; 3] {
        let time = match &self.time {
            TimeChoice::Column(column) => Some(column),
            TimeChoice::Guess | TimeChoice::None => None,
        };
        [self.source.as_ref(), self.target.as_ref(), time]
    }
}

/// What decompression gives back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// The input, byte for byte.
    #[default]
    Bytes,
    /// Header, comments and every row as written, in an order of the encoder's choice.
    Rows,
    /// Each distinct (source, target, time) of a file once, under its header.
    Edges,
}

impl FromStr for Keep {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        match text {
            "bytes" => Ok(Self::Bytes),
            "rows" => Ok(Self::Rows),
            "edges" => Ok(Self::Edges),
            _ => Err(OptionError::malformed("bytes, rows or edges", text)),
        }
    }
}

/// A column of an edge file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnChoice {
    /// Its position, counted from 1.
    Number(usize),
    /// Its name in the header, in any case.
    Name(String),
}

impl FromStr for ColumnChoice {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        match text.parse() {
            Ok(number @ 1..) => Ok(Self::Number(number)),
            Err(_) if !text.is_empty() => Ok(Self::Name(text.to_owned())),
            _ => Err(OptionError::malformed("a column number from 1 or a header name", text)),
        }
    }
}

impl fmt::Display for ColumnChoice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Name(name) => write!(formatter, "{name:?}"),
        }
    }
}

/// Where the time of a row comes from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeChoice {
    /// The column that looks like a time, if there is one.
    #[default]
    Guess,
    /// No column: the graph is static, or its time is the snapshot.
    None,
    /// This column.
    Column(ColumnChoice),
}

impl FromStr for TimeChoice {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        if text == "none" { Ok(Self::None) } else { text.parse().map(Self::Column) }
    }
}

const DELIMITERS: &str = "one ASCII character other than a quote or a line end, `tab` or `space`";

/// Reads a delimiter as a user types it: the character, `\t`, `tab` or `space`.
pub fn parse_delimiter(text: &str) -> Result<u8, OptionError> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if can_delimit(byte) => Ok(byte),
        _ => Err(OptionError::malformed(DELIMITERS, text)),
    }
}

fn can_delimit(byte: u8) -> bool {
    byte.is_ascii() && !b"\"\r\n".contains(&byte)
}
