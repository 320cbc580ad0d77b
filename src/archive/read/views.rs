//! Makes the batches of each view of a table.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use super::compare::{Day, changes};
use super::days::{PartRows, for_each_day};
use super::filter::MatchingRows;
use super::plan::QueryPlan;
use super::{ArchiveReader, Change, Query, TableInfo};
use crate::archive::container::Entry;
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::sheet::{BoundFields, ColumnError};
use crate::table::{Column, Extraction};

/// Which rows of a query a reader gives, and how it groups them.
///
/// Under [`Snapshots`](Self::Snapshots) and [`Changes`](Self::Changes), the bounds of the query choose whole
/// snapshots by their times, as those of a [`Selection`](crate::Selection) do. A snapshot for which there is no row
/// then has one empty batch. Only [`Rows`](Self::Rows) heeds [`Query::snapshot`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// All rows. A batch may hold several snapshots.
    #[default]
    Rows,
    /// All rows, in batches that are each of one snapshot.
    Snapshots,
    /// For each snapshot but the first, the rows that went since the one before, and then those that came.
    /// Rows are equal as for [`ArchiveReader::diff`]. A file without rows is passed over unless its name
    /// is that of one with rows but for its digits, so a `README` is no day.
    Changes,
    /// The same between the two snapshots that have these names or times.
    Diff(PathBuf, PathBuf),
}

/// Is given each column with its position, on the pool.
pub(crate) type Convert<C> = Arc<dyn Fn(usize, Column) -> Result<C, ColumnError> + Send + Sync>;

/// What a batch is of.
#[derive(Debug, Default)]
pub(crate) struct Subject {
    pub snapshot: Option<PathBuf>,
    pub change: Option<Change>,
}

pub(super) struct Producer<C> {
    pub archive: Arc<ArchiveReader>,
    pub info: TableInfo,
    pub extraction: Arc<Extraction>,
    pub convert: Convert<C>,
    pub sender: SyncSender<(Subject, Vec<C>)>,
}

impl<C: Send + 'static> Producer<C> {
    pub fn run(&self, query: &Query, view: View) -> Result<()> {
        match view {
            View::Rows => self.send_rows(query),
            View::Snapshots => {
                let (days, plan) = self.archive.plan_days(query)?;
                let send = |day: Entry, parts: Vec<_>| {
                    self.send_day(&day.name, parts.into_iter().map(|part| (None, part)))
                };
                for_each_day(days, self.scan_parts(plan), send)
            }
            View::Changes => {
                let ((days, plan), mut before) = (self.archive.plan_days(query)?, None);
                for_each_day(without_other_files(days), self.scan_parts(plan), |day, parts| {
                    let earlier = before.replace(Day { name: day.name, parts });
                    let both = earlier.as_ref().zip(before.as_ref());
                    both.map_or(Ok(()), |days| self.send_changes(days.into()))
                })
            }
            View::Diff(first, second) => {
                let (names, plan) = self.archive.plan_diff([&first, &second], query)?;
                self.send_changes(Day::pair(names, self.scan_parts(plan))?.each_ref())
            }
        }
    }

    fn send_rows(&self, query: &Query) -> Result<()> {
        let (extraction, convert) = (self.extraction.clone(), self.convert.clone());
        let extract = move |matches: MatchingRows| {
            let sheet = &matches.decoded.sheet;
            let batch = |(fields, rows)| Ok(extraction.batch(sheet, fields, &rows, &*convert)?);
            matches.groups(&extraction.columns).into_iter().map(batch).collect::<Result<Vec<_>>>()
        };
        let wanted = |fields: &BoundFields| self.extraction.contents_in(fields);
        for batches in self.archive.scan(self.archive.plan(query)?, &self.info, wanted, extract) {
            batches?.into_iter().try_for_each(|batch| self.send(Subject::default(), batch))?;
        }
        Ok(())
    }

    /// A chain can use only one thread, so the columns of these are made while it goes on.
    fn scan_parts<'a>(
        &'a self,
        plan: QueryPlan<'a>,
    ) -> impl Iterator<Item = Result<Vec<(Name, PartRows)>>> {
        let wanted = |fields: &BoundFields| self.extraction.contents_in(fields);
        self.archive.scan(plan, &self.info, wanted, |matches| Ok(matches.by_part()))
    }

    fn send_changes(&self, days: [&Day; 2]) -> Result<()> {
        let changed =
            changes(days, |part| self.extraction.values_in(part.fields(&self.info.columns)));
        self.send_day(&days[1].name, changed.into_iter().map(|(change, part)| (Some(change), part)))
    }

    fn send_day(
        &self,
        name: &Name,
        parts: impl ExactSizeIterator<Item = (Option<Change>, PartRows)>,
    ) -> Result<()> {
        let no_rows = (parts.len() == 0).then(|| (None, PartRows::none()));
        parts.chain(no_rows).try_for_each(|(change, part)| {
            let fields = part.fields(&self.info.columns);
            let batch = self.extraction.batch(&part.sheet, fields, &part.rows(), &*self.convert)?;
            self.send(Subject { snapshot: Some(name.to_path()), change }, batch)
        })
    }

    fn send(&self, subject: Subject, batch: Vec<C>) -> Result<()> {
        self.sender.send((subject, batch)).map_err(|_| Error::Cancelled)
    }
}

/// A file without rows is an empty day only if its name is like that of another.
fn without_other_files(mut files: Vec<Entry>) -> Vec<Entry> {
    let days = files.iter().filter(|file| file.rows > 0);
    let patterns: HashSet<Vec<u8>> = days.map(|day| day.name.pattern()).collect();
    files.retain(|file| patterns.contains(&file.name.pattern()));
    files
}
