//! The rows of some times, sources or targets.

use std::borrow::Cow;
use std::io;

use super::{ArchiveReader, decode_in_order};
use crate::archive::container::{Chunk, Located};
use crate::archive::{Error, Result};
use crate::chunk::{SectionKind, decode_labels_only, decode_table};
use crate::graph::{Edge, Labels, Table};
use crate::model::Corrupt;
use crate::text::{Reading, TimeError, TimeFormat, TimeQuery};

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
}

/// The chunks that a query needs.
#[derive(Default)]
struct Plan<'a> {
    /// Each with a flag for every time, unless all are wanted.
    chunks: Vec<(&'a Located, Option<Vec<bool>>)>,
    unplaced: Option<TimeError>,
}

/// The matching rows of one chunk.
#[derive(Default)]
struct Matches {
    table: Table,
    reading: Reading,
}

impl ArchiveReader {
    /// Calls `visit` for each row that matches, in the stored order.
    ///
    /// If some times cannot be compared with the bounds, the other rows are visited, and then
    /// [`TimeError::Unplaceable`] names them.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # cgz::compress(&b"a b 9\na c 10\nb c 11\n"[..], &mut archive, &Default::default())?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut query = cgz::Query::default();
    /// query.source = Some("a".into());
    /// query.from = Some("10".into());
    /// let mut targets = Vec::new();
    /// reader.edges(&query, |row| Ok(targets.push(row.target.to_owned())))?;
    /// assert_eq!(targets, ["c"]);
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn edges(&self, query: &Query, mut visit: impl FnMut(Row) -> io::Result<()>) -> Result<()> {
        self.check_layout()?;
        let Plan { chunks, unplaced } = self.plan(query)?;
        let jobs = chunks.into_iter().map(|(located, times)| {
            let query = query.clone();
            Ok((self.load(located), move |chunk: &Chunk| find_matches(chunk, &query, times)))
        });
        decode_in_order(jobs, &self.resources, |_, matches| {
            matches?.visit(&mut visit).map_err(Error::Write)
        })?;
        unplaced.map_or(Ok(()), |error| Err(error.into()))
    }

    /// Reads only time labels, so that a bound that cannot be used fails before any output.
    fn plan(&self, query: &Query) -> Result<Plan<'_>> {
        let Query { from, to, time_format, .. } = query;
        if from.is_none() && to.is_none() {
            let chunks = self.layout.chunks.iter().map(|located| (located, None)).collect();
            return Ok(Plan { chunks, unplaced: None });
        }
        let mut range = TimeQuery::new(from.as_deref(), to.as_deref(), time_format.clone());
        match self.select_times(&range) {
            Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. })) => {
                for located in &self.layout.chunks {
                    range.observe(&self.times_of(located)?.0);
                }
                self.select_times(&range)
            }
            plan => plan,
        }
    }

    fn select_times(&self, range: &TimeQuery) -> Result<Plan<'_>> {
        let mut plan = Plan::default();
        for (located, entry) in self.layout.chunks.iter().zip(&self.layout.index) {
            let span = entry.contents.times.as_ref();
            if span.is_some_and(|[first, last]| !range.may_overlap(first, last)) {
                continue;
            }
            let (times, reading) = self.times_of(located)?;
            let selection = range.select(&times, &reading)?;
            match (&mut plan.unplaced, selection.unplaced) {
                (
                    Some(TimeError::Unplaceable { count, .. }),
                    Some(TimeError::Unplaceable { count: more, .. }),
                ) => *count += more,
                (first, later) => *first = first.take().or(later),
            }
            if selection.chosen.contains(&true) {
                plan.chunks.push((located, Some(selection.chosen)));
            }
        }
        Ok(plan)
    }

    fn times_of(&self, located: &Located) -> Result<(Labels, Reading)> {
        let record = self.load(located);
        let sections = record.chunk()?.sections;
        decode_labels_only(&sections, SectionKind::TimeLabels)
            .and_then(|times| Ok((times, Reading::from_sections(&sections)?)))
            .map_err(|fault| record.place.error(fault))
    }
}

fn find_matches(
    chunk: &Chunk,
    query: &Query,
    times: Option<Vec<bool>>,
) -> Result<Matches, Corrupt> {
    let reading = Reading::from_sections(&chunk.sections)?;
    let (mut sources, mut targets) = (None, None);
    if query.source.is_some() || query.target.is_some() {
        let nodes = decode_labels_only(&chunk.sections, SectionKind::NodeLabels)?;
        // Labels in two encodings can read the same.
        let flags = |wanted: &String| -> Vec<bool> {
            nodes.iter().map(|label| reading.to_utf8(label) == *wanted).collect()
        };
        (sources, targets) = (query.source.as_ref().map(flags), query.target.as_ref().map(flags));
        if sources.iter().chain(&targets).any(|flags| !flags.contains(&true)) {
            return Ok(Matches::default());
        }
    }
    let mut table = decode_table(&chunk.sections)?;
    let admits =
        |flags: &Option<Vec<bool>>, id: usize| flags.as_ref().is_none_or(|flags| flags[id]);
    table.columns.clear();
    table.rows.retain(|edge| {
        admits(&times, edge.time.index())
            && admits(&sources, edge.source.index())
            && admits(&targets, edge.target.index())
    });
    Ok(Matches { table, reading })
}

impl Matches {
    fn visit(&self, visit: &mut impl FnMut(Row) -> io::Result<()>) -> io::Result<()> {
        let [nodes, times] = [&self.table.nodes, &self.table.times].map(|labels| {
            labels.iter().map(|label| self.reading.to_utf8(label)).collect::<Vec<Cow<str>>>()
        });
        self.table.rows.iter().try_for_each(|&Edge { source, target, time }| {
            let (source, target) = (&nodes[source.index()], &nodes[target.index()]);
            visit(Row { source, target, time: &times[time.index()] })
        })
    }
}
