//! The rows of a query as typed columns, which other threads decode ahead of the caller.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::matches::MatchingRows;
use super::projection::Projection;
use super::search::Search;
use super::{ArchiveReader, Decoded, OpenChunk, Query, TableInfo, Task};
use crate::archive::container::{Entry, PartId, Place};
use crate::archive::pipeline::{Pending, start_pool};
use crate::archive::{Error, Result};
use crate::model::Corrupt;
use crate::sheet::{ColumnError, Schema, Sheet};
use crate::table::{Batch, Column, Extraction};
use crate::time::Misfits;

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
        let extraction = Arc::new(Extraction::new(info.overview.clone(), &query.columns)?);
        let (schema, (sender, batches)) = (extraction.schema(), sync_channel(1));
        let (convert, pool) = (converter(&schema)?, start_pool(&archive.resources)?);
        let (info, query) = (info.clone(), query.clone());
        let read = move || archive.send_batches(&info, &query, extraction, convert, &sender);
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

impl ArchiveReader {
    fn send_batches<C: Send + 'static>(
        &self,
        info: &TableInfo,
        query: &Query,
        extraction: Arc<Extraction>,
        convert: Convert<C>,
        sender: &SyncSender<Vec<C>>,
    ) -> Result<()> {
        let (chunks, mut search) = self.plan_search(query)?;
        // A difference needs the whole of its base, which is better decoded once.
        if chunks.iter().all(|chunk| info.reach_of(chunk) == 0) {
            search.projection = Projection::Table(extraction.clone());
        }
        let mut misfits = search.misfits.clone();
        self.walk(
            chunks,
            Extract { search, extraction, convert, sheets: info.sheets.clone() },
            |_, found| {
                let Extracted { batches, misfits: more } = found?;
                misfits.add(more);
                batches?
                    .into_iter()
                    .try_for_each(|batch| sender.send(batch).map_err(|_| Error::Cancelled))
            },
        )?;
        Ok(misfits.check()?)
    }
}

struct Extract<C> {
    search: Search,
    extraction: Arc<Extraction>,
    convert: Convert<C>,
    sheets: Arc<HashMap<u64, Arc<Sheet>>>,
}

struct Extracted<C> {
    batches: Result<Vec<Vec<C>>, ColumnError>,
    misfits: Misfits,
}

impl<C: Send> Extract<C> {
    /// `first` is the first part of the sheet.
    fn extract(
        &self,
        first: PartId,
        MatchingRows { sheet, catalog, rows, misfits }: MatchingRows,
    ) -> Extracted<C> {
        let is_wanted = |part: usize| {
            let only = self.search.only.as_ref().zip(catalog.entries.get(part));
            only.is_none_or(|(only, entry)| only.contains(&entry.name))
        };
        let first = (first.chunk, first.entry);
        let batches =
            self.extraction.batches(first, &sheet, rows.as_deref(), is_wanted, &self.convert);
        Extracted { batches, misfits }
    }
}

impl<C: Send + 'static> Task for Extract<C> {
    type Output = Extracted<C>;

    fn wants(&self, part: PartId, entry: &Entry) -> bool {
        self.search.wants(part, entry)
    }

    fn of_chunk(&self, place: &Place, chunk: &mut OpenChunk) -> Result<Self::Output, Corrupt> {
        self.sheets.get(&place.number).into_iter().for_each(|sheet| chunk.adopt(sheet.clone()));
        Ok(self
            .extract(PartId { chunk: place.number, entry: 0 }, self.search.of_chunk(place, chunk)?))
    }

    fn of_difference(&self, part: PartId, decoded: Decoded) -> Result<Self::Output> {
        Ok(self.extract(part, self.search.of_difference(part, decoded)?))
    }
}
