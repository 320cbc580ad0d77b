//! Copies of the chunks that have gone by in a pipe, in case a later difference needs them.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tempfile::SpooledTempFile;

use super::Records;
use crate::archive::container::{ChunkRecord, Place};
use crate::archive::{Error, Result};

/// More than this goes to a nameless temporary file.
const HELD_IN_MEMORY: usize = 1 << 20;

struct Store {
    file: SpooledTempFile,
    /// By the number of the chunk.
    records: BTreeMap<u64, (Place, Range<u64>)>,
}

impl Default for Store {
    fn default() -> Self {
        Self { file: SpooledTempFile::new(HELD_IN_MEMORY), records: BTreeMap::new() }
    }
}

/// Two stores take turns, so that one can be dropped whole.
#[derive(Default)]
pub(in crate::archive) struct ChunkCopies {
    older: Store,
    newer: Store,
    /// Why a chunk could not be kept. That is an error only if it is asked for.
    failure: Option<io::Error>,
}

impl ChunkCopies {
    pub fn keep(&mut self, record: &ChunkRecord) {
        let Store { file, records } = &mut self.newer;
        match file
            .seek(SeekFrom::End(0))
            .and_then(|start| file.write_all(&record.bytes).map(|()| start))
        {
            Ok(start) => {
                let range = start..start + record.bytes.len() as u64;
                records.insert(record.place.number, (record.place.clone(), range));
            }
            Err(error) => self.failure = Some(error),
        }
    }

    /// No chunk before this one will be asked for.
    pub fn forget_before(&mut self, number: u64) {
        if self.older.records.range(number..).next().is_none() {
            self.older = std::mem::take(&mut self.newer);
        }
    }
}

impl Records for ChunkCopies {
    fn record(&mut self, number: u64) -> Result<Option<ChunkRecord>> {
        for Store { file, records } in [&mut self.newer, &mut self.older] {
            let Some((place, range)) = records.get(&number) else { continue };
            let mut bytes = vec![0; (range.end - range.start) as usize];
            let read =
                file.seek(SeekFrom::Start(range.start)).and_then(|_| file.read_exact(&mut bytes));
            return read
                .map(|()| Some(ChunkRecord { place: place.clone(), bytes, fault: None }))
                .map_err(Error::System);
        }
        self.failure.take().map_or(Ok(None), |error| Err(Error::System(error)))
    }
}
