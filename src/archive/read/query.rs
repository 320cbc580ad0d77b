//! The rows of some times, sources or targets.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::{ArchiveReader, Decoded, OpenChunk, Task};
use crate::archive::container::{Differences, Entry, Located, PartId, Place, Step};
use crate::archive::{Error, Result};
use crate::chunk::{SectionKind, decode_counts, decode_labels_only};
use crate::graph::{Edge, Labels, NodeId};
use crate::model::Corrupt;
use crate::text::{Reading, Selection, Sheet, TimeError, TimeFormat, TimeQuery};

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
    chunks: Vec<&'a Located>,
    /// By the number of the chunk, unless all is wanted: a flag for each time, or in a difference
    /// chunk for each part.
    chosen: HashMap<u64, Vec<bool>>,
    unplaced: Option<TimeError>,
}

struct Search {
    query: Query,
    range: Option<TimeQuery>,
    chosen: HashMap<u64, Vec<bool>>,
}

/// The matching rows of one chunk or part.
#[derive(Default)]
struct Matches {
    sheet: Arc<Sheet>,
    /// None for all.
    rows: Option<Vec<u32>>,
    unplaced: Option<TimeError>,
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
        let Query { from, to, time_format, .. } = query;
        let mut range = (from.is_some() || to.is_some())
            .then(|| TimeQuery::new(from.as_deref(), to.as_deref(), time_format.clone()));
        let Plan { chunks, chosen, mut unplaced } = match &mut range {
            Some(range) => self.plan(range)?,
            None => Plan { chunks: self.layout.chunks.iter().collect(), ..Plan::default() },
        };
        self.walk(chunks, Search { query: query.clone(), range, chosen }, |_, matches| {
            let matches = matches?;
            matches.visit(&mut visit).map_err(Error::Write)?;
            add_unplaced(&mut unplaced, matches.unplaced);
            Ok(())
        })?;
        unplaced.map_or(Ok(()), |error| Err(error.into()))
    }

    /// Reads only time labels, so that a bound that cannot be used fails before any output.
    fn plan(&self, range: &mut TimeQuery) -> Result<Plan<'_>> {
        match self.select_times(range) {
            Err(Error::Time(TimeError::AmbiguousDayAndMonth { .. })) => {
                for located in &self.layout.chunks {
                    range.observe(&self.times_of(located)?.labels);
                }
                self.select_times(range)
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
            let Times { labels, reading, differences } = self.times_of(located)?;
            let Selection { mut chosen, unplaced } = range.select(&labels, &reading)?;
            add_unplaced(&mut plan.unplaced, unplaced);
            if let Some(differences) = differences {
                // Only replaying a part whose rows have times of their own tells those.
                let mut by_time = chosen.into_iter();
                let mut is_chosen =
                    |step: &Step| step.time.is_empty() || by_time.next() == Some(true);
                chosen = differences
                    .parts
                    .iter()
                    .map(|it| it.step.as_ref().is_some_and(&mut is_chosen))
                    .collect();
            }
            if chosen.contains(&true) {
                plan.chunks.push(located);
                plan.chosen.insert(located.place.number, chosen);
            }
        }
        Ok(plan)
    }

    fn times_of(&self, located: &Located) -> Result<Times> {
        let record = self.load(located);
        let (sections, differences) =
            (record.chunk()?.sections, record.differences()?.map(|it| it.1));
        let labels = match &differences {
            Some(all) => {
                Ok(all.steps().map(|step| &step.time).filter(|time| !time.is_empty()).collect())
            }
            None => decode_labels_only(&sections, SectionKind::TimeLabels),
        };
        labels
            .and_then(|labels| {
                Ok(Times { labels, reading: Reading::from_sections(&sections)?, differences })
            })
            .map_err(|fault| record.place.error(fault))
    }
}

/// The times that a chunk tells without decoding its rows.
struct Times {
    labels: Labels,
    reading: Reading,
    differences: Option<Differences>,
}

fn add_unplaced(all: &mut Option<TimeError>, more: Option<TimeError>) {
    match (all, more) {
        (
            Some(TimeError::Unplaceable { count, .. }),
            Some(TimeError::Unplaceable { count: more, .. }),
        ) => *count += more,
        (first, later) => *first = first.take().or(later),
    }
}

