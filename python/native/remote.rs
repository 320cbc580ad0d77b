//! An archive whose bytes a Python function fetches.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use cgz::ArchiveReader;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

const FETCH_POLL_INTERVAL: Duration = Duration::from_millis(1);

/// Lets the threads that decode ahead call Python until it is closed. A thread that calls while the
/// interpreter shuts down would crash the process.
#[pyclass(frozen, weakref, module = "cgz._native")]
#[derive(Default)]
pub struct Gate {
    is_closed: AtomicBool,
    is_in_use: AtomicBool,
}

#[pymethods]
impl Gate {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Waits for a fetch that is under way.
    fn close(&self, python: Python) -> PyResult<()> {
        self.is_closed.store(true, SeqCst);
        while self.is_in_use.load(SeqCst) {
            python.detach(|| std::thread::sleep(FETCH_POLL_INTERVAL));
            python.check_signals()?;
        }
        Ok(())
    }
}

impl Gate {
    /// For one thread at a time.
    fn attach<T>(&self, work: impl FnOnce(Python) -> T) -> Option<T> {
        self.is_in_use.store(true, SeqCst);
        let outcome = if self.is_closed.load(SeqCst) { None } else { Python::try_attach(work) };
        self.is_in_use.store(false, SeqCst);
        outcome
    }
}

/// What a fetch raised, which says more than the failure that follows from it.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn replace(&self, error: Option<PyErr>) -> Option<PyErr> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), error)
    }

    pub fn explain<T>(&self, result: PyResult<T>) -> PyResult<T> {
        result.map_err(|error| self.replace(None).unwrap_or(error))
    }
}

#[derive(FromPyObject)]
pub struct Remote {
    size: u64,
    /// Takes starts and ends, and gives the bytes between each two.
    fetch: Py<PyAny>,
    is_url: bool,
    gate: Py<Gate>,
}

impl Remote {
    pub fn open(self, raised: Raised) -> cgz::Result<ArchiveReader> {
        match self.is_url {
            true => ArchiveReader::from_ranges(self.size, move |it| self.fetch(it, &raised)),
            false => ArchiveReader::from_seekable(FileObject { remote: self, position: 0, raised }),
        }
    }

    fn fetch(&self, ranges: &[Range<u64>], raised: &Raised) -> io::Result<Vec<Vec<u8>>> {
        let ranges = Vec::from_iter(ranges.iter().map(|range| (range.start, range.end)));
        let fetched = self.gate.get().attach(|python| -> PyResult<_> {
            let parts: Vec<PyBackedBytes> = self.fetch.bind(python).call1((ranges,))?.extract()?;
            Ok(parts.iter().map(|part| part.to_vec()).collect())
        });
        fetched.ok_or(io::ErrorKind::ConnectionAborted)?.map_err(|error| {
            raised.replace(Some(error));
            io::Error::other("cannot be read")
        })
    }
}

struct FileObject {
    remote: Remote,
    position: u64,
    raised: Raised,
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let range = self.position..self.position.saturating_add(buffer.len() as u64);
        let bytes = self.remote.fetch(&[range], &self.raised)?.pop().unwrap_or_default();
        let count = (&bytes[..]).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.remote.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
