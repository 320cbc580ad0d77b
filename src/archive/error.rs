//! Everything that can go wrong, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::index::IndexError;
use crate::input::{InputError, OptionError};
use crate::sheet::ColumnError;
use crate::time::TimeError;

/// The result of every fallible operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Messages are one line, and leave naming the archive to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Opening or reading an archive failed.
    #[error(transparent)]
    Read(io::Error),
    /// Writing the output failed.
    #[error(transparent)]
    Write(io::Error),
    /// The system refused a thread or a temporary file.
    #[error("cannot get a thread or a temporary file: {0}")]
    System(io::Error),
    /// The options are out of range or contradict each other.
    #[error(transparent)]
    Options(#[from] OptionError),
    /// An input cannot be read as the options ask.
    #[error("{}{cause}", snapshot.as_ref().map(|name| format!("snapshot {name:?}: ")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The name under which the input was being added, if it has one.
        snapshot: Option<PathBuf>,
        /// What is wrong with it.
        cause: InputError,
    },
    /// A snapshot cannot be stored, or cannot be found, under this name.
    #[error("snapshot {name:?} {cause}")]
    #[non_exhaustive]
    Name {
        /// The name as given.
        name: PathBuf,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// The archive holds one unnamed file where snapshots are needed.
    #[error("holds a single file, not snapshots; those come from `append` or from a folder")]
    NotSnapshots,
    /// One archive to merge holds snapshots, and another one unnamed file.
    #[error("an archive of snapshots cannot be merged with one of a single file")]
    MixedArchives,
    /// The bytes are no cgz archive.
    #[error("not a cgz archive")]
    NotAnArchive,
    /// The archive uses the version, section or codec named here, which this library lacks.
    #[error("made by a newer cgz: {0}")]
    Newer(String),
    /// Stored bytes were changed or lost.
    #[error("{0}")]
    Damaged(Box<Damage>),
    /// The times of a query cannot be compared with the stored ones.
    #[error(transparent)]
    Time(#[from] TimeError),
    /// A query names a column that none of its rows has.
    #[error(
        "there is no column {name:?}; besides source, target and time, the rows have {available:?}"
    )]
    #[non_exhaustive]
    Column {
        /// The name or number as given.
        name: String,
        /// The names of the other columns.
        available: Vec<String>,
    },
    /// A chunk that was about to be written does not restore its input.
    #[error("a chunk would not come back as it went in ({0}); this is a bug in cgz")]
    SelfCheck(String),
    /// A writer was used again after it had failed.
    #[error("the archive cannot be completed after an earlier error")]
    Abandoned,
    /// [`Resources::cancel`](super::Resources::cancel) was set.
    #[error("cancelled")]
    Cancelled,
    /// A column of a table cannot be written or read as asked.
    #[error(transparent)]
    Table(#[from] ColumnError),
    /// The archive is no longer the one that a [`table::Info`](crate::table::Info) describes, or that an
    /// [unlocked](super::ArchiveReader::unlock) reader has opened.
    #[error("has changed since its schema was read")]
    Changed,
    /// An index cannot be built or used.
    #[error(transparent)]
    Index(#[from] IndexError),
}

impl Error {
    pub(super) fn input(snapshot: Option<PathBuf>, cause: InputError) -> Self {
        Self::Input { snapshot, cause }
    }

    /// `chunk` counts from 0.
    pub(super) fn newer_in_chunk(chunk: u64, unknown: impl fmt::Display) -> Self {
        Self::Newer(format!("in chunk {}, {unknown}", chunk.saturating_add(1)))
    }

    pub(super) fn name(name: &Path, cause: &'static str) -> Self {
        Self::Name { name: name.to_owned(), cause }
    }
}

pub(super) fn self_check(cause: impl ToString) -> Error {
    Error::SelfCheck(cause.to_string())
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Damaged(Box::new(damage))
    }
}

/// One damaged place in an archive, and what was stored there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// Where the damaged part starts, or should have, in bytes.
    pub offset: u64,
    /// The chunk that is lost, counted from 1. Damage between chunks has none.
    pub chunk: Option<u64>,
    /// The first and last name in that chunk, if the directory tells. Of a chunk that is sound but
    /// depends on a damaged one, those of the snapshots that are lost.
    pub snapshots: Option<[PathBuf; 2]>,
    /// The first and last time in that chunk, if the directory tells.
    pub times: Option<[String; 2]>,
    cause: String,
}

impl Damage {
    pub(super) fn at(offset: u64, cause: impl ToString) -> Self {
        Self { offset, chunk: None, snapshots: None, times: None, cause: cause.to_string() }
    }

    pub(super) fn cause(&self) -> &str {
        &self.cause
    }

    /// Takes in the snapshots of `later`, if it has the same place and cause.
    pub(super) fn extend(&mut self, later: &Self) -> bool {
        let is_alike = (self.chunk, &self.cause) == (later.chunk, &later.cause);
        match (&mut self.snapshots, &later.snapshots) {
            (Some([_, last]), Some([_, later])) if is_alike => later.clone_into(last),
            _ => return false,
        }
        true
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(chunk) = self.chunk {
            write!(formatter, "chunk {chunk} ")?;
        }
        write!(formatter, "at byte {}", self.offset)?;
        match (&self.snapshots, &self.times) {
            (Some([first, last]), _) if first == last => write!(formatter, " (snapshot {first:?})"),
            (Some([first, last]), _) => write!(formatter, " (snapshots {first:?} to {last:?})"),
            (None, Some([first, last])) => write!(formatter, " (times {first:?} to {last:?})"),
            (None, None) => Ok(()),
        }?;
        write!(formatter, ": {}", self.cause)
    }
}
