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
use crate::sheet::{BoundFields, ColumnError, RowList, Sheet};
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
pub(crate) type Convert<C> = Box<dyn Fn(usize, Column) -> Result<C, ColumnError> + Send + Sync>;

/// What a batch is of.
#[derive(Debug, Default)]
pub(crate) struct Subject {
    pub snapshot: Option<PathBuf>,
    pub change: Option<Change>,
}

pub(super) struct Extractor<C> {
    pub extraction: Extraction,
    pub convert: Convert<C>,
}

impl<C: Send> Extractor<C> {
    fn batch(&self, sheet: &Sheet, fields: &BoundFields, rows: &RowList) -> Result<Vec<C>> {
        Ok(self.extraction.batch(sheet, fields, rows, &self.convert)?)
    }

    fn of_part(&self, part: &PartRows) -> Result<Vec<C>> {
        self.batch(&part.sheet, part.fields(&self.extraction.columns), &part.rows())
    }
}

pub(super) struct Producer<C> {
    pub archive: Arc<ArchiveReader>,
    pub info: TableInfo,
    pub extractor: Arc<Extractor<C>>,
    pub sender: SyncSender<(Subject, Vec<C>)>,
}

impl<C: Send + 'static> Producer<C> {
    pub fn run(&self, query: &Query, view: View) -> Result<()> {
        let (archive, extractor) = (&self.archive, self.extractor.clone());
        match view {
            View::Rows => {
                let extract = move |matches: MatchingRows| {
                    let groups = matches.groups(&extractor.extraction.columns).into_iter();
                    groups
                        .map(|(fields, rows)| {
                            extractor.batch(&matches.decoded.sheet, fields, &rows)
                        })
                        .collect()
                };
                let send = |batch| self.send(Subject::default(), batch);
                self.scan(archive.plan(query)?, extract)
                    .try_for_each(|batches: Result<Vec<_>>| batches?.into_iter().try_for_each(send))
            }
            View::Snapshots => {
                let extract = move |matches: MatchingRows| {
                    let parts = matches.by_part().into_iter();
                    parts
                        .map(|(name, part)| Ok((name, (None, extractor.of_part(&part)?))))
                        .collect()
                };
                let (days, plan) = archive.plan_days(query)?;
                for_each_day(days, self.scan(plan, extract), |day, batches| {
                    self.send_day(&day.name, batches)
                })
            }
            View::Changes => {
                let ((days, plan), mut before) = (archive.plan_days(query)?, None);
                for_each_day(
                    without_other_files(days),
                    self.scan(plan, |it| Ok(it.by_part())),
                    |day, parts| {
                        let after = Day { name: day.name, parts };
                        let sent = before
                            .as_ref()
                            .map_or(Ok(()), |before| self.send_changes([before, &after]));
                        before = Some(after);
                        sent
                    },
                )
            }
            View::Diff(first, second) => {
                let (names, plan) = archive.plan_diff([&first, &second], query)?;
                self.send_changes(
                    Day::pair(names, self.scan(plan, |it| Ok(it.by_part())))?.each_ref(),
                )
            }
        }
    }

    fn scan<'a, Output: Send + 'static>(
        &'a self,
        plan: QueryPlan<'a>,
        view: impl Fn(MatchingRows) -> Result<Output> + Send + Sync + 'static,
    ) -> impl Iterator<Item = Result<Output>> {
        self.archive.scan(
            plan,
            &self.info,
            |fields| self.extractor.extraction.contents_in(fields),
            view,
        )
    }

    fn send_changes(&self, days: [&Day; 2]) -> Result<()> {
        let extraction = &self.extractor.extraction;
        let changed = changes(days, |part| extraction.values_in(part.fields(&extraction.columns)));
        let batches =
            changed.iter().map(|(change, part)| Ok((Some(*change), self.extractor.of_part(part)?)));
        self.send_day(&days[1].name, batches.collect::<Result<_>>()?)
    }

    fn send_day(&self, name: &Name, mut batches: Vec<(Option<Change>, Vec<C>)>) -> Result<()> {
        if batches.is_empty() {
            let no_fields = self.info.columns.fields_at(u64::MAX, 0);
            batches.push((
                None,
                self.extractor.batch(&Sheet::default(), no_fields, &RowList::Range(0..0))?,
            ));
        }
        let snapshot = Some(name.to_path());
        batches.into_iter().try_for_each(|(change, batch)| {
            self.send(Subject { snapshot: snapshot.clone(), change }, batch)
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
