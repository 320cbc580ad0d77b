//! The rows of a query, snapshot by snapshot.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::filter::MatchingRows;
use super::plan::QueryPlan;
use super::{ArchiveReader, Query, Selection};
use crate::archive::container::{Entry, PartId};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::sheet::{BoundFields, Columns, RowList, Sheet};

/// Some rows of one part of a snapshot.
#[derive(Clone)]
pub(super) struct PartRows {
    pub sheet: Arc<Sheet>,
    pub id: PartId,
    /// Of the whole part, in its sheet.
    pub range: Range<usize>,
    /// Ascending; none for all.
    pub listed: Option<Vec<u32>>,
    /// See [`Decoded::chain_ids`](super::Decoded::chain_ids).
    pub chain_ids: Option<Arc<Vec<u32>>>,
}

impl PartRows {
    /// Of a part that no archive has.
    pub fn none() -> Self {
        let id = PartId { chunk: u64::MAX, entry: 0 };
        Self { sheet: Arc::default(), id, range: 0..0, listed: None, chain_ids: None }
    }

    pub fn with_rows(&self, rows: Vec<u32>) -> Self {
        let (sheet, chain_ids) = (self.sheet.clone(), self.chain_ids.clone());
        Self { sheet, id: self.id, range: self.range.clone(), listed: Some(rows), chain_ids }
    }

    pub fn rows(&self) -> RowList<'_> {
        self.listed.as_deref().map_or(RowList::Range(self.range.clone()), RowList::Listed)
    }

    pub fn fields<'a>(&self, columns: &'a Columns) -> &'a BoundFields {
        columns.fields_at(self.id.chunk, self.id.entry)
    }
}

impl MatchingRows {
    /// Each part of a snapshot that has any, with its name.
    pub(super) fn by_part(&self) -> Vec<(Name, PartRows)> {
        let decoded = &self.decoded;
        let of_part = |part: usize| {
            let range = Some(decoded.sheet.parts[part].row_range()).filter(|it| !it.is_empty())?;
            let listed = match RowList::within(range.clone(), self.rows.as_deref())? {
                RowList::Range(_) => None,
                RowList::Listed(rows) => Some(rows.to_vec()),
            };
            let (sheet, chain_ids) = (decoded.sheet.clone(), decoded.chain_ids.clone());
            let rows = PartRows { sheet, id: decoded.id_of(part), range, listed, chain_ids };
            Some((decoded.entry(part)?.name.clone(), rows))
        };
        decoded.parts().filter_map(of_part).collect()
    }
}

impl ArchiveReader {
    /// The snapshots whose times are within the bounds of `query`, in the stored order, and a plan for
    /// their rows under its other filters.
    pub(super) fn plan_days(&self, query: &Query) -> Result<(Vec<Entry>, QueryPlan<'_>)> {
        if !self.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        let (mut days, mut scope, mut query) =
            (self.whole_files()?, self.everything(), query.clone());
        days.retain(|day| !day.name.is_folder());
        let (from, to, time_format) =
            (query.from.take(), query.to.take(), query.time_format.clone());
        if from.is_some() || to.is_some() {
            let files =
                self.find_files(&Selection { from, to, time_format, ..Selection::default() })?;
            days.retain(|day| files.names.contains(&day.name));
            scope = files.into();
        }
        Ok((days, self.plan_within(scope, &query)?))
    }

    /// The names of two snapshots, and a plan for the rows of `query` in both.
    pub(super) fn plan_diff(
        &self,
        days: [&Path; 2],
        query: &Query,
    ) -> Result<([Name; 2], QueryPlan<'_>)> {
        self.check_layout()?;
        let [first, second] = days.map(|day| {
            let name = self.find_files(&Selection::of(day))?.names.into_iter().next();
            name.ok_or_else(|| Error::name(day, "is not in the archive"))
        });
        let names = [first?, second?];
        let plan = self.plan_within(self.files_among(names.clone().into()).into(), query)?;
        Ok((names, plan))
    }
}

/// Gives `visit` each of `days` with all that `scan` has of it, once that is complete.
pub(super) fn for_each_day(
    days: Vec<Entry>,
    scan: impl Iterator<Item = Result<Vec<(Name, PartRows)>>>,
    mut visit: impl FnMut(Entry, Vec<PartRows>) -> Result<()>,
) -> Result<()> {
    let (mut days, mut found) = (days.into_iter().peekable(), Vec::new());
    for parts in scan {
        for (name, part) in parts? {
            while let Some(day) = days.next_if(|day| day.name != name) {
                visit(day, std::mem::take(&mut found))?;
            }
            found.push(part);
            // Once all its parts have come, the next day need not be waited for.
            let rows: usize = found.iter().map(|part: &PartRows| part.range.len()).sum();
            if let Some(day) = days.next_if(|day| day.rows == rows as u64) {
                visit(day, std::mem::take(&mut found))?;
            }
        }
    }
    days.try_for_each(|day| visit(day, std::mem::take(&mut found)))
}
