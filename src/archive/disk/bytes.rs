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

/// A shorter file is read at once.
const HELD_BYTES: u64 = 1 << 20;

const SECTOR_BYTES: usize = 4096;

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
