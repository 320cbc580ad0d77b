//! What planning needs from outside.

use crate::archive::budget::Budget;
use crate::archive::container::ChunkRecord;
use crate::archive::history::History;
use crate::archive::{CompressOptions, Error, Result};

pub(in crate::archive::write) trait Executor {
    /// A chunk of the jobs so far, or of the archive that they continue.
    fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>>;

    /// Runs `work` once there is room for its `memory`, beside what the caller has `reserved`.
    fn run(
        &mut self,
        memory: u64,
        reserved: u64,
        work: Box<dyn FnOnce() + Send + '_>,
    ) -> Result<()>;
}

pub(super) struct Planning<'a> {
    pub options: &'a CompressOptions,
    pub budget: Budget,
    pub history: &'a mut History,
    pub executor: &'a mut dyn Executor,
}

impl Planning<'_> {
    /// Waits for `work`, which holds this much `memory`.
    pub fn run<T: Send>(
        &mut self,
        memory: u64,
        work: impl FnOnce(&CompressOptions) -> T + Send,
    ) -> Result<T> {
        self.history.shrink_to(self.budget.for_jobs.saturating_sub(memory));
        let (options, mut result) = (self.options, None);
        self.executor.run(
            memory,
            self.history.held(),
            Box::new(|| result = Some(work(options))),
        )?;
        result.ok_or(Error::Abandoned)
    }
}
