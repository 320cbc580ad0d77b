//! Runs the jobs of chunks on the pool, and writes their results in order.

use std::io::Write;

use super::commit::Append;
use super::encode::{Encoded, Job};
use super::plan::encode_halves;
use crate::archive::budget::Budget;
use crate::archive::container::{ChunkRecord, RecordWriter};
use crate::archive::history::{Records, Spool};
use crate::archive::intake::{Ledger, Prepared};
use crate::archive::pipeline::{Demand, Pending, Pipeline};
use crate::archive::{CompressOptions, Notice, Parity, Result};

pub(super) enum Target<'a> {
    Stream(RecordWriter<Box<dyn Write + 'a>>),
    Append(Box<Append>),
}

impl<'a> Target<'a> {
    pub fn stream(output: impl Write + 'a, parity: Parity) -> Result<Self> {
        RecordWriter::start(Box::new(output) as Box<dyn Write>)?
            .with_parity(parity)
            .map(Self::Stream)
    }
}

pub(super) struct Sink<'a> {
    pub budget: Budget,
    pipeline: Pipeline<Result<Encoded>>,
    pub end: End<'a>,
}

/// What follows the pipeline.
pub(super) struct End<'a> {
    pub options: CompressOptions,
    pub ledger: Ledger,
    pub target: Target<'a>,
    /// The chunks written, where differences may follow.
    pub spool: Option<Spool>,
}

impl<'a> Sink<'a> {
    pub fn new(target: Target<'a>, options: &CompressOptions) -> Self {
        let budget = Budget::of(options);
        let end = End { options: options.clone(), ledger: Ledger::default(), target, spool: None };
        Self { budget, pipeline: Pipeline::new(&options.resources, budget.for_jobs), end }
    }

    /// Leaves this much memory to the caller.
    pub fn reserve(&mut self, bytes: u64) {
        self.pipeline.reserve(bytes);
    }

    /// Waits for `work`, which runs on the pool once there is room for it.
    pub fn prepare<T: Send>(
        &mut self,
        demand: Demand,
        work: impl FnOnce(&CompressOptions) -> T + Send,
    ) -> Result<T> {
        let options = self.end.options.clone();
        self.pipeline.prepare(demand, || work(&options), &mut |done| self.end.push(done?))
    }

    pub fn spawn<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Pending<T>> {
        self.pipeline.spawn(work)
    }

    pub fn submit(&mut self, job: Job, is_last: bool) -> Result<()> {
        let (demand, options) =
            (Demand { memory: job.memory(self.budget), is_last }, self.end.options.clone());
        self.pipeline.submit(demand, move || job.run(&options), &mut |done| self.end.push(done?))
    }

    /// Stores the only batch of an unnamed file, as one chunk or two.
    pub fn submit_whole_file(&mut self, batch: Prepared) -> Result<()> {
        let whole = Job::unnamed(batch.clone(), &self.end.options);
        let demand = Demand { memory: whole.memory(self.budget), is_last: true };
        match self.prepare(demand, move |options| encode_halves(&batch, options))?? {
            Some(halves) => halves.into_iter().try_for_each(|half| self.push(half)),
            None => self.submit(whole, true),
        }
    }

    /// Writes a chunk that has been encoded already, after those submitted.
    pub fn push(&mut self, encoded: Encoded) -> Result<()> {
        self.drain()?;
        self.end.push(encoded)
    }

    pub fn drain(&mut self) -> Result<()> {
        self.pipeline.drain(&mut |done| self.end.push(done?))
    }

    pub fn finish(mut self) -> Result<Vec<Notice>> {
        self.drain()?;
        match self.end.target {
            Target::Stream(records) => records.finish().map(drop),
            Target::Append(append) => append.finish(),
        }?;
        Ok(self.end.ledger.into_notices())
    }

    /// A chunk that has been submitted, or was there before.
    pub fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        self.drain()?;
        let written = self.end.spool.as_mut().and_then(|spool| spool.record(number).ok()?);
        Ok(written.or_else(|| match &self.end.target {
            Target::Stream(_) => None,
            Target::Append(append) => append.kept_record(number),
        }))
    }
}

impl End<'_> {
    fn push(&mut self, encoded: Encoded) -> Result<()> {
        let (replaces_last, input_bytes) =
            (!encoded.earlier.entries.is_empty(), encoded.input_bytes);
        let (body, contents) = self.ledger.complete(encoded, &self.options)?;
        let number = match &mut self.target {
            Target::Stream(records) => records.push(&body, contents),
            Target::Append(append) => append.push(&body, contents, replaces_last),
        }?;
        if let Some(spool) = &mut self.spool {
            spool.keep(&ChunkRecord::of_body(number, &body)?);
        }
        self.options.resources.advance(input_bytes);
        Ok(())
    }
}
