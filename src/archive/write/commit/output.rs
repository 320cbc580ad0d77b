//! Takes the chunks of an archive in order, and gives earlier ones back.

use std::io::Write;
use std::ops::Range;

use super::staging::{Staged, Staging};
use crate::archive::container::{ChunkRecord, Contents, RecordWriter};
use crate::archive::history::ChunkCopies;
use crate::archive::{ArchiveReader, Parity, Result};

pub(in crate::archive::write) enum Output<'a> {
    /// With copies of the chunks that a difference may still need.
    Stream(RecordWriter<Box<dyn Write + 'a>>, ChunkCopies),
    Staging(Staging),
}

impl<'a> Output<'a> {
    pub fn stream(output: impl Write + 'a, parity: Parity) -> Result<Self> {
        let records = RecordWriter::start(Box::new(output) as Box<dyn Write>)?;
        Ok(Self::Stream(records.with_parity(parity)?, ChunkCopies::default()))
    }

    pub fn chunk_count(&self) -> u64 {
        match self {
            Self::Stream(records, _) => records.directory.len() as u64,
            Self::Staging(staging) => staging.chunk_count(),
        }
    }

    /// Only a chunk that was kept or copied is ever replaced, and a stream has none.
    pub fn push(&mut self, body: &[u8], contents: Contents, replaces_last: bool) -> Result<()> {
        match self {
            Self::Stream(records, copies) => {
                let (is_named, number) = (contents.names.is_some(), records.push(body, contents)?);
                if is_named {
                    copies.keep(&ChunkRecord::of_body(number, body)?);
                }
                Ok(())
            }
            Self::Staging(staging) => staging.push(body, contents, replaces_last),
        }
    }

    pub fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        match self {
            // A new base is the way on from a copy that could not be kept.
            Self::Stream(_, copies) => Ok(copies.record(number).unwrap_or_default()),
            Self::Staging(staging) => staging.record(number),
        }
    }

    /// No chunk before this one will be asked for.
    pub fn forget_before(&mut self, number: u64) {
        if let Self::Stream(_, copies) = self {
            copies.forget_before(number);
        }
    }

    /// Gives what is left to publish.
    pub fn finish(self) -> Result<Option<Staged>> {
        match self {
            Self::Stream(records, _) => records.finish().map(|_| None),
            Self::Staging(staging) => staging.finish(),
        }
    }
}

/// Hands some chunks of an archive to `push` as they are, with their entries for a directory.
pub(in crate::archive::write) fn copy_chunks(
    from: &ArchiveReader,
    chunks: Range<usize>,
    mut push: impl FnMut(&ChunkRecord, Contents) -> Result<()>,
) -> Result<()> {
    for located in &from.layout.chunks[chunks] {
        from.resources.check_cancel()?;
        let record = from.load(located);
        let contents = match &located.place.contents {
            Some(contents) => contents.clone(),
            None => Contents::of(&record.catalog()?, from.times_of(located)?.span()),
        };
        push(&record, contents)?;
        from.resources.advance(record.bytes.len() as u64);
    }
    Ok(())
}
