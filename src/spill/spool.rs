//! Bytes that are written once, and read any number of times.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use byteorder::ReadBytesExt;

use crate::model::varint::write_number;

/// Once there is a file, no more than this waits in memory.
const WRITE_BYTES: usize = 1 << 18;
const READ_BYTES: Range<usize> = 1 << 9..1 << 18;

#[derive(Debug)]
pub(crate) struct Spool {
    /// What follows the bytes in the file.
    held: Vec<u8>,
    most_held: usize,
    file: Option<io::Result<Mutex<File>>>,
    file_length: u64,
}

impl Spool {
    pub fn new(memory: u64) -> Self {
        let most_held = usize::try_from(memory).unwrap_or(usize::MAX);
        Self { held: Vec::new(), most_held, file: None, file_length: 0 }
    }

    pub fn len(&self) -> u64 {
        self.file_length + self.held.len() as u64
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) {
        if self.held.len() + bytes.len() > self.most_held {
            return self.spill(bytes);
        }
        self.held.extend_from_slice(bytes);
    }

    /// For [`read_number`].
    pub fn write_number(&mut self, number: u64) {
        write_number(&mut self.held, number);
        self.write(&[]);
    }

    /// For [`read_string`].
    pub fn write_string(&mut self, string: &[u8]) {
        self.write_number(string.len() as u64);
        self.write(string);
    }

    #[cold]
    fn spill(&mut self, more: &[u8]) {
        let file = self.file.take().unwrap_or_else(|| tempfile::tempfile().map(Mutex::new));
        self.file = Some(file.and_then(|mut shared| {
            let file = shared.get_mut().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::End(0))?;
            file.write_all(&self.held)?;
            file.write_all(more).map(|()| shared)
        }));
        self.file_length = self.len() + more.len() as u64;
        (self.held, self.most_held) = (Vec::with_capacity(WRITE_BYTES), WRITE_BYTES);
    }

    /// Fails if anything written has been lost.
    pub fn check(&self) -> io::Result<()> {
        match &self.file {
            Some(Err(error)) => Err(io::Error::new(error.kind(), error.to_string())),
            _ => Ok(()),
        }
    }

    pub fn read_all(&self) -> impl BufRead + '_ {
        self.read(0..self.len(), self.len())
    }

    /// Buffers about `memory` bytes.
    pub fn read(&self, range: Range<u64>, memory: u64) -> impl BufRead + '_ {
        let buffer = memory.clamp(READ_BYTES.start as u64, READ_BYTES.end as u64);
        BufReader::with_capacity(buffer as usize, Reader { spool: self, range })
    }
}

struct Reader<'a> {
    spool: &'a Spool,
    range: Range<u64>,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { spool, range } = self;
        spool.check()?;
        let wanted = (range.end - range.start).min(buffer.len() as u64) as usize;
        let length = match (&spool.file, range.start.checked_sub(spool.file_length)) {
            (Some(Ok(file)), None) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(range.start))?;
                file.read(&mut buffer[..wanted])?
            }
            (_, start) => {
                (&spool.held[start.unwrap_or(0) as usize..]).read(&mut buffer[..wanted])?
            }
        };
        range.start += length as u64;
        Ok(length)
    }
}

pub(crate) fn read_number(input: &mut impl BufRead) -> io::Result<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = input.read_u8()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Ok(number)
}

/// Replaces `string`.
pub(crate) fn read_string(input: &mut impl BufRead, string: &mut Vec<u8>) -> io::Result<()> {
    string.resize(read_number(input)? as usize, 0);
    input.read_exact(string)
}

#[inline]
pub(super) fn skip_string(input: &mut impl BufRead) -> io::Result<()> {
    match *input.fill_buf()? {
        [length @ ..0x80, ref rest @ ..] if usize::from(length) <= rest.len() => {
            input.consume(1 + usize::from(length))
        }
        _ => read_string(input, &mut Vec::new())?,
    }
    Ok(())
}
