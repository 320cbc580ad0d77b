//! The bytes of an archive. They are read and not mapped, since a mapped file that another program
//! cuts short ends the process.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Fetcher;
use super::input::cut_short;
use crate::archive::Error;
use crate::model::Corrupt;

/// A shorter file is read at once.
const HELD_BYTES: u64 = 1 << 20;

const SECTOR_BYTES: usize = 4096;

/// How much of a chunk's start is read at first, and by what factor that grows while it is too little.
const FIRST_BYTES: usize = 1 << 9;
const GROWTH: usize = 4;

/// Enough for the start of nearly every chunk.
pub(in crate::archive) const START_BYTES: usize = FIRST_BYTES * GROWTH;

#[derive(Debug)]
pub(in crate::archive) enum ArchiveBytes {
    Held(Vec<u8>),
    OnDisk {
        file: Mutex<File>,
        length: usize,
        is_cut_short: AtomicBool,
    },
    Fetched(Fetcher),
    /// The first up to the `seam`, and then all of the second.
    Joined {
        parts: Box<[Self; 2]>,
        seam: usize,
    },
}

impl ArchiveBytes {
    /// `file` is a regular file.
    pub fn of(file: &File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        let on_disk = Self::OnDisk {
            file: Mutex::new(file.try_clone()?),
            length: usize::try_from(length).map_err(io::Error::other)?,
            is_cut_short: AtomicBool::new(false),
        };
        if length >= HELD_BYTES {
            return Ok(on_disk);
        }
        let bytes = on_disk.get(0..on_disk.len()).into_owned();
        on_disk.check().map(|()| Self::Held(bytes))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Held(bytes) => bytes.len(),
            Self::OnDisk { length, .. } => *length,
            Self::Fetched(fetcher) => fetcher.len(),
            Self::Joined { parts, seam } => seam + parts[1].len(),
        }
    }

    /// As much of `range` as lies within it. What cannot be read comes as zeros, so that a bad sector
    /// is damage like any other.
    pub fn get(&self, range: Range<usize>) -> Cow<'_, [u8]> {
        let end = range.end.min(self.len());
        let start = range.start.min(end);
        let (file, is_cut_short) = match self {
            Self::Held(bytes) => return Cow::Borrowed(&bytes[start..end]),
            Self::Fetched(fetcher) => return Cow::Owned(fetcher.get(start..end)),
            Self::Joined { parts, seam } => {
                let later = parts[1].get(start.saturating_sub(*seam)..end.saturating_sub(*seam));
                return [parts[0].get(start..end.min(*seam)), later].concat().into();
            }
            Self::OnDisk { file, is_cut_short, .. } => (file, is_cut_short),
        };
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let mut read = |position: usize, bytes: &mut [u8]| {
            file.seek(SeekFrom::Start(position as u64)).and_then(|_| file.read_exact(bytes))
        };
        let mut bytes = vec![0; end - start];
        match read(start, &mut bytes) {
            Ok(()) => {}
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                is_cut_short.store(true, Ordering::Relaxed);
            }
            Err(_) => {
                let (first, rest) =
                    bytes.split_at_mut(start.next_multiple_of(SECTOR_BYTES).min(end) - start);
                let mut position = start;
                for sector in [first].into_iter().chain(rest.chunks_mut(SECTOR_BYTES)) {
                    read(position, sector).unwrap_or_else(|_| sector.fill(0));
                    position += sector.len();
                }
            }
        }
        Cow::Owned(bytes)
    }

    /// Gives `read` ever more of the start of `range`, while it finds that truncated.
    pub fn read_start<T>(
        &self,
        range: &Range<usize>,
        read: impl Fn(&[u8]) -> Result<Option<T>, Corrupt>,
    ) -> Option<T> {
        let mut length = FIRST_BYTES;
        loop {
            match read(&self.get(range.start..range.end.min(range.start.saturating_add(length)))) {
                Err(Corrupt::Truncated) if length < range.len() => {
                    length = length.saturating_mul(GROWTH)
                }
                found => return found.ok().flatten(),
            }
        }
    }

    /// Whether each read is a request, of which several can be made at once.
    pub fn is_in_ranges(&self) -> bool {
        matches!(self, Self::Fetched(fetcher) if fetcher.takes_many())
    }

    /// Says that `ranges` will be read, in this order. They ascend, and lie within it.
    pub fn fetch_ahead(&self, ranges: impl Iterator<Item = Range<usize>>) {
        if let Self::Fetched(fetcher) = self {
            fetcher.fetch_ahead(ranges);
        }
    }

    /// The bytes of `range`, a stretch at a time, each with its position.
    pub fn stretches(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Cow<'_, [u8]>)> {
        let (step, end) = (HELD_BYTES as usize, range.end);
        range.step_by(step).map(move |start| (start, self.get(start..end.min(start + step))))
    }

    pub fn copy_to(&self, output: &mut impl Write) -> crate::Result<()> {
        let mut stretches = self.stretches(0..self.len());
        stretches.try_for_each(|(_, stretch)| output.write_all(&stretch)).map_err(Error::Write)?;
        self.check().map_err(Error::Read)?;
        output.flush().map_err(Error::Write)
    }

    /// Where `pattern` occurs, from `start` on.
    pub fn find(&self, pattern: &[u8], start: usize) -> impl Iterator<Item = usize> {
        const STEP: usize = 1 << 16;
        (start..self.len()).step_by(STEP).flat_map(move |start| {
            let bytes = self.get(start..start + STEP + pattern.len() - 1);
            Vec::from_iter(memchr::memmem::find_iter(&bytes, pattern).map(|offset| start + offset))
        })
    }

    /// Fails once a read has found the file shorter than it was, or a fetch has failed.
    pub fn check(&self) -> io::Result<()> {
        match self {
            Self::OnDisk { is_cut_short, .. } if is_cut_short.load(Ordering::Relaxed) => {
                Err(cut_short())
            }
            Self::Fetched(fetcher) => fetcher.check(),
            Self::Joined { parts, .. } => parts.iter().try_for_each(Self::check),
            _ => Ok(()),
        }
    }
}
