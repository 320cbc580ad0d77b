//! Joins archives by copying their chunks.

use std::io::Write;

use super::commit::copy_chunks;
use crate::archive::container::RecordWriter;
use crate::archive::name::NameSet;
use crate::archive::{ArchiveReader, Error, Result};

/// Joins archives, in the order given, without decoding their graphs.
///
/// Archives of snapshots must not share a name. Archives of single files join into one whose
/// content is theirs end to end. The two kinds do not mix. The result has the share of parity that the first has.
///
/// ```
/// let mut readers = Vec::new();
/// for text in ["a b 1\n", "b c 2\n"] {
///     let mut archive = Vec::new();
///     cgz::compress(text.as_bytes(), &mut archive, &Default::default())?;
///     readers.push(cgz::ArchiveReader::from_reader(&archive[..])?);
/// }
/// let (mut merged, mut back) = (Vec::new(), Vec::new());
/// let mut merger = cgz::Merger::new(&mut merged)?;
/// readers.iter().try_for_each(|reader| merger.add(reader))?;
/// merger.finish()?;
/// cgz::decompress(&merged[..], &mut back, &Default::default())?;
/// assert_eq!(back, b"a b 1\nb c 2\n");
/// # Ok::<(), cgz::Error>(())
/// ```
#[derive(Debug)]
pub struct Merger<W> {
    /// None after an error.
    records: Option<RecordWriter<W>>,
    names: NameSet,
    /// Set by the first archive that has chunks.
    holds_snapshots: Option<bool>,
}

impl<W: Write> Merger<W> {
    /// Starts an archive in `output`, which may be a pipe.
    pub fn new(output: W) -> Result<Self> {
        let records = Some(RecordWriter::start(output)?);
        Ok(Self { records, names: NameSet::default(), holds_snapshots: None })
    }

    /// Copies the chunks of `archive`, checking their stored bytes.
    pub fn add(&mut self, archive: &ArchiveReader) -> Result<()> {
        let mut records = self.records.take().ok_or(Error::Abandoned)?;
        archive.check_layout()?;
        if self.holds_snapshots.is_none() {
            records = records.with_parity(archive.parity_or(None)?)?;
        }
        copy_chunks(archive, 0..archive.layout.chunks.len(), |record, contents| {
            let is_named = contents.names.is_some();
            if *self.holds_snapshots.get_or_insert(is_named) != is_named {
                return Err(Error::MixedArchives);
            }
            for file in record.catalog()?.entries.iter().filter(|file| file.starts_file) {
                self.names.insert(&file.name)?;
            }
            records.push(record.body()?, contents).map(drop)
        })?;
        self.records = Some(records);
        Ok(())
    }

    /// Completes the archive.
    pub fn finish(self) -> Result<()> {
        self.records.ok_or(Error::Abandoned)?.finish().map(drop)
    }
}
