//! Archives and indexes that are asked as one.

use std::collections::BTreeSet;
use std::io;

use super::lifetimes::Lifetimes;
use super::member::{Member, Way};
use super::pairs::{NumberedPairs, Pair};
use crate::archive::read::{End, NodeChoice};
use crate::archive::{ArchiveReader, Error, Query};
use crate::index::{Graph, IndexError};
use crate::time::{DayEvidence, DayOrder, TimeError};

/// One or more archives, or indexes in their place, as one graph. Their nodes meet by their labels.
///
/// An archive that [uses its index](ArchiveReader::use_index) is answered from that alone, and any other by a scan.
/// The answers are the same.
///
/// ```
/// # let mut archive = Vec::new();
/// cgz::compress(&b"ada bob 9\nbob cy 10\nada bob 11\ncy dan 12\n"[..], &mut archive, &Default::default())?;
/// let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
/// let mut archives = cgz::Archives::default();
/// archives.add(&reader);
///
/// let mut query = cgz::Query::default();
/// query.source = Some("ada".into());
/// let mut lines = Vec::new();
/// archives.pairs(&archives.widen(&query, 1)?, None, |pair| {
///     Ok(lines.push(format!("{} {} {} {}", pair.target, pair.first, pair.last, pair.rows)))
/// })?;
/// assert_eq!(lines, ["bob 9 11 2", "cy 10 10 1"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Archives<'a>(Vec<Member<'a>>);

/// Why one of several [`Archives`] could not answer.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct ArchivesError {
    /// Which, from 0 in the order in which they were added.
    pub position: usize,
    /// What went wrong. A visitor's failure is an [`Error::Write`] of the first.
    pub cause: Error,
}

type Result<T> = std::result::Result<T, ArchivesError>;

impl<'a> Archives<'a> {
    /// Adds an archive.
    pub fn add(&mut self, archive: &'a ArchiveReader) {
        self.0.push(Member::Archive(archive));
    }

    /// Adds an index without its archive. It refuses a query for a snapshot or for chunks.
    pub fn add_index(&mut self, index: &'a Graph) {
        self.0.push(Member::Index(index));
    }

    /// Calls `visit` for each source and target that have rows of `query`, in the order of their labels.
    /// With `new_since`, those that have a row before that time are left out, whatever the range of the query is.
    ///
    /// This holds the pairs in memory, and fails before the first visit or not at all, with one exception: as in
    /// [`ArchiveReader::edges`], rows whose times cannot be compared with the bounds are named after the last.
    pub fn pairs(
        &self,
        query: &Query,
        new_since: Option<&str>,
        visit: impl FnMut(Pair) -> io::Result<()>,
    ) -> Result<()> {
        let of_first = |cause| ArchivesError::of(0, cause);
        if let ([only], None) = (&self.0[..], new_since)
            && let Way::Index(index, window) = only.way_of(query).map_err(of_first)?
        {
            let pairs = NumberedPairs::of_index(index, query, window).map_err(Error::from);
            return pairs.and_then(|it| it.for_each(visit).map_err(Error::Write)).map_err(of_first);
        }
        let (lifetimes, left_out) = match self.lifetimes(query, new_since, None) {
            Err(ArchivesError {
                cause: Error::Time(TimeError::AmbiguousDayAndMonth { .. }),
                ..
            }) => {
                let mut evidence = DayEvidence::default();
                self.ask_each(|member| member.observe_times(&mut evidence))?;
                self.lifetimes(query, new_since, evidence.order())
            }
            outcome => outcome,
        }?;
        lifetimes.for_each(visit).map_err(Error::Write).map_err(of_first)?;
        left_out.map_or(Ok(()), Err)
    }

    fn lifetimes(
        &self,
        query: &Query,
        new_since: Option<&str>,
        day_order: Option<DayOrder>,
    ) -> Result<(Lifetimes, Option<ArchivesError>)> {
        let (mut lifetimes, since) = (Lifetimes::default(), new_since.map(str::to_owned));
        // A new pair has no row before that time, so its line stays the same.
        let later = Query { from: query.from.clone().or(since.clone()), ..query.clone() };
        let mut left_out =
            self.ask_each(|it| it.pairs(&later, day_order, |it| lifetimes.add(it)))?;
        // A bound covers all that it names, so the rows before it are those up to it less those at it.
        for (from, weight) in since.iter().flat_map(|_| [(None, 1), (since.clone(), -1)]) {
            let chunks = query.chunks.clone().filter(|chunks| chunks.is_empty());
            let earlier =
                Query { from, to: since.clone(), snapshot: None, chunks, ..query.clone() };
            let mut count = |pairs| lifetimes.count_as_earlier(&pairs, weight);
            left_out = left_out.or(self.ask_each(|it| it.pairs(&earlier, day_order, &mut count))?);
        }
        Ok((lifetimes, left_out))
    }

    /// `query` with the nodes that are up to `hops` edges from those that it chooses, within its range of time.
    /// Sources are widened along the edges, targets against them, and [`Query::nodes`] both ways.
    pub fn widen(&self, query: &Query, hops: u32) -> Result<Query> {
        let mut widened = query.clone();
        for end in End::ALL {
            let Some(mut chosen) = query.nodes_at(end) else { continue };
            let mut latest = chosen.clone();
            for _ in 0..hops {
                let (mut step, mut found) = (query.for_all_nodes(), BTreeSet::new());
                step.choose(end, latest);
                self.ask_each(|member| member.add_nodes(&step, &mut found))?;
                let labels = found.into_iter().filter(|label| !chosen.has(label)).collect();
                latest = NodeChoice { labels, networks: Vec::new() };
                if latest.labels.is_empty() {
                    break;
                }
                chosen.labels.extend(latest.labels.iter().cloned());
                widened.choose(end, latest.clone());
            }
        }
        Ok(widened)
    }

    /// Those of `labels` that are no node in any of them, at any time. They come sorted, and each once.
    pub fn unknown_nodes(
        &self,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Vec<String>> {
        let mut labels = labels.into_iter().map(Into::into).collect();
        self.ask_each(|member| member.remove_nodes(&mut labels))?;
        Ok(labels.into_iter().collect())
    }

    /// Goes on after one that has only left out some rows for their times, and gives the first such error.
    fn ask_each(
        &self,
        mut ask: impl FnMut(Member) -> crate::archive::Result<()>,
    ) -> Result<Option<ArchivesError>> {
        let mut left_out = None;
        for (position, &member) in self.0.iter().enumerate() {
            match (ask(member), member) {
                (Ok(()), _) => {}
                (Err(cause @ Error::Time(TimeError::Unplaceable { .. })), Member::Archive(_)) => {
                    left_out.get_or_insert(ArchivesError::of(position, cause));
                }
                (Err(cause), _) => return Err(ArchivesError::of(position, cause)),
            }
        }
        Ok(left_out)
    }
}

impl ArchivesError {
    /// A bound fails alike in an index and in a scan.
    fn of(position: usize, cause: Error) -> Self {
        match cause {
            Error::Index(IndexError::Time(error)) => Self { position, cause: error.into() },
            cause => Self { position, cause },
        }
    }
}
