//! Scratch space that parallel jobs share, since building it takes time in the number of ids.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

pub(super) struct ScratchPool<'a, Scratch> {
    idle: Mutex<Vec<Scratch>>,
    build: Box<dyn Fn() -> Scratch + Sync + 'a>,
}

impl<'a, Scratch: Send> ScratchPool<'a, Scratch> {
    pub fn new(build: impl Fn() -> Scratch + Sync + 'a) -> Self {
        Self { idle: Mutex::default(), build: Box::new(build) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result of `work` on each job, in order. It must not depend on earlier use of the scratch.
    pub fn map<Job: Sync, Output: Send>(
        &self,
        jobs: &[Job],
        work: impl Fn(&mut Scratch, &Job) -> Output + Sync,
    ) -> Vec<Output> {
        let run = |job| {
            let idle = self.idle().pop();
            let mut scratch = idle.unwrap_or_else(&self.build);
            let output = work(&mut scratch, job);
            self.idle().push(scratch);
            output
        };
        jobs.par_iter().map(run).collect()
    }
}
