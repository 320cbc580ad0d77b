//! What can go wrong with an index.

use std::io;

use crate::model::Corrupt;
use crate::time::TimeError;

/// Why an index cannot be opened, or cannot answer. Messages leave naming the file to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// Opening or mapping the file failed.
    #[error(transparent)]
    Read(io::Error),
    /// The file is no index.
    #[error("not a cgz index; `cgz index` makes one")]
    NotAnIndex,
    /// The index uses the version or feature named here, which this library lacks.
    #[error("made by a newer cgz: {0}")]
    Newer(String),
    /// Stored bytes were changed or lost.
    #[error("the index is damaged ({0}); `cgz index -f` makes it again")]
    Damaged(String),
    /// The index was made from another archive, or from this one before it changed.
    #[error("the index does not match the archive; `cgz index` brings it up to date")]
    Stale,
    /// No node has this label.
    #[error("there is no node {0:?}")]
    UnknownLabel(String),
    /// The id of a node or of a time is too large.
    #[error("id {id} is out of range: there are {count} {of}")]
    #[non_exhaustive]
    OutOfRange {
        /// The id.
        id: u64,
        /// How many ids there are.
        count: u32,
        /// "nodes" or "times".
        of: &'static str,
    },
    /// The arrays of a batch differ in length.
    #[error("expected {expected} {of}, one for each query, found {found}")]
    #[non_exhaustive]
    UnequalLengths {
        /// The number of queries.
        expected: usize,
        /// The length of the other array.
        found: usize,
        /// What that holds.
        of: &'static str,
    },
    /// The bounds of a window cannot be compared with the stored times.
    #[error(transparent)]
    Time(#[from] TimeError),
    /// A graph or an answer is beyond the limit that is named here.
    #[error("too large for an index: {0}")]
    TooLarge(&'static str),
}

impl From<Corrupt> for IndexError {
    #[cold]
    fn from(fault: Corrupt) -> Self {
        match fault {
            NO_MEMORY => Self::TooLarge("the answer does not fit into memory"),
            _ if fault.is_from_newer_version() => Self::Newer(fault.to_string()),
            _ => Self::Damaged(fault.to_string()),
        }
    }
}

/// A few bytes can stand for billions of edges, so room for a long run is asked for, not assumed.
pub(super) const NO_MEMORY: Corrupt = Corrupt::Invalid("out of memory");

/// Why an index could not be built.
#[derive(Debug, thiserror::Error)]
pub(crate) enum BuildError {
    /// Of a temporary file.
    #[error(transparent)]
    Spill(#[from] io::Error),
    #[error(transparent)]
    Write(io::Error),
    #[error("{0}")]
    TooLarge(&'static str),
    #[error("cancelled")]
    Cancelled,
}
