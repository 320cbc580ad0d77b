//! Copies of the chunks that have gone by in a pipe, in case a later difference needs them.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;

use crate::archive::container::{ChunkRecord, Place};
use crate::archive::{Error, Result};
use crate::spill::Spool;

/// More than this goes to a nameless temporary file.
const HELD_IN_MEMORY: u64 = 1 << 20;

struct Store {
    bytes: Spool,
    /// By the number of the chunk.
    records: BTreeMap<u64, (Place, Range<u64>)>,
}

impl Default for Store {
    fn default() -> Self {
        Self { bytes: Spool::new(HELD_IN_MEMORY), records: BTreeMap::new() }
    }
}

/// Two stores take turns, so that one can be dropped whole.
#[derive(Default)]
pub(in crate::archive) struct ChunkCopies {
    older: Store,
    newer: Store,
}

impl ChunkCopies {
    /// A failure is an error only if the chunk is asked for.
    pub fn keep(&mut self, record: &ChunkRecord) {
        let (Store { bytes, records }, length) = (&mut self.newer, record.bytes.len() as u64);
        records
            .insert(record.place.number, (record.place.clone(), bytes.len()..bytes.len() + length));
        bytes.write(&record.bytes);
    }

    /// No chunk before this one will be asked for.
    pub fn forget_before(&mut self, number: u64) {
        if self.older.records.range(number..).next().is_none() {
            self.older = std::mem::take(&mut self.newer);
        }
    }

    pub fn record(&self, number: u64) -> Result<Option<ChunkRecord>> {
        let read = |store: &Store| {
            let ((place, range), mut bytes) = (store.records.get(&number)?.clone(), Vec::new());
            let read = store.bytes.read(range, 0).read_to_end(&mut bytes);
            Some(read.map(|_| ChunkRecord { place, bytes, fault: None }).map_err(Error::System))
        };
        read(&self.newer).or_else(|| read(&self.older)).transpose()
    }
}
