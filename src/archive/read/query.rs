//! The rows of some times, sources or targets.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::io;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::Arc;

use super::columns::Headers;
use super::plan::{Plan, add_unplaced};
use super::{ArchiveReader, Decoded, Files, OpenChunk, Selection, Task};
use crate::archive::container::{Catalog, Entry, PartId, Place};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::chunk::{SectionKind, decode_counts, decode_labels_only};
use crate::graph::{Edge, Labels, NodeId};
use crate::model::Corrupt;
use crate::text::{Fields, Reading, Sheet, TimeError, TimeFormat, TimeQuery};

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
    pub columns: Vec<String>,
}

impl Query {
    /// The labels that the source, the target and either of them may have; none for any.
    fn labels(&self) -> [HashSet<&str>; 3] {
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

struct Search {
    query: Query,
    range: Option<TimeQuery>,
    chosen: HashMap<u64, Vec<bool>>,
    only: Option<HashSet<Name>>,
}

/// The matching rows of one part.
pub(super) struct PartMatches<'a> {
    pub sheet: &'a Sheet,
    pub part: usize,
    /// None for a part of an unnamed file.
    pub entry: Option<&'a Entry>,
    pub starts_file: bool,
    /// None for all.
    rows: Option<&'a [u32]>,
    labels: &'a Utf8Labels<'a>,
}

/// The matching rows of one chunk or part.
#[derive(Default)]
struct Matches {
    sheet: Arc<Sheet>,
    catalog: Catalog,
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
        let (mut headers, mut are_columns_known) = (Headers::new(self), query.columns.is_empty());
        self.search(query, |matches| {
            let mut fields = None;
            if !query.columns.is_empty() {
                let all = Fields::of(matches.sheet, matches.part);
                let header = headers.of(&matches, &all)?;
                let chosen: Vec<_> =
                    query.columns.iter().map(|name| all.find(name, header)).collect();
                if !std::mem::replace(&mut are_columns_known, true) && chosen.contains(&None) {
                    self.check_columns(query)?;
                }
                fields = Some((all, chosen));
            }
            matches.visit(fields, &mut visit).map(ControlFlow::Continue).map_err(Error::Write)
        })
    }

    /// Hands each part with matching rows to `visit`, until that breaks off.
    pub(super) fn search(
        &self,
        query: &Query,
        mut visit: impl FnMut(PartMatches) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        self.check_layout()?;
        let selection = query.snapshot.as_ref().map(Selection::of);
        let files = selection.map(|selection| self.find_files(&selection)).transpose()?;
        let (only, candidates) = match files {
            Some(Files { names, chunks }) => (Some(names), chunks),
            None => (None, self.layout.chunks.iter().collect()),
        };
        let Query { from, to, time_format, .. } = query;
        let mut range = (from.is_some() || to.is_some())
            .then(|| TimeQuery::new(from.as_deref(), to.as_deref(), time_format.clone()));
        let Plan { chunks, chosen, mut unplaced } = match &mut range {
            Some(range) => self.plan(range, &candidates)?,
            None => Plan { chunks: candidates, ..Plan::default() },
        };
        let (search, mut has_broken_off) =
            (Search { query: query.clone(), range, chosen, only: only.clone() }, false);
        let walked = self.walk(chunks, search, |place, matches| {
            let matches = matches?;
            let labels = Utf8Labels::of(&matches.sheet);
            for part in matches.parts(place, &labels) {
                let is_wanted = only
                    .as_ref()
                    .zip(part.entry)
                    .is_none_or(|(only, entry)| only.contains(&entry.name));
                has_broken_off = is_wanted && visit(part)?.is_break();
                if has_broken_off {
                    return Err(Error::Abandoned);
                }
            }
            add_unplaced(&mut unplaced, matches.unplaced.clone());
            Ok(())
        });
        if has_broken_off {
            return Ok(());
        }
        walked?;
        unplaced.map_or(Ok(()), |error| Err(error.into()))
    }
}

/// Which ids a row may have; none for any.
struct Filter<'a> {
    /// As its source, as its target, and as one of the two.
    nodes: [Option<Vec<bool>>; 3],
    times: Option<&'a [bool]>,
}

impl<'a> Filter<'a> {
    fn of(query: &Query, nodes: &Labels, reading: &Reading, times: Option<&'a [bool]>) -> Self {
        // Labels in two encodings can read the same.
        let flags = |wanted: HashSet<&str>| {
            let is_wanted = |label| wanted.contains(&*reading.to_utf8(label));
            (!wanted.is_empty()).then(|| nodes.iter().map(is_wanted).collect())
        };
        Self { nodes: query.labels().map(flags), times }
    }

    fn admits_nothing(&self) -> bool {
        self.nodes.iter().flatten().any(|flags| !flags.contains(&true))
    }

