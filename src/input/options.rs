//! What a user can say about an input.

use std::str::FromStr;

use super::{ColumnChoice, OptionError};
use crate::sheet::Encoding;
use crate::time::{TimeBucket, TimeFormat};

/// How to read edge files. Whatever is not set is detected, and the files of one archive are read alike.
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
    /// Several characters between fields, such as `::`. This takes the place of `delimiter`.
    pub long_delimiter: Option<String>,
    /// What starts a comment.
    pub comment: CommentChoice,
    /// Whether bzip2 is unwrapped too, and the members of zip and tar files are stored in their place.
    pub unwrap: bool,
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
    /// Under [`Keep::Edges`], rows are read as strictly, but stay as they come.
    pub(crate) keeps_repeats: bool,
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
        let is_invalid = |text: &&String| text.is_empty() || !text.bytes().all(can_delimit);
        if let Some(text) = self.long_delimiter.as_ref().filter(is_invalid) {
            return Err(OptionError::malformed(
                "ASCII characters other than quotes and line ends",
                text,
            ));
        }
        let chosen: Vec<_> = self.chosen_columns().into_iter().flatten().collect();
        match (1..chosen.len()).find(|&index| chosen[..index].contains(&chosen[index])) {
            Some(index) => Err(OptionError::SameColumn(chosen[index].clone())),
            None => Ok(()),
        }
    }

    pub(super) fn given_delimiter(&self) -> Option<Vec<u8>> {
        self.long_delimiter
            .clone()
            .map(String::into_bytes)
            .or(self.delimiter.map(|byte| vec![byte]))
    }

    pub(super) fn names_all_columns(&self) -> bool {
        self.source.is_some() && self.target.is_some() && self.time != TimeChoice::Guess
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

/// Which lines are comments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommentChoice {
    /// Those that start with `#` or `%` and do not look like the rows.
    #[default]
    Guess,
    /// None.
    None,
    /// All that start with this byte.
    Sign(u8),
}

impl CommentChoice {
    /// Whether `byte` may start a comment, if it is guessed among `signs`.
    pub(super) fn may_be(self, byte: u8, signs: &[u8]) -> bool {
        self == Self::Sign(byte) || self == Self::Guess && signs.contains(&byte)
    }
}

impl FromStr for CommentChoice {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        match *text.as_bytes() {
            [sign] if sign.is_ascii_graphic() => Ok(Self::Sign(sign)),
            _ if text == "none" => Ok(Self::None),
            _ => Err(OptionError::malformed("one ASCII character or `none`", text)),
        }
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

impl FromStr for TimeBucket {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        Self::parse(text).map_err(|expected| OptionError::malformed(expected, text))
    }
}

impl FromStr for TimeFormat {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        Self::parse(text).map_err(|expected| OptionError::malformed(expected, text))
    }
}

impl FromStr for Encoding {
    type Err = OptionError;

    fn from_str(name: &str) -> Result<Self, OptionError> {
        let spellings = [name.to_owned(), name.replace('_', "-"), name.replace(['-', '_'], "")];
        spellings.iter().find_map(|spelling| Self::from_name(spelling.as_bytes())).ok_or_else(
            || OptionError::malformed("an encoding such as utf-8, utf-16le or windows-1252", name),
        )
    }
}
