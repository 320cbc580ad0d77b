//! A typed table to an archive. The caller's batches become ids here, and chunks on other threads.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rayon::ThreadPool;

use super::ArchiveWriter;
use crate::archive::budget::Budget;
use crate::archive::intake::{NewFile, UnparsedBatch};
use crate::archive::name::Name;
use crate::archive::pipeline::{Pending, start_pool};
use crate::archive::{ArchiveReader, Checksum, CompressOptions, Error, Notice, Resources, Result};
use crate::codec::Effort;
use crate::input::{InputBatch, Keep, Note, OptionError};
use crate::sheet::{Declaration, Schema};
use crate::table::{Batch, FileKind, SheetBuilder};

/// The fast levels are for working data. Their models gain little from more rows, and a query decodes whole chunks.
const FAST_CHUNK_ROWS: usize = 1 << 18;

/// Writes a table, batch by batch, in bounded memory. [`finish`](Self::finish) gives a `T`.
///
/// Nothing counts until that succeeds, and any error ends the writer. How the rows are cut into batches
/// may move the bounds of chunks, but changes no value. Of the options for input, two apply: `header`
/// can leave the names out of the CSV that the archive restores to, and `keep` can free the order of rows.
///
/// The [module](crate::table) has an example.
pub struct Writer<T> {
    /// None after an error.
    open: Option<Open<T>>,
    resources: Resources,
    pool: ThreadPool,
}

struct Open<T> {
    builder: SheetBuilder,
    deliveries: SyncSender<Delivery>,
    result: Pending<Result<T>>,
}

struct Delivery {
    batch: InputBatch,
    is_last: bool,
}

impl<W: Write + Send + 'static> Writer<W> {
    /// Starts an archive of one table in `output`, which may be a pipe.
    pub fn new(mut output: W, schema: &Schema, options: &CompressOptions) -> Result<Self> {
        Self::start(schema, FileKind::OnlyFile, options, |deliveries, options| {
            let mut writer = ArchiveWriter::new(&mut output, options)?;
            writer.add_deliveries(None, deliveries)?;
            writer.finish().map(|_| output)
        })
    }
}

impl Writer<Vec<Notice>> {
    /// Starts a snapshot with this `name` in the archive at `path`, as [`ArchiveWriter::append`] does.
    ///
    /// Without a column of times, the time of its rows is its name. A column is refused if the latest
    /// snapshot is a table too, and has it with a type that makes no numbers or timestamps with this one.
    pub fn append(
        path: impl AsRef<Path>,
        name: impl AsRef<Path>,
        schema: &Schema,
        options: &CompressOptions,
    ) -> Result<Self> {
        let (path, name, own) =
            (path.as_ref().to_owned(), Name::of_file(name.as_ref())?, schema.clone());
        Self::start(
            schema,
            FileKind::Snapshot(name.time_of_rows()),
            options,
            move |deliveries, options| {
                let mut writer = ArchiveWriter::append(path, options)?;
                let latest = writer.names.reader().and_then(latest_declaration);
                latest.map_or(Ok(()), |it| own.check_follows(&it.schema))?;
                writer.add_deliveries(Some(name), deliveries)?;
                let mut notices = writer.finish()?;
                // The others are about reading text.
                notices
                    .retain(|notice| matches!(notice.note, Note::AlreadyStored | Note::Replaced));
                Ok(notices)
            },
        )
    }
}

impl<T: Send + 'static> Writer<T> {
    fn start(
        schema: &Schema,
        kind: FileKind,
        options: &CompressOptions,
        store: impl FnOnce(Receiver<Delivery>, &CompressOptions) -> Result<T> + Send + 'static,
    ) -> Result<Self> {
        options.check()?;
        if options.input.keep == Keep::Edges {
            let (expected, found) = ("a table to keep its bytes or its rows", "edges".into());
            return Err(OptionError::Malformed { expected, found }.into());
        }
        let mut limits = Budget::of(options).limits;
        if matches!(kind, FileKind::OnlyFile) && options.table_settings().effort() == Effort::Fast {
            limits.rows = limits.rows.min(FAST_CHUNK_ROWS);
        }
        let builder = SheetBuilder::new(schema, kind, &options.input, limits)?;
        let ((deliveries, received), resources) = (sync_channel(0), options.resources.clone());
        let options = options.clone();
        let result = Pending::start(&start_pool(&resources)?, move || store(received, &options));
        Ok(Self {
            open: Some(Open { builder, deliveries, result }),
            pool: start_pool(&resources)?,
            resources,
        })
    }

    /// Adds rows. An error may be about earlier ones, or about the archive.
    pub fn write(&mut self, batch: &Batch) -> Result<()> {
        let mut open = self.open.take().ok_or(Error::Abandoned)?;
        self.resources.check_cancel()?;
        let Open { builder, deliveries, .. } = &mut open;
        let mut emit = |batch| {
            deliveries.send(Delivery { batch, is_last: false }).map_err(|_| Error::Abandoned)
        };
        match self.pool.install(|| builder.add(batch, &mut emit)) {
            Ok(()) => self.open = Some(open),
            Err(Error::Abandoned) => return open.result.wait().ok_or(Error::Abandoned)?.map(drop),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Completes the archive.
    pub fn finish(self) -> Result<T> {
        let Open { builder, deliveries, result } = self.open.ok_or(Error::Abandoned)?;
        let batch = self.pool.install(|| builder.finish())?;
        // If nobody takes it, the result says why.
        deliveries.send(Delivery { batch, is_last: true }).ok();
        drop(deliveries);
        result.wait().ok_or(Error::Abandoned)?
    }
}

impl<T> fmt::Debug for Writer<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Writer").finish_non_exhaustive()
    }
}

impl ArchiveWriter<'_> {
    /// Adds the only file of this writer. It fails if the deliveries end before the last.
    fn add_deliveries(&mut self, name: Option<Name>, received: Receiver<Delivery>) -> Result<()> {
        let (files, mut has_ended) = ([Arc::new(NewFile { name, modified: None })], false);
        let mut batches = std::iter::from_fn(|| {
            let delivery = (!has_ended).then(|| received.recv().map_err(|_| Error::Abandoned))?;
            has_ended = delivery.as_ref().is_ok_and(|delivery| delivery.is_last);
            Some(delivery.map(|it| (UnparsedBatch::new(it.batch, &files), it.is_last)))
        });
        if let Some(name) = &files[0].name
            && !self.names.claim(name)?
        {
            let options = self.runner.options();
            let sheets = batches.map(|batch| Ok(batch?.0.parse(options.input.keep, false)?.sheet));
            let new = Checksum::of_sheets(sheets, options.input.keep)?;
            return self
                .names
                .skip_or_refuse(name, Some(&new), options)
                .map(|it| self.notices.push(it));
        }
        batches.try_for_each(|batch| {
            batch.and_then(|(batch, is_last)| self.runner.parse(batch, is_last))
        })
    }
}

fn latest_declaration(archive: &ArchiveReader) -> Option<Declaration> {
    let record = archive.load(archive.layout.chunks.last()?);
    Declaration::from_sections(&record.chunk().ok()?.sections).ok()?
}
