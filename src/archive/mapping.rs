//! Files mapped into memory. Mapped pages count as resident, so they are given back once read.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{Deref, Range};

use memmap2::{Mmap, MmapOptions};

/// Below this, one `read` is faster than a mapping.
const MIN_MAPPED_BYTES: u64 = 1 << 20;

const WINDOW_BYTES: u64 = 4 << 20;

fn map(file: &File, offset: u64, length: u64) -> io::Result<Mmap> {
    let length = usize::try_from(length).map_err(io::Error::other)?;
    // SAFETY: the mapping is read-only and lies within the file. cgz changes an archive only under
    // an exclusive lock, which its readers' shared lock excludes, and never changes an input.
    unsafe { MmapOptions::new().offset(offset).len(length).map(file) }
}

/// All bytes of an archive.
#[derive(Debug)]
pub(super) enum ArchiveBytes {
    Held(Vec<u8>),
    Mapped(Mmap),
}

impl ArchiveBytes {
    /// `file` is a regular file, and stays locked while the result lives.
    pub fn of(mut file: &File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        if length >= MIN_MAPPED_BYTES {
            return map(file, 0, length).map(Self::Mapped);
        }
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        Ok(Self::Held(bytes))
    }

    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        if let Self::Mapped(map) = self {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: pages of a shared file mapping come back unchanged when they are next read.
            unsafe { map.unchecked_advise_range(advice, range.start, range.len()) }.ok();
        }
    }
}

impl Deref for ArchiveBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Held(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }
}

/// Reads a large file through a window that is mapped into memory, and anything else as a stream.
///
/// The file may grow meanwhile, but cutting it short can end the process with a bus error. A plain
/// [`File`] is the reader to use where that can happen.
#[derive(Debug)]
pub struct InputFile {
    file: File,
    window: Option<Mmap>,
    /// How much of the window has been read.
    consumed: usize,
    is_streaming: bool,
}

impl InputFile {
    /// Reads `file` from its current position.
    pub fn new(file: File) -> Self {
        Self { file, window: None, consumed: 0, is_streaming: false }
    }

    /// Maps the next stretch and moves the file's position past it.
    fn next_window(&mut self) -> Option<Mmap> {
        let length = self.file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        let position = self.file.stream_position().ok()?;
        let left = length.checked_sub(position).filter(|&left| left >= MIN_MAPPED_BYTES)?;
        let window = map(&self.file, position, left.min(WINDOW_BYTES)).ok()?;
        self.file.seek(SeekFrom::Start(position + window.len() as u64)).ok()?;
        Some(window)
    }
}

impl Read for InputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.window.take_if(|window| window.len() == self.consumed);
        if self.window.is_none() && !self.is_streaming {
            (self.window, self.consumed) = (self.next_window(), 0);
            self.is_streaming = self.window.is_none();
        }
        let Some(window) = &self.window else { return self.file.read(buffer) };
        let count = (&window[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn windows_and_the_streamed_rest_add_up_to_the_file() {
        let content: Vec<u8> = (0..2 * WINDOW_BYTES + 999).map(|at| (at % 251) as u8).collect();
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&content).unwrap();
        file.seek(SeekFrom::Start(7)).unwrap();
        let mut back = Vec::new();
        InputFile::new(file).read_to_end(&mut back).unwrap();
        assert!(back == content[7..]);
    }
}
