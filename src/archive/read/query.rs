//! What a query asks for, and the rows that it gives.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::path::PathBuf;

use crate::time::{TimeFormat, TimeQuery};

/// Which rows to give. What is not set does not restrict them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query {
    /// The earliest time. Numbers and dates compare by value, snapshot names in natural order.
    pub from: Option<String>,
    /// The latest time. A bound covers all that it names, so a day includes its evening.
    pub to: Option<String>,
    /// The label of the source, as written.
    pub source: Option<String>,
    /// The label of the target, as written.
    pub target: Option<String>,
    /// The layout of the times, where neither they nor the archive tell.
    pub time_format: Option<TimeFormat>,
    /// More labels that the source may have.
    pub sources: Vec<String>,
    /// More labels that the target may have.
    pub targets: Vec<String>,
    /// Labels of which the source or the target must have one.
    pub nodes: Vec<String>,
    /// Only the rows of the snapshot with this name or time.
    pub snapshot: Option<PathBuf>,
    /// What [`Row::values`] holds: fields by their names in the header, or by their numbers from 1.
    ///
    /// For a [`table::Reader`](crate::table::Reader), names in the schema, or none for all.
    pub columns: Vec<String>,
    /// Only the rows in these chunks, counted from 0. See [`partitions`](super::ArchiveReader::partitions).
    pub chunks: Option<Range<u64>>,
}

impl Query {
    pub(super) fn range(&self) -> Option<TimeQuery> {
        let Self { from, to, time_format, .. } = self;
        (from.is_some() || to.is_some())
            .then(|| TimeQuery::new(from.as_deref(), to.as_deref(), time_format.clone()))
    }

    /// The labels that the source, the target and either of them may have; none for any.
    pub(in crate::archive) fn labels(&self) -> [HashSet<&str>; 3] {
        [(&self.source, &self.sources), (&self.target, &self.targets), (&None, &self.nodes)]
            .map(|(first, more)| first.iter().chain(more).map(String::as_str).collect())
    }
}

/// One stored row, with its labels unquoted and in UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The node that the edge leaves.
    pub source: &'a str,
    /// The node that it enters.
    pub target: &'a str,
    /// Empty in a static graph.
    pub time: &'a str,
    /// One for each of [`Query::columns`]; empty where the row's file lacks that column.
    pub values: &'a [Cow<'a, str>],
}
