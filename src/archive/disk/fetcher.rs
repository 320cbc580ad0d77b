//! The bytes of an archive in a place where each read is dear, such as behind a URL.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A query looks at a chunk several times, so this much of what was fetched last is kept.
const KEPT_BYTES: usize = 32 << 20;
const KEPT_RANGES: usize = 1 << 12;

trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

pub(in crate::archive) struct Fetcher {
    length: usize,
    state: Mutex<State>,
}

struct State {
    source: Box<dyn Seekable>,
    /// Each with its position, the oldest first.
    kept: VecDeque<(usize, Vec<u8>)>,
    kept_bytes: usize,
    /// Nothing is fetched after it. Unlike a bad sector, it says nothing about the archive.
    failure: Option<io::Error>,
}

impl Fetcher {
    pub fn new(mut source: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let length = usize::try_from(source.seek(SeekFrom::End(0))?).map_err(io::Error::other)?;
        let state =
            State { source: Box::new(source), kept: VecDeque::new(), kept_bytes: 0, failure: None };
        Ok(Self { length, state: Mutex::new(state) })
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// Zeros after a failure. `range` lies within it.
    pub fn get(&self, range: Range<usize>) -> Vec<u8> {
        let State { source, kept, kept_bytes, failure } = &mut *self.state();
        let known = kept.iter().rev().find_map(|(start, bytes)| {
            bytes.get(range.start.checked_sub(*start)?..range.end - start)
        });
        if let Some(known) = known {
            return known.to_vec();
        }
        let mut bytes = vec![0; range.len()];
        if failure.is_none() {
            let start = SeekFrom::Start(range.start as u64);
            *failure = source.seek(start).and_then(|_| source.read_exact(&mut bytes)).err();
        }
        if failure.is_none() {
            while (*kept_bytes + bytes.len() > KEPT_BYTES || kept.len() == KEPT_RANGES)
                && let Some((_, oldest)) = kept.pop_front()
            {
                *kept_bytes -= oldest.len();
            }
            *kept_bytes += bytes.len();
            kept.push_back((range.start, bytes.clone()));
        }
        bytes
    }

    pub fn check(&self) -> io::Result<()> {
        self.state()
            .failure
            .as_ref()
            .map_or(Ok(()), |it| Err(io::Error::new(it.kind(), it.to_string())))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Fetcher {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Fetcher").field("length", &self.length).finish_non_exhaustive()
    }
}
