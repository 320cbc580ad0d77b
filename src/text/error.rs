//! Why an input, an option or a time cannot be read.

use std::io;

use super::ColumnChoice;

/// An option that makes no sense, whatever the input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// Text that spells no value of the option.
    #[error("expected {expected}, found {found:?}")]
    Malformed {
        /// The forms that the option takes.
        expected: &'static str,
        /// The text given.
        found: String,
    },
    /// A time bucket would change data that was to be kept.
    #[error("--time-bucket coarsens times, so it needs --keep edges")]
    BucketNeedsEdges,
    /// Two of source, target and time were given the same column.
    #[error("column {0} is given for two of --source, --target and --time")]
    SameColumn(ColumnChoice),
}

impl OptionError {
    pub(super) fn malformed(expected: &'static str, found: &str) -> Self {
        Self::Malformed { expected, found: found.to_owned() }
    }
}

/// An input that cannot be read as the options ask.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// Reading or unwrapping failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The options contradict each other.
    #[error(transparent)]
    Options(#[from] OptionError),
    /// The times cannot be put into buckets.
    #[error(transparent)]
    Time(#[from] TimeError),
    /// The temporary file for sorting failed.
    #[error("cannot sort edges in a temporary file (TMPDIR sets its folder): {0}")]
    Spill(io::Error),
    /// An option names a column that the file does not have.
    #[error("line {line}: there is no column {column} for {flag}; {available}")]
    NoSuchColumn {
        /// The line of the header or of the first row.
        line: u64,
        /// The option.
        flag: &'static str,
        /// The column asked for.
        column: ColumnChoice,
        /// What the file has instead.
        available: String,
    },
    /// A line is no row, and only edges are to be kept.
    #[error(
        "line {line}: {text:?} {cause}; mend it, set --delimiter, --source, --target or --time, \
         or keep it with --keep bytes"
    )]
    BadRow {
        /// Counted from 1.
        line: u64,
        /// The start of the line.
        text: String,
        /// What is wrong with it.
        cause: &'static str,
    },
}

/// An error in the file that was added at this position, counted from 0.
#[derive(Debug)]
pub(crate) struct FileError {
    pub file: usize,
    pub error: InputError,
}

/// Times that cannot be compared or bucketed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// No row settles which number of a date is the day.
    #[error(
        "time {label:?} could have the day or the month first; \
         give --time-format, such as %d/%m/%Y or %m/%d/%Y"
    )]
    AmbiguousDayAndMonth {
        /// One such time.
        label: String,
    },
    /// Some times are no valid number or date.
    #[error(
        "cannot place the rows with time {label:?} (distinct times like it: {count}); \
         if it is a valid time, give its layout with --time-format"
    )]
    Unplaceable {
        /// The first such time.
        label: String,
        /// How many distinct ones there are.
        count: usize,
    },
    /// A bound of a range is not of the kind of the stored times.
    #[error(
        "cannot compare {bound:?} with times such as {label:?}; \
         write it like them, or give --time-format"
    )]
    BadBound {
        /// The bound.
        bound: String,
        /// A stored time.
        label: String,
    },
    /// The graph is static.
    #[error("the edges have no time column; --time names one when they are compressed")]
    NoTimes,
}

impl TimeError {
    /// Whether it says that this many times cannot be placed.
    pub(crate) fn is_about(&self, times: usize) -> bool {
        matches!(self, Self::Unplaceable { count, .. } if *count == times)
    }
}

/// The start of `text`, for a message.
pub(super) fn excerpt(text: &[u8]) -> String {
    const SHOWN_BYTES: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN_BYTES)]);
    if text.len() > SHOWN_BYTES { format!("{shown}...") } else { shown.into_owned() }
}
