//! Writes records in one pass, and ends them with the parity and the directory.

use std::io::{self, Write};

use super::directory::encode_directory;
use super::record::{HEADER, RecordKind, write_record};
use super::{Contents, DirectoryEntry, Parity, ParityEncoder};
use crate::archive::{Error, Result};

#[derive(Debug)]
pub(in crate::archive) struct RecordWriter<W> {
    output: Protected<W>,
    pub directory: Vec<DirectoryEntry>,
}

/// Shows the parity all that is written.
#[derive(Debug)]
struct Protected<W> {
    output: W,
    parity: Option<ParityEncoder>,
}

impl<W: Write> Write for Protected<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.parity.as_mut().map_or(Ok(()), |parity| parity.add(bytes))?;
        self.output.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl<W: Write> RecordWriter<W> {
    pub fn start(mut output: W) -> Result<Self> {
        output.write_all(&HEADER).map_err(Error::Write)?;
        Ok(Self::after(Vec::new(), output))
    }

    /// Gives parity to an archive that has no chunk yet.
    pub fn with_parity(mut self, share: Parity) -> Result<Self> {
        self.output.parity = ParityEncoder::new(share);
        let parity = self.output.parity.as_mut();
        parity.map_or(Ok(()), |parity| parity.add(&HEADER)).map_err(Error::Write)?;
        Ok(self)
    }

    /// Writes what follows the chunks of `directory`.
    pub fn after(directory: Vec<DirectoryEntry>, output: W) -> Self {
        Self { output: Protected { output, parity: None }, directory }
    }

    /// Returns the number of the chunk.
    pub fn push(&mut self, body: &[u8], contents: Contents) -> Result<u64> {
        let number = self.directory.len() as u64;
        let fingerprint = write_record(&mut self.output, RecordKind::Chunk, number, body)
            .map_err(Error::Write)?;
        self.directory.push(DirectoryEntry { fingerprint, contents });
        Ok(number)
    }

    pub fn finish(mut self) -> Result<W> {
        let parity = self.output.parity.take();
        self.finish_with(parity)
    }

    /// `parity` has seen all bytes of the archive so far.
    pub fn finish_with(mut self, parity: Option<ParityEncoder>) -> Result<W> {
        if let Some(parity) = parity {
            let names = self.directory.last().and_then(|last| last.contents.names.clone());
            self.push(&parity.into_body().map_err(Error::Write)?, Contents::of_parity(names))?;
        }
        let (number, body) = (self.directory.len() as u64, encode_directory(&self.directory));
        write_record(&mut self.output, RecordKind::Directory, number, &body)
            .map_err(Error::Write)?;
        self.output.flush().map_err(Error::Write)?;
        Ok(self.output.output)
    }
}
