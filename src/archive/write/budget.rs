//! How large chunks are, and how many are encoded at once.

use crate::archive::CompressOptions;
use crate::coding::Effort;
use crate::text::{BatchLimits, Keep};

/// The program, its buffers, and a decoder for wrapped input.
const BASE_BYTES: u64 = 24 << 20;

/// What a job holds at its peak for each row and for each byte of its text.
const BYTES_PER_ROW: u64 = 190;
const BYTES_PER_TEXT_BYTE: u64 = 4;

/// Two fields, a delimiter and a line end.
const SHORTEST_ROW_BYTES: usize = 4;

/// Depends on the level and the memory, never on the threads: those must not change the output.
#[derive(Clone, Copy, Debug)]
pub(in crate::archive) struct Budget {
    pub limits: BatchLimits,
    /// What all running jobs may hold together.
    pub for_jobs: u64,
}

impl Budget {
    pub fn of(options: &CompressOptions) -> Self {
        let (rows, bytes): (u64, u64) = match options.table_settings().effort() {
            Effort::Fast | Effort::Balanced => (3 << 19, 64 << 20),
            Effort::Best => (6 << 19, 128 << 20),
        };
        let memory = options.resources.memory.saturating_sub(BASE_BYTES);
        let sort_memory = if options.input.keep == Keep::Edges { memory / 4 } else { 0 };
        let available = memory - sort_memory;
        // The splitter holds the batch that waits and the start of the next.
        let needed = rows * BYTES_PER_ROW + bytes * (BYTES_PER_TEXT_BYTE + 2);
        let scaled = |limit: u64| limit * available.min(needed) / needed;
        let limits = BatchLimits {
            rows: scaled(rows) as usize,
            bytes: scaled(bytes) as usize,
            sort_memory: usize::try_from(sort_memory).unwrap_or(usize::MAX),
        };
        Self { limits, for_jobs: available - 2 * scaled(bytes) }
    }

    /// The most that encoding a batch of this many bytes holds.
    pub fn of_job(&self, bytes: usize) -> u64 {
        let rows = self.limits.rows.min(bytes / SHORTEST_ROW_BYTES) as u64;
        rows * BYTES_PER_ROW + bytes as u64 * BYTES_PER_TEXT_BYTE
    }
}
