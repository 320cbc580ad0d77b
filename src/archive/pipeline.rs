//! Runs one job per chunk on a pool of threads, and hands the results over in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::{io, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Error, Resources, Result};

/// More threads than this only cost time and memory.
const MAX_THREADS: usize = 256;

/// What a job needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    /// Bytes held until its result has been handed over.
    pub memory: u64,
    pub is_last: bool,
}

struct Running<T> {
    memory: u64,
    result: Pending<T>,
}

/// The result of work on the pool.
pub(super) struct Pending<T>(Receiver<thread::Result<T>>);

impl<T> Pending<T> {
    /// The `pool` lives on until the work is done.
    pub fn start(pool: &ThreadPool, work: impl FnOnce() -> T + Send + 'static) -> Self
    where
        T: Send + 'static,
    {
        let (sender, result) = channel();
        pool.spawn(move || {
            // The receiver is gone only after an earlier error.
            sender.send(catch_unwind(AssertUnwindSafe(work))).ok();
        });
        Self(result)
    }

    pub fn wait(self) -> Option<T> {
        Some(self.0.recv().ok()?.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

pub(super) struct Pipeline<T> {
    resources: Resources,
    memory: u64,
    /// Of that, what the caller holds.
    reserved: u64,
    /// Started on demand. It is not the caller's, so waiting for it cannot starve it.
    pool: Option<ThreadPool>,
    running: VecDeque<Running<T>>,
}

impl<T: Send + 'static> Pipeline<T> {
    /// Jobs run side by side while their demands fit into `memory`.
    pub fn new(resources: &Resources, memory: u64) -> Self {
        Self {
            resources: resources.clone(),
            memory,
            reserved: 0,
            pool: None,
            running: VecDeque::new(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Leaves this much of the memory to the caller.
    pub fn reserve(&mut self, bytes: u64) {
        self.reserved = bytes;
    }

    /// Starts `job`, after handing as many earlier results to `sink` as it takes to make room.
    pub fn submit(
        &mut self,
        demand: Demand,
        job: impl FnOnce() -> T + Send + 'static,
        sink: &mut impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        self.resources.check_cancel()?;
        if self.runs_alone(demand) {
            return sink(job());
        }
        self.make_room(demand, sink)?;
        let result = self.spawn(job)?;
        self.running.push_back(Running { memory: demand.memory, result });
        Ok(())
    }

    /// Starts `work` at once and out of turn. Its memory is for the caller to reserve.
    pub fn spawn<Output: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Output + Send + 'static,
    ) -> Result<Pending<Output>> {
        Ok(Pending::start(self.pool()?, work))
    }

    /// Like [`Self::submit`], but waits for `work`, which prepares the next job.
    pub fn prepare<Prepared: Send>(
        &mut self,
        demand: Demand,
        work: impl FnOnce() -> Prepared + Send,
        sink: &mut impl FnMut(T) -> Result<()>,
    ) -> Result<Prepared> {
        self.resources.check_cancel()?;
        if self.runs_alone(demand) {
            return Ok(work());
        }
        self.make_room(demand, sink)?;
        Ok(self.pool()?.install(work))
    }

    /// Hands all results that are left to `sink`.
    pub fn drain(&mut self, sink: &mut impl FnMut(T) -> Result<()>) -> Result<()> {
        while let Some(result) = self.resources.check_cancel().map(|()| self.wait())? {
            sink(result)?;
        }
        Ok(())
    }

    /// A lone small chunk is done before a thread would have started.
    fn runs_alone(&self, demand: Demand) -> bool {
        demand.is_last && self.pool.is_none() && self.resources.threads.is_none()
    }

    fn make_room(&mut self, demand: Demand, sink: &mut impl FnMut(T) -> Result<()>) -> Result<()> {
        let threads = self.pool()?.current_num_threads();
        // One more than there are threads keeps them busy while the sink works.
        let window = if threads == 1 { 1 } else { threads + 1 };
        while self.running.len() >= window
            || self.reserved + self.held() + demand.memory > self.memory
        {
            let Some(result) = self.wait() else { break };
            sink(result)?;
        }
        Ok(())
    }

    fn held(&self) -> u64 {
        self.running.iter().map(|job| job.memory).sum()
    }

    /// The next result, unless no job is running.
    pub fn wait(&mut self) -> Option<T> {
        self.running.pop_front()?.result.wait()
    }

    fn pool(&mut self) -> Result<&ThreadPool> {
        let pool = self.pool.take().map_or_else(|| start_pool(&self.resources), Ok)?;
        Ok(self.pool.insert(pool))
    }
}

pub(super) fn start_pool(resources: &Resources) -> Result<ThreadPool> {
    let threads = resources.threads.map_or(0, |threads| threads.get().min(MAX_THREADS));
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::System(io::Error::other(error)))
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;

    #[test]
    fn results_keep_their_order_and_jobs_stay_within_memory() {
        let resources = Resources { threads: NonZeroUsize::new(8), ..Resources::default() };
        let mut pipeline = Pipeline::new(&resources, 100);
        let (held, mut results) = (Arc::new(AtomicU64::new(0)), Vec::new());
        let mut sink = |(number, held_at_start)| {
            assert!(held_at_start <= 100);
            held.fetch_sub(30, SeqCst);
            results.push(number);
            Ok(())
        };
        for number in 0..200 {
            let held = held.clone();
            let job = move || (number, held.fetch_add(30, SeqCst) + 30);
            pipeline.submit(Demand { memory: 30, is_last: number == 199 }, job, &mut sink).unwrap();
        }
        pipeline.drain(&mut sink).unwrap();
        assert_eq!(results, (0..200).collect::<Vec<_>>());
    }
}