/// Which ids a row may have on each axis; none for any.
struct Filter<'a> {
    sources: Option<Vec<bool>>,
    targets: Option<Vec<bool>>,
    times: Option<&'a [bool]>,
}

impl<'a> Filter<'a> {
    fn of(query: &Query, nodes: &Labels, reading: &Reading, times: Option<&'a [bool]>) -> Self {
        // Labels in two encodings can read the same.
        let flags =
            |wanted: &String| nodes.iter().map(|label| reading.to_utf8(label) == *wanted).collect();
        Self {
            sources: query.source.as_ref().map(flags),
            targets: query.target.as_ref().map(flags),
            times,
        }
    }

    fn admits_nothing(&self) -> bool {
        self.sources.iter().chain(&self.targets).any(|flags| !flags.contains(&true))
    }

    fn apply(&self, sheet: Arc<Sheet>) -> Matches {
        let axes = [self.sources.as_deref(), self.targets.as_deref(), self.times];
        let admits = |edge: &Edge| {
            let ids = [edge.source.index(), edge.target.index(), edge.time.index()];
            axes.iter().zip(ids).all(|(flags, id)| flags.is_none_or(|flags| flags[id]))
        };
        let matching = (0..).zip(&sheet.table.rows).filter(|(_, edge)| admits(edge));
        let rows = axes.iter().any(Option::is_some).then(|| matching.map(|(row, _)| row).collect());
        Matches { sheet, rows, unplaced: None }
    }
}

impl Task for Search {
    type Output = Matches;

    fn wants(&self, part: PartId, entry: &Entry) -> bool {
        entry.rows > 0 && self.chosen.get(&part.chunk).is_none_or(|chosen| chosen[part.entry])
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<Matches, Corrupt> {
        let (query, sections) = (&self.query, &chunk.stored.sections);
        let nodes = match query.source.is_some() || query.target.is_some() {
            true => decode_labels_only(sections, SectionKind::NodeLabels)?,
            false => Labels::default(),
        };
        let times = self.chosen.get(&place.number).map(Vec::as_slice);
        let filter = Filter::of(query, &nodes, &Reading::from_sections(sections)?, times);
        if filter.admits_nothing() || decode_counts(sections)?.rows == 0 {
            return Ok(Matches::default());
        }
        Ok(filter.apply(chunk.sheet()?))
    }

    fn of_difference(&self, _: PartId, Decoded { mut sheet, .. }: Decoded) -> Result<Matches> {
        let mut selection = None;
        if let Some(range) = &self.range {
            if sheet.table.times.len() > 1 {
                // A time that only earlier snapshots have must not be called unplaceable.
                sheet = Arc::new(sheet.select([0]));
            }
            selection = Some(range.select(&sheet.table.times, &sheet.reading)?);
        }
        let (times, unplaced) = selection.map(|it| (it.chosen, it.unplaced)).unzip();
        let filter = Filter::of(&self.query, &sheet.table.nodes, &sheet.reading, times.as_deref());
        Ok(Matches { unplaced: unplaced.flatten(), ..filter.apply(sheet) })
    }
}

impl Matches {
    fn visit(&self, visit: &mut impl FnMut(Row) -> io::Result<()>) -> io::Result<()> {
        let Sheet { table, reading, .. } = &*self.sheet;
        // A label is converted when a row first needs it.
        let [nodes, times] =
            [&table.nodes, &table.times].map(|labels| vec![OnceCell::new(); labels.len()]);
        let node = |id: NodeId| {
            &**nodes[id.index()].get_or_init(|| reading.to_utf8(table.nodes.get(id.index())))
        };
        let mut visit_edge = |&Edge { source, target, time }: &Edge| {
            let time =
                times[time.index()].get_or_init(|| reading.to_utf8(table.times.get(time.index())));
            visit(Row { source: node(source), target: node(target), time })
        };
        match &self.rows {
            Some(rows) => rows.iter().try_for_each(|&row| visit_edge(&table.rows[row as usize])),
            None => table.rows.iter().try_for_each(visit_edge),
        }
    }
}
