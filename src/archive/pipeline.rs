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

    pub fn ready(value: T) -> Self {
        let (sender, result) = channel();
        sender.send(Ok(value)).ok();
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

    /// Whether a job of this much `memory` may start while the caller has some results `in_hand`.
    /// One alone always may.
    pub fn has_room(&self, memory: u64, in_hand: usize) -> bool {
        let threads = self.pool.as_ref().map_or(1, ThreadPool::current_num_threads);
        // One more than there are threads keeps them busy while the caller works.
        let window = if threads == 1 { 1 } else { threads + 1 };
        let held: u64 = self.running.iter().map(|job| job.memory).sum();
        let jobs = self.running.len() + in_hand;
        jobs == 0 || (jobs < window && self.reserved + held + memory <= self.memory)
    }

    pub fn start(
        &mut self,
        demand: Demand,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<()> {
        let result = if self.runs_alone(demand) { Pending::ready(job()) } else { self.spawn(job)? };
        self.running.push_back(Running { memory: demand.memory, result });
        Ok(())
    }

    /// Starts `work` out of turn. Its memory is for the caller to reserve.
    pub fn spawn<Output: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Output + Send + 'static,
    ) -> Result<Pending<Output>> {
        Ok(Pending::start(self.pool()?, work))
    }

    /// Waits for `work`, which runs out of turn.
    pub fn run<Output: Send>(
        &mut self,
        demand: Demand,
        work: impl FnOnce() -> Output + Send,
    ) -> Result<Output> {
        Ok(if self.runs_alone(demand) { work() } else { self.pool()?.install(work) })
    }

    /// The next result, unless no job is running.
    pub fn wait(&mut self) -> Option<T> {
        self.running.pop_front()?.result.wait()
    }

    /// A lone small chunk is done before a thread would have started.
    fn runs_alone(&self, demand: Demand) -> bool {
        demand.is_last && self.pool.is_none() && self.resources.threads.is_none()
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
        let mut take = |(number, held_at_start)| {
            assert!(held_at_start <= 100);
            held.fetch_sub(30, SeqCst);
            results.push(number);
        };
        for number in 0..200 {
            while !pipeline.has_room(30, 0) {
                take(pipeline.wait().unwrap());
            }
            let held = held.clone();
            let job = move || (number, held.fetch_add(30, SeqCst) + 30);
            pipeline.start(Demand { memory: 30, is_last: number == 199 }, job).unwrap();
        }
        std::iter::from_fn(|| pipeline.wait()).for_each(take);
        assert_eq!(results, (0..200).collect::<Vec<_>>());
    }
}
