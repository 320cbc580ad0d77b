//! Why an input, an option or a time cannot be read.

use std::io;

use super::ColumnChoice;
use crate::time::TimeError;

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
    /// Under [`CompressOptions::verify`](crate::CompressOptions::verify), what would be restored does
    /// not read as the same rows.
    #[error("would not come back with the same rows; store it with --keep bytes")]
    RowsDiffer,
}

/// An error in one part of a batch.
#[derive(Debug)]
pub(crate) struct PartError {
    pub part: usize,
    pub error: InputError,
}
