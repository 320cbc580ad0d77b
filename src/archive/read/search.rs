//! The rows of some times, sources or targets.

use std::collections::{HashMap, HashSet};
use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::columns::Headers;
use super::matches::{Filter, MatchingRows, PartMatches, Utf8Labels};
use super::plan::Plan;
use super::projection::Projection;
use super::{ArchiveReader, Decoded, Files, OpenChunk, Query, Row, Selection, Task};
use crate::archive::container::{Catalog, Entry, Located, PartId, Place};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::chunk::{SectionKind, decode_counts, decode_labels_only};
use crate::graph::Labels;
use crate::input::Fields;
use crate::model::Corrupt;
use crate::sheet::Reading;
use crate::time::{Misfits, TimeQuery};

pub(super) struct Search {
    query: Query,
    range: Option<TimeQuery>,
    chosen: HashMap<u64, Vec<bool>>,
    pub only: Option<HashSet<Name>>,
    /// The parts in which an index has found the nodes.
    with_nodes: Option<HashSet<PartId>>,
    pub projection: Projection,
    /// What the plan could not compare.
    pub misfits: Misfits,
}

impl ArchiveReader {
    /// Calls `visit` for each row that matches, in the stored order.
    ///
    /// If some times cannot be compared with the bounds, the other rows are visited, and then
    /// [`TimeError::Unplaceable`](crate::TimeError::Unplaceable) names them.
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
    pub fn edges(&self, query: &Query, visit: impl FnMut(Row) -> io::Result<()>) -> Result<()> {
        self.visit_rows(query, false, visit)
    }

    /// Unless they `are_columns_known`, it fails for a column that none of the rows has.
    pub(super) fn visit_rows(
        &self,
        query: &Query,
        mut are_columns_known: bool,
        mut visit: impl FnMut(Row) -> io::Result<()>,
    ) -> Result<()> {
        let mut headers = Headers::new(self);
        self.search(query, |matches| {
            let mut fields = None;
            if !query.columns.is_empty() {
                let all = Fields::of(matches.sheet, matches.part);
                let header = headers.of(&matches, &all)?;
                let chosen: Vec<_> =
                    query.columns.iter().map(|name| all.find(name, &header)).collect();
                if !std::mem::replace(&mut are_columns_known, true) && chosen.contains(&None) {
                    self.check_columns(&[query])?;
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
        let (chunks, mut search) = self.plan_search(query)?;
        search.projection = self.projection(&query.columns, &chunks);
        let (only, mut misfits, mut has_broken_off) =
            (search.only.clone(), search.misfits.clone(), false);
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
            misfits.add(matches.misfits.clone());
            Ok(())
        });
        if has_broken_off {
            return Ok(());
        }
        walked?;
        Ok(misfits.check()?)
    }

    /// The chunks that `query` needs, and a task that decodes all their columns.
    pub(super) fn plan_search(&self, query: &Query) -> Result<(Vec<&Located>, Search)> {
        self.check_layout()?;
        let selection = query.snapshot.as_ref().map(Selection::of);
        let files = selection.map(|selection| self.find_files(&selection)).transpose()?;
        let (only, mut candidates) = match files {
            Some(Files { names, chunks }) => (Some(names), chunks),
            None => (None, self.layout.chunks.iter().collect()),
        };
        candidates
            .retain(|it| query.chunks.as_ref().is_none_or(|all| all.contains(&it.place.number)));
        let mut range = query.range();
        let Plan { mut chunks, chosen, misfits } = match &mut range {
            Some(range) => self.plan(range, &candidates)?,
            None => Plan { chunks: candidates, ..Plan::default() },
        };
        let with_nodes = self.parts_with_nodes(query)?;
        if let Some(parts) = &with_nodes {
            let numbers: HashSet<u64> = parts.iter().map(|part| part.chunk).collect();
            chunks.retain(|located| numbers.contains(&located.place.number));
        }
        let (query, projection) = (query.clone(), Projection::All);
        Ok((chunks, Search { query, range, chosen, only, with_nodes, projection, misfits }))
    }
}

impl Task for Search {
    type Output = MatchingRows;

    fn wants(&self, part: PartId, entry: &Entry) -> bool {
        entry.rows > 0
            && self.with_nodes.as_ref().is_none_or(|parts| parts.contains(&part))
            && self.only.as_ref().is_none_or(|only| only.contains(&entry.name))
            && self.chosen.get(&part.chunk).is_none_or(|chosen| chosen[part.entry])
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<MatchingRows, Corrupt> {
        let (query, sections) = (&self.query, &chunk.stored.sections);
        let nodes = match query.labels().iter().any(|labels| !labels.is_empty()) {
            true => decode_labels_only(sections, SectionKind::NodeLabels)?,
            false => Labels::default(),
        };
        let times = self.chosen.get(&place.number).map(Vec::as_slice);
        let filter = Filter::of(query, &nodes, &Reading::from_sections(sections)?, times);
        if filter.admits_nothing() || decode_counts(sections)?.rows == 0 {
            return Ok(MatchingRows::default());
        }
        let catalog = Catalog::from_sections(sections)?;
        let sheet = match self.projection.columns(place.number, sections) {
            Some(columns) => chunk.partial_sheet(&|column| columns.contains(&column)),
            None => chunk.sheet(),
        };
        Ok(filter.apply(sheet?, catalog))
    }

    fn of_difference(
        &self,
        _: PartId,
        Decoded { mut sheet, catalog, .. }: Decoded,
    ) -> Result<MatchingRows> {
        let mut selection = None;
        if let Some(range) = &self.range {
            if sheet.table.times.len() > 1 {
                // A time that only earlier snapshots have must not be called unplaceable.
                sheet = Arc::new(sheet.select([0]));
            }
            selection = Some(range.select(&sheet.table.times, &sheet.reading)?);
        }
        let (times, misfits) = selection.map(|it| (it.chosen, it.misfits)).unzip();
        let filter = Filter::of(&self.query, &sheet.table.nodes, &sheet.reading, times.as_deref());
        Ok(MatchingRows { misfits: misfits.unwrap_or_default(), ..filter.apply(sheet, catalog) })
    }
}