    fn apply(&self, sheet: Arc<Sheet>) -> Matches {
        let [sources, targets, ends] = self.nodes.each_ref().map(Option::as_deref);
        let has = |flags: Option<&[bool]>, id: usize| flags.is_none_or(|flags| flags[id]);
        let admits = |edge: &Edge| {
            let (source, target) = (edge.source.index(), edge.target.index());
            has(sources, source)
                && has(targets, target)
                && (has(ends, source) || has(ends, target))
                && has(self.times, edge.time.index())
        };
        let matching = (0..).zip(&sheet.table.rows).filter(|(_, edge)| admits(edge));
        let restricts = [sources, targets, ends, self.times].iter().any(Option::is_some);
        let rows = restricts.then(|| matching.map(|(row, _)| row).collect());
        Matches { sheet, rows, ..Matches::default() }
    }
}

impl Task for Search {
    type Output = Matches;

    fn wants(&self, part: PartId, entry: &Entry) -> bool {
        entry.rows > 0
            && self.only.as_ref().is_none_or(|only| only.contains(&entry.name))
            && self.chosen.get(&part.chunk).is_none_or(|chosen| chosen[part.entry])
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<Matches, Corrupt> {
        let (query, sections) = (&self.query, &chunk.stored.sections);
        let nodes = match query.labels().iter().any(|labels| !labels.is_empty()) {
            true => decode_labels_only(sections, SectionKind::NodeLabels)?,
            false => Labels::default(),
        };
        let times = self.chosen.get(&place.number).map(Vec::as_slice);
        let filter = Filter::of(query, &nodes, &Reading::from_sections(sections)?, times);
        if filter.admits_nothing() || decode_counts(sections)?.rows == 0 {
            return Ok(Matches::default());
        }
        let catalog = Catalog::from_sections(sections)?;
        Ok(Matches { catalog, ..filter.apply(chunk.sheet()?) })
    }

    fn of_difference(
        &self,
        _: PartId,
        Decoded { mut sheet, catalog, .. }: Decoded,
    ) -> Result<Matches> {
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
        Ok(Matches { catalog, unplaced: unplaced.flatten(), ..filter.apply(sheet) })
    }
}

impl Matches {
    fn parts<'a>(
        &'a self,
        place: &'a Place,
        labels: &'a Utf8Labels<'a>,
    ) -> impl Iterator<Item = PartMatches<'a>> {
        self.sheet.parts.iter().enumerate().filter_map(move |(index, part)| {
            let Range { start, end } = part.row_range();
            let rows = self.rows.as_deref().map(|rows| {
                let [start, end] =
                    [start, end].map(|bound| rows.partition_point(|&row| (row as usize) < bound));
                &rows[start..end]
            });
            let (sheet, entry) = (&*self.sheet, self.catalog.entries.get(index));
            let starts_file =
                entry.map_or(place.number == 0 && index == 0, |entry| entry.starts_file);
            (rows.map_or(part.rows, <[u32]>::len) > 0).then_some(PartMatches {
                sheet,
                part: index,
                entry,
                starts_file,
                rows,
                labels,
            })
        })
    }
}

/// The labels of a sheet, each converted when a row first needs it.
struct Utf8Labels<'a> {
    nodes: Vec<OnceCell<Cow<'a, str>>>,
    times: Vec<OnceCell<Cow<'a, str>>>,
}

impl Utf8Labels<'_> {
    fn of(Sheet { table, .. }: &Sheet) -> Self {
        let [nodes, times] =
            [&table.nodes, &table.times].map(|labels| vec![OnceCell::new(); labels.len()]);
        Self { nodes, times }
    }
}

impl PartMatches<'_> {
    /// `fields` come with the place of each column that is asked for.
    fn visit(
        &self,
        fields: Option<(Fields, Vec<Option<usize>>)>,
        visit: &mut impl FnMut(Row) -> io::Result<()>,
    ) -> io::Result<()> {
        let (Sheet { table, reading, parts, .. }, Utf8Labels { nodes, times }) =
            (self.sheet, self.labels);
        let node = |id: NodeId| {
            &**nodes[id.index()].get_or_init(|| reading.to_utf8(table.nodes.get(id.index())))
        };
        let mut values = Vec::new();
        let visit_row = |row: usize| {
            let Edge { source, target, time } = table.rows[row];
            let time =
                times[time.index()].get_or_init(|| reading.to_utf8(table.times.get(time.index())));
            if let Some((fields, chosen)) = &fields {
                values.clear();
                values.extend(
                    chosen
                        .iter()
                        .map(|field| field.map(|it| fields.value(it, row)).unwrap_or_default()),
                );
            }
            visit(Row { source: node(source), target: node(target), time, values: &values })
        };
        match self.rows {
            Some(rows) => rows.iter().map(|&row| row as usize).try_for_each(visit_row),
            None => parts[self.part].row_range().try_for_each(visit_row),
        }
    }
}
