//! Runs work on other threads, while the calling one lets go of the GIL and watches for Ctrl-C.

use std::io;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use std::{process, thread};

use cgz::{Resources, Temporaries};
use cgz_command::Failure;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{exception_of, raise};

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
    process: u32,
}

/// The archives whose locks some thread has begun to wait for. Only Python's own threads may log that.
static WAITS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn note_wait(archive: &Path) {
    WAITS.lock().unwrap_or_else(PoisonError::into_inner).push(archive.into());
}

fn log_waits(python: Python) -> PyResult<()> {
    let waits = WAITS.try_lock().map(|mut waits| std::mem::take(&mut *waits));
    waits.unwrap_or_default().into_iter().try_for_each(|archive| {
        let logger = python.import("logging")?.call_method1("getLogger", ("cgz",))?;
        let message = "%s: waiting for another reader or writer to finish with it";
        logger.call_method1("warning", (message, archive.into_os_string())).map(drop)
    })
}

impl Worker {
    pub fn new(limits: Limits) -> PyResult<Self> {
        let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let threads = limits.threads.map_or(cores, |threads| threads.min(cores));
        let pool = ThreadPoolBuilder::new().num_threads(threads.get()).build();
        Ok(Self {
            pool: pool.map_err(io::Error::other)?,
            cancel: Arc::default(),
            limits,
            process: process::id(),
        })
    }

    /// False in the child of a fork, where it has no threads.
    pub fn is_in_own_process(&self) -> bool {
        self.process == process::id()
    }

    pub fn check_process(&self) -> PyResult<()> {
        let cause =
            "this work was begun before a fork, and cannot go on in the child; begin it anew there";
        if self.is_in_own_process() { Ok(()) } else { Err(raise("Error", cause.into())) }
    }

    /// For work that borrows, and ends too soon to need Ctrl-C.
    pub fn run_briefly(&self, python: Python, work: impl FnOnce() + Send) {
        python.detach(|| self.pool.install(work));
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
        self.check_process()?;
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
                    log_waits(python)?;
                    return done.unwrap_or_else(|it| resume_unwind(it)).map_err(exception_of);
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("a thread was lost").into());
                }
                Err(RecvTimeoutError::Timeout) => {
                    log_waits(python).and_then(|()| python.check_signals()).inspect_err(|_| {
                        self.cancel();
                        runner
                            .get()
                            .iter()
                            .for_each(|&&it| Temporaries::hold().remove_those_of(it));
                    })?
                }
            }
        }
    }
}
