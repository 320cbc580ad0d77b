//! The rows of a query as typed columns, which other threads decode ahead of the caller.

use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};

use super::filter::MatchingRows;
use super::{ArchiveReader, Query, TableInfo};
use crate::archive::pipeline::{Pending, start_pool};
use crate::archive::{Error, Result};
use crate::sheet::{BoundFields, ColumnError, Schema};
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
        Stream::start(archive.into(), info, query, |_| Ok(Box::new(|_, column| Ok(column))))
            .map(Self)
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

/// Is given each column with its position, on the pool.
pub(crate) type Convert<C> = Box<dyn Fn(usize, Column) -> Result<C, ColumnError> + Send + Sync>;

/// Batches whose columns are `C`.
pub(crate) struct Stream<C> {
    pub schema: Schema,
    batches: Receiver<Vec<C>>,
    /// None once it has been given.
    ending: Option<Pending<Result<()>>>,
}

impl<C: Send + 'static> Stream<C> {
    pub fn start(
        archive: Arc<ArchiveReader>,
        info: &TableInfo,
        query: &Query,
        converter: impl FnOnce(&Schema) -> Result<Convert<C>>,
    ) -> Result<Self> {
        archive.is_described_by(info).then_some(()).ok_or(Error::Changed)?;
        // Nobody else could let go of it, and the batches may never be asked for.
        if Arc::strong_count(&archive) == 1 {
            archive.unlock();
        }
        let extraction = Arc::new(Extraction::new(info.columns.clone(), &query.columns)?);
        let (schema, (sender, batches)) = (extraction.schema(), sync_channel(1));
        let (convert, pool) = (converter(&schema)?, start_pool(&archive.resources)?);
        let (info, query, own) = (info.clone(), query.clone(), extraction.clone());
        let extract = move |matches: MatchingRows| {
            let groups = matches.groups(&own.columns).into_iter();
            let batch =
                |(fields, rows)| Ok(own.batch(&matches.decoded.sheet, fields, &rows, &convert)?);
            groups.map(batch).collect::<Result<Vec<_>>>()
        };
        let read = move || {
            let contents = |fields: &BoundFields| extraction.contents_in(fields);
            let mut scan = archive.scan(archive.plan(&query)?, &info, contents, extract);
            let send = |batch| sender.send(batch).map_err(|_| Error::Cancelled);
            scan.try_for_each(|batches| batches?.into_iter().try_for_each(send))
        };
        Ok(Self { schema, batches, ending: Some(Pending::start(&pool, read)) })
    }
}

impl<C> Iterator for Stream<C> {
    type Item = Result<Vec<C>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batches.recv().ok().map(Ok).or_else(|| self.ending.take()?.wait()?.err().map(Err))
    }
}

impl<C> fmt::Debug for Stream<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Stream").field("schema", &self.schema).finish_non_exhaustive()
    }
}
