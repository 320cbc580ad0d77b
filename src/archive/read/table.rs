//! The rows of a query as typed columns, which other threads decode ahead of the caller.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};

use super::views::{Convert, Producer, Subject};
use super::{ArchiveReader, Change, Query, TableInfo, View};
use crate::archive::pipeline::{Pending, start_pool};
use crate::archive::{Error, Result};
use crate::sheet::Schema;
use crate::table::{Batch, Column, Extraction};

/// Gives the rows of a query in their stored order, a chunk or a snapshot at a time, and decodes only
/// the columns asked for. It ends after an error, and lets go of the archive when it ends or is dropped.
///
/// The [module](crate::table) has an example.
#[derive(Debug)]
pub struct Reader(Stream<Column>);

impl Reader {
    /// `info` is that of `archive`, from [`ArchiveReader::table_info`]. An archive that is given up to this
    /// reader alone is [unlocked](ArchiveReader::unlock).
    pub fn new(
        archive: impl Into<Arc<ArchiveReader>>,
        info: &TableInfo,
        query: &Query,
    ) -> Result<Self> {
        Self::with_view(archive, info, query, View::Rows)
    }

    /// Like [`new`](Self::new), but by snapshots or as changes. Each difference is replayed once.
    pub fn with_view(
        archive: impl Into<Arc<ArchiveReader>>,
        info: &TableInfo,
        query: &Query,
        view: View,
    ) -> Result<Self> {
        Stream::start(archive.into(), info, query, view, |_| {
            Ok(Arc::new(|_, column: Column| Ok(column.into_keyed())))
        })
        .map(Self)
    }

    /// The snapshot that the latest batch is of, or whose changes it has. None under [`View::Rows`].
    pub fn snapshot(&self) -> Option<&Path> {
        self.0.latest.snapshot.as_deref()
    }

    /// What has happened to the rows of the latest batch, if it has changes.
    pub fn change(&self) -> Option<Change> {
        self.0.latest.change
    }

    /// That of its batches. The source, the target and the time keep their names if they are left out.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }
}

impl Iterator for Reader {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map(Batch::new))
    }
}

/// Batches whose columns are `C`.
pub(crate) struct Stream<C> {
    pub schema: Schema,
    pub latest: Subject,
    batches: Receiver<(Subject, Vec<C>)>,
    /// None once it has been given.
    ending: Option<Pending<Result<()>>>,
}

impl<C: Send + 'static> Stream<C> {
    pub fn start(
        archive: Arc<ArchiveReader>,
        info: &TableInfo,
        query: &Query,
        view: View,
        converter: impl FnOnce(&Schema) -> Result<Convert<C>>,
    ) -> Result<Self> {
        archive.is_described_by(info).then_some(()).ok_or(Error::Changed)?;
        // Nobody else could let go of it, and the batches may never be asked for.
        if Arc::strong_count(&archive) == 1 {
            archive.unlock();
        }
        let extraction = Extraction::new(info.columns.clone(), &query.columns)?;
        let (schema, (sender, batches)) = (extraction.schema(), sync_channel(1));
        let (convert, pool) = (converter(&schema)?, start_pool(&archive.resources)?);
        let (info, query) = (info.clone(), query.clone());
        let producer = Producer { archive, info, extraction: extraction.into(), convert, sender };
        let ending = Some(Pending::start(&pool, move || producer.run(&query, view)));
        Ok(Self { schema, latest: Subject::default(), batches, ending })
    }
}

impl<C> Iterator for Stream<C> {
    type Item = Result<Vec<C>>;

    fn next(&mut self) -> Option<Self::Item> {
        let Ok((subject, columns)) = self.batches.recv() else {
            return self.ending.take()?.wait()?.err().map(Err);
        };
        self.latest = subject;
        Some(Ok(columns))
    }
}

impl<C> fmt::Debug for Stream<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Stream").field("schema", &self.schema).finish_non_exhaustive()
    }
}
