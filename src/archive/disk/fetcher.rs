//! The bytes of an archive in a place where each read is dear, such as behind a URL.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A query looks at a chunk several times, so this much of what was fetched last is kept.
const KEPT_BYTES: usize = 32 << 20;
const KEPT_RANGES: usize = 1 << 12;

/// The most that is asked for at once, unless one range is longer.
const AHEAD_BYTES: usize = 8 << 20;
const AHEAD_RANGES: usize = 256;

/// Ranges that are no further apart become one, since a request costs more than these bytes.
const GAP_BYTES: usize = 16 << 10;

type Source = dyn FnMut(&[Range<u64>]) -> io::Result<Vec<Vec<u8>>> + Send;

pub(in crate::archive) struct Fetcher {
    length: usize,
    /// Whether the source gains from being asked for several ranges at once.
    takes_many: bool,
    state: Mutex<State>,
}

struct State {
    source: Box<Source>,
    /// Each with its position, the oldest first.
    kept: VecDeque<(usize, Vec<u8>)>,
    kept_bytes: usize,
    /// Nothing is fetched after it. Unlike a bad sector, it says nothing about the archive.
    failure: Option<io::Error>,
}

impl Fetcher {
    pub fn of_ranges(length: u64, source: Box<Source>) -> io::Result<Self> {
        let length = usize::try_from(length).map_err(io::Error::other)?;
        let state = State { source, kept: VecDeque::new(), kept_bytes: 0, failure: None };
        Ok(Self { length, takes_many: true, state: Mutex::new(state) })
    }

    pub fn of_seekable(mut file: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        let mut read = move |range: &Range<u64>| {
            let mut bytes = vec![0; (range.end - range.start) as usize];
            file.seek(SeekFrom::Start(range.start))?;
            file.read_exact(&mut bytes).map(|()| bytes)
        };
        let source = Box::new(move |ranges: &[Range<u64>]| ranges.iter().map(&mut read).collect());
        Ok(Self { takes_many: false, ..Self::of_ranges(length, source)? })
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn takes_many(&self) -> bool {
        self.takes_many
    }

    /// Zeros after a failure. `range` lies within it.
    pub fn get(&self, range: Range<usize>) -> Vec<u8> {
        let mut state = self.state();
        if !range.is_empty() && state.find(&range).is_none() {
            state.fetch(std::slice::from_ref(&range));
        }
        state.find(&range).map_or_else(|| vec![0; range.len()], <[u8]>::to_vec)
    }

    /// Unless the first of `ranges` is kept, fetches it and some more. They ascend, and lie within it.
    pub fn fetch_ahead(&self, ranges: impl Iterator<Item = Range<usize>>) {
        let (mut state, mut ranges) = (self.state(), ranges.filter(|it| !it.is_empty()));
        let is_missing = |range: &Range<usize>| state.find(range).is_none();
        let Some(first) = ranges.next().filter(|it| self.takes_many && is_missing(it)) else {
            return;
        };
        let (mut bytes, mut wanted) = (first.len(), vec![first]);
        for range in ranges.take(AHEAD_RANGES - 1).filter(is_missing) {
            bytes += range.len();
            match wanted.last_mut() {
                _ if bytes > AHEAD_BYTES => break,
                Some(last) if range.start <= last.end + GAP_BYTES => {
                    *last = last.start.min(range.start)..last.end.max(range.end)
                }
                _ => wanted.push(range),
            }
        }
        state.fetch(&wanted);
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

impl State {
    fn find(&self, range: &Range<usize>) -> Option<&[u8]> {
        self.kept.iter().rev().find_map(|(start, bytes)| {
            bytes.get(range.start.checked_sub(*start)?..range.end - start)
        })
    }

    fn fetch(&mut self, ranges: &[Range<usize>]) {
        if self.failure.is_some() {
            return;
        }
        let asked = Vec::from_iter(ranges.iter().map(|it| it.start as u64..it.end as u64));
        match (self.source)(&asked) {
            Ok(parts) if parts.iter().map(Vec::len).eq(ranges.iter().map(Range::len)) => {
                ranges.iter().zip(parts).for_each(|(range, bytes)| self.keep(range.start, bytes))
            }
            Ok(_) => self.failure = Some(super::input::cut_short()),
            Err(error) => self.failure = Some(error),
        }
    }

    fn keep(&mut self, start: usize, bytes: Vec<u8>) {
        while (self.kept_bytes + bytes.len() > KEPT_BYTES || self.kept.len() == KEPT_RANGES)
            && let Some((_, oldest)) = self.kept.pop_front()
        {
            self.kept_bytes -= oldest.len();
        }
        self.kept_bytes += bytes.len();
        self.kept.push_back((start, bytes));
    }
}

impl fmt::Debug for Fetcher {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Fetcher").field("length", &self.length).finish_non_exhaustive()
    }
}
