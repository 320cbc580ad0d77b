//! Runs work on other threads, while the calling one lets go of the GIL and watches for Ctrl-C.

use std::io;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use cgz::{Resources, Temporaries};
use cgz_command::Failure;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::exception_of;

const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Limits {
    threads: Option<NonZeroUsize>,
    memory: Option<u64>,
}

pub struct Worker {
    /// Not rayon's global one, which has no threads in the child of a fork.
    pool: ThreadPool,
    cancel: Arc<AtomicBool>,
    limits: Limits,
}

impl Worker {
    pub fn new(limits: Limits) -> PyResult<Self> {
        let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let threads = limits.threads.map_or(cores, |threads| threads.min(cores));
        let pool = ThreadPoolBuilder::new().num_threads(threads.get()).build();
        Ok(Self { pool: pool.map_err(io::Error::other)?, cancel: Arc::default(), limits })
    }

    pub fn cancel_flag(&self) -> Arc<AtomicBool> {
        self.cancel.clone()
    }

    pub fn cancel(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }

    pub fn resources(&self) -> Resources {
        let mut resources = Resources::default();
        resources.memory = self.limits.memory.unwrap_or(resources.memory);
        (resources.threads, resources.cancel) = (self.limits.threads, Some(self.cancel_flag()));
        resources
    }

    /// After a signal this returns at once. The work ends by itself, after the chunks that it has begun.
    pub fn run<T: Send + 'static>(
        &self,
        python: Python,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let ((sender, mut outcome), runner) = (channel(), Arc::new(OnceLock::new()));
        let started = Arc::clone(&runner);
        self.pool.spawn(move || {
            started.get_or_init(|| thread::current().id());
            sender.send(catch_unwind(AssertUnwindSafe(work))).ok();
        });
        loop {
            let outcome = &mut outcome;
            match python.detach(move || outcome.recv_timeout(SIGNAL_CHECK_INTERVAL)) {
                Ok(done) => {
                    return done.unwrap_or_else(|it| resume_unwind(it)).map_err(exception_of);
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("a thread was lost").into());
                }
                Err(RecvTimeoutError::Timeout) => python.check_signals().inspect_err(|_| {
                    self.cancel();
                    runner.get().iter().for_each(|&&it| Temporaries::hold().remove_those_of(it));
                })?,
            }
        }
    }
}
