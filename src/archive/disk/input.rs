//! An input that notices when it is cut short.

use std::fs::File;
use std::io::{self, Read, Seek};

pub(in crate::archive) fn cut_short() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "was cut short while it was read")
}

/// Reads a file, and fails at its end if it has become shorter meanwhile. It may grow.
#[derive(Debug)]
pub struct InputFile {
    file: File,
    /// None for a pipe or a device.
    first_length: Option<u64>,
}

impl InputFile {
    /// Reads `file` from its current position.
    pub fn new(file: File) -> Self {
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
        Self { file, first_length: metadata.map(|metadata| metadata.len()) }
    }

    fn check_end(&mut self) -> io::Result<()> {
        // The files of some virtual file systems have a length of 0, whatever they hold.
        let Some(first @ 1..) = self.first_length else { return Ok(()) };
        let now = self.file.metadata()?.len();
        if now < first.max(self.file.stream_position()?) { Err(cut_short()) } else { Ok(()) }
    }
}

impl Read for InputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.file.read(buffer)? {
            0 if !buffer.is_empty() => self.check_end().map(|()| 0),
            count => Ok(count),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_may_grow_but_not_shrink() {
        for (length, expected) in [(9000, Some(8000)), (4000, None), (0, None)] {
            let file = tempfile::tempfile().unwrap();
            file.set_len(5000).unwrap();
            let mut input = InputFile::new(file.try_clone().unwrap());
            input.read_exact(&mut [0; 1000]).unwrap();
            file.set_len(length).unwrap();
            assert_eq!(input.read_to_end(&mut Vec::new()).ok(), expected);
        }
    }
}
