//! Carries a plan out: parses batches, runs the planner's jobs on the pool, and writes their chunks in order.

use std::ops::Range;

use super::Encoded;
use super::commit::{Output, Staged, copy_chunks};
use super::encode::Job;
use super::plan::{Executor, Planner};
use crate::archive::budget::Budget;
use crate::archive::container::{ChunkRecord, PartId};
use crate::archive::history::Replayed;
use crate::archive::intake::{Notices, ParsedBatch, UnparsedBatch};
use crate::archive::pipeline::{Demand, Pending, Pipeline};
use crate::archive::{ArchiveReader, CompressOptions, Error, Notice, Result};
use crate::sheet::BatchLimits;

pub(super) struct Runner<'a> {
    planner: Planner,
    /// Whether chunks have been copied since the planner began.
    is_planner_behind: bool,
    /// The chain that the first file is likely to follow.
    replaying: Option<(PartId, Pending<Result<Replayed>>)>,
    /// Waits for the next batch.
    parsed: Option<ParsedBatch>,
    notices: Notices,
    jobs: Jobs<'a>,
}

/// The jobs that are running, and where their chunks go.
struct Jobs<'a> {
    options: CompressOptions,
    pipeline: Pipeline<Result<Encoded>>,
    output: Output<'a>,
}

impl<'a> Runner<'a> {
    pub fn new(output: Output<'a>, options: &CompressOptions) -> Result<Self> {
        let (budget, stored) = (Budget::of(options), output.chunk_count());
        let pipeline = Pipeline::new(&options.resources, budget.for_jobs);
        let mut jobs = Jobs { options: options.clone(), pipeline, output };
        let planner = Planner::new(options, budget, &mut jobs, stored)?;
        let notices = Notices::default();
        Ok(Self { planner, is_planner_behind: false, replaying: None, parsed: None, notices, jobs })
    }

    pub fn options(&self) -> &CompressOptions {
        &self.jobs.options
    }

    pub fn limits(&mut self) -> &mut BatchLimits {
        &mut self.planner.budget.limits
    }

    /// Starts to replay the stored chain that a new file is likely to follow, while that file is read.
    pub fn prepare(&mut self) -> Result<()> {
        if let Some((part, lineage)) = self.planner.likely_lineage(&mut self.jobs)? {
            self.replaying = Some((part, self.jobs.pipeline.spawn(|| lineage.replay())?));
        }
        Ok(())
    }

    pub fn copy(&mut self, from: &ArchiveReader, chunks: Range<usize>) -> Result<()> {
        self.flush()?;
        self.is_planner_behind = true;
        copy_chunks(from, chunks, |record, contents| {
            self.jobs.output.push(record.body()?, contents, false)
        })
    }

    pub fn parse(&mut self, batch: UnparsedBatch, is_last: bool) -> Result<()> {
        let (keep, verify) = (self.options().input.keep, self.options().verify);
        let memory = self.planner.budget.to_parse(batch.input.byte_count() as u64);
        let parse = move || batch.parse(keep, verify);
        // Differences are made one after another, so the next batch is parsed meanwhile.
        let mut batch = match self.parsed.take() {
            Some(earlier) => {
                let parsing = self.jobs.pipeline.spawn(parse)?;
                self.encode(earlier, false)?;
                parsing.wait().ok_or(Error::Abandoned)?
            }
            None => {
                self.jobs.make_room(memory)?;
                self.jobs.pipeline.run(Demand { memory, is_last }, parse)?
            }
        }?;
        self.notices.take_from(&mut batch);
        if is_last || !self.planner.has_differences() {
            return self.encode(batch, is_last);
        }
        self.parsed = Some(batch);
        Ok(())
    }

    pub fn encode(&mut self, batch: ParsedBatch, is_last: bool) -> Result<()> {
        if std::mem::take(&mut self.is_planner_behind) {
            let (options, stored) = (self.options().clone(), self.jobs.output.chunk_count());
            self.planner = Planner::new(&options, self.planner.budget, &mut self.jobs, stored)?;
        }
        // A failure shows again if the chain is needed.
        if let Some((part, replaying)) = self.replaying.take()
            && let Some(Ok(replayed)) = replaying.wait()
        {
            self.planner.keep_replayed(part, replayed);
        }
        let jobs = self.planner.add(batch, is_last, &mut self.jobs)?;
        self.start(jobs, is_last)
    }

    /// Gives what is left to publish, and tells how the files were read.
    pub fn finish(mut self) -> Result<(Option<Staged>, Vec<Notice>)> {
        self.flush()?;
        Ok((self.jobs.output.finish()?, self.notices.all))
    }

    fn flush(&mut self) -> Result<()> {
        self.parsed.take().map_or(Ok(()), |batch| self.encode(batch, true))?;
        let jobs = self.planner.finish();
        self.start(jobs, true)?;
        self.jobs.write_until(Pipeline::is_idle)
    }

    fn start(&mut self, jobs: Vec<Job>, is_last: bool) -> Result<()> {
        let is_alone = is_last && jobs.len() == 1;
        for job in jobs {
            let (memory, options) = (job.memory(self.planner.budget), self.options().clone());
            let demand = Demand { memory, is_last: is_alone || matches!(job, Job::Done(_)) };
            self.jobs.pipeline.reserve(self.planner.make_room(memory));
            self.jobs.make_room(memory)?;
            self.jobs.pipeline.start(demand, move || job.run(&options))?;
        }
        self.jobs.output.forget_before(self.planner.first_needed());
        Ok(())
    }
}

impl Jobs<'_> {
    fn make_room(&mut self, memory: u64) -> Result<()> {
        self.write_until(|pipeline| pipeline.has_room(memory, 0))
    }

    /// `is_enough` holds at the latest when no job is left.
    fn write_until(
        &mut self,
        is_enough: impl Fn(&Pipeline<Result<Encoded>>) -> bool,
    ) -> Result<()> {
        loop {
            self.options.resources.check_cancel()?;
            if is_enough(&self.pipeline) {
                return Ok(());
            }
            let encoded = self.pipeline.wait().ok_or(Error::Abandoned)??;
            self.output.push(&encoded.body, encoded.contents, encoded.replaces_last)?;
            self.options.resources.advance(encoded.input_bytes);
        }
    }
}

impl Executor for Jobs<'_> {
    fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        self.write_until(Pipeline::is_idle)?;
        self.output.record(number)
    }

    fn run(
        &mut self,
        memory: u64,
        reserved: u64,
        work: Box<dyn FnOnce() + Send + '_>,
    ) -> Result<()> {
        self.pipeline.reserve(reserved);
        self.make_room(memory)?;
        self.pipeline.run(Demand { memory, is_last: true }, work)
    }
}
